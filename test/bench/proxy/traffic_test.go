//go:build bench

package proxy_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// The traffic: 1,000 signed-in users ask for 1,000 protected pages of 1 KB, and one request in ten posts a form.
const (
	userCount, pageCount = 1000, 1000
	// distinctRequests are made in turn. They are written out beforehand, so that wrk takes little of the CPU.
	distinctRequests = 20_000
)

var (
	page = strings.Repeat("0123456789abcdef", 64)
	form = "comment=" + strings.Repeat("words+", 40)

	users = func() (names []string) {
		for i := range userCount {
			names = append(names, fmt.Sprint("user-", i))
		}
		return names
	}()
	passwords string
)

func passwordFile(t *testing.T) string {
	if passwords == "" {
		passwords = rig.Htpasswd(t, users...)
	}
	return passwords
}

func pageURL(i int) string {
	return fmt.Sprintf("/content/site/en/members/topic-%d/2026/article-%d.html", i%25, i)
}

// request is the nth of the traffic. A server without logins gets the same headers, but no cookie.
func (c *contender) request(n, user, page int) rig.Request {
	r := rig.Request{Line: "GET " + pageURL(page), Headers: []string{
		"Host: " + c.addr, "Accept: text/html", "User-Agent: Mozilla/5.0", "Referer: http://" + c.addr + pageURL(0),
	}}
	if c.cookies != nil {
		r.Headers = append(r.Headers, c.cookies[user])
	}
	if n%10 == 9 {
		r.Line, r.Body = "POST "+pageURL(page), form
		r.Headers = append(r.Headers, "Content-Type: application/x-www-form-urlencoded")
	}
	return r
}

func (c *contender) writeScript(t *testing.T) string {
	var script strings.Builder
	script.WriteString("local requests, n = {\n")
	random := rand.New(rand.NewPCG(1, 2))
	for n := range distinctRequests {
		r := c.request(n, random.IntN(userCount), random.IntN(pageCount))
		if r.Body != "" {
			r.Headers = append(r.Headers, fmt.Sprint("Content-Length: ", len(r.Body)))
		}
		fmt.Fprintf(&script, "%q,\n", r.Line+" HTTP/1.1\r\n"+strings.Join(r.Headers, "\r\n")+"\r\n\r\n"+r.Body)
	}
	script.WriteString("}, 0\nfunction request() n = n % #requests + 1; return requests[n] end\n")
	return rig.Write(t, t.TempDir(), "traffic.lua", script.String())
}

// verify checks that the first few users get their pages, and that a server with logins refuses anonymous.
func (c *contender) verify(t *testing.T, few int) {
	for n := range few {
		if reply := c.request(n, n, n).Send(t, c.addr); reply.Status != http.StatusOK || reply.Body != page {
			t.Fatalf("%s: %s got %d %.100q", c.name, users[n], reply.Status, reply.Body)
		}
	}
	if c.cookies != nil && rig.Send(t, c.addr, "GET "+pageURL(0)).Body == page {
		t.Fatalf("%s serves the page to anonymous", c.name)
	}
}
