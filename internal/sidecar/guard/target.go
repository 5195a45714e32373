package guard

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

// MaxHeaders is the limit for the headers of one request, in bytes.
const MaxHeaders = 64 << 10

// checkForm returns nil for a request that is worth authenticating.
func checkForm(req identity.Request) *judge.Malformed {
	if malformed := judge.CheckRequestLine(req.Method, req.Target); malformed != nil {
		return malformed
	}
	size := 0
	for name, values := range req.Header {
		for _, value := range values {
			size += len(name) + len(value) + len(": \r\n")
		}
	}
	switch {
	case size > MaxHeaders:
		return &judge.Malformed{Status: http.StatusRequestHeaderFieldsTooLarge, Problem: fmt.Sprintf("The headers have %d bytes; the limit is 64 KiB.", size)}
	case len(req.Header["Destination"]) > 1:
		return &judge.Malformed{Status: http.StatusBadRequest, Problem: "There is more than one Destination header."}
	}
	return nil
}

// insistOnNormalForm refuses a request that is allowed as we read it, but that an
// upstream might read otherwise: a router that does not resolve dots takes
// /members/../public for a members' page. The client is sent to the normal form.
func (rev *Revision) insistOnNormalForm(req identity.Request, outcome engine.Outcome) *reply.Reply {
	if outcome.Destination != "" {
		_, sent := judge.SplitURL(req.Header.Get("Destination"))
		_, judged := judge.SplitURL(outcome.Destination)
		if !sameSpelling(withoutQuery(sent), withoutQuery(judged)) {
			return rev.Replies.Error(req, http.StatusBadRequest, "The Destination is not in normal form; send "+judged)
		}
	}
	sent := withoutQuery(req.Target)
	if sameSpelling(sent, outcome.Path) {
		return nil
	}
	normal := rev.judge.Routes.ForBrowser(outcome.Path)
	redirect := rev.Replies.Error(req, http.StatusPermanentRedirect, "This address is written "+normal)
	redirect.Header.Set("Location", normal+req.Target[len(sent):])
	return redirect
}

// needlessEscape matches the escape of a letter, a digit, "-", "." or "_". No
// ordinary client sends one, and a router that matches undecoded paths misses it.
var needlessEscape = regexp.MustCompile(`(?i)%(2[de]|3[0-9]|[46][1-9a-f]|[57][0-9a]|5f)`)

func sameSpelling(sent, normal string) bool {
	return sent == normal || (judge.Unescape(sent) == judge.Unescape(normal) && !needlessEscape.MatchString(sent))
}

func withoutQuery(target string) string {
	path, _, _ := strings.Cut(target, "?")
	return path
}

var parameterValue = regexp.MustCompile(`(;[^/;=]*=)[^/;]*`)

// LoggedPath drops what may hold a secret from a URL: the query, and the values
// of path parameters such as jsessionid.
func LoggedPath(target string) string {
	_, target = judge.SplitURL(target)
	path := withoutQuery(target)
	if strings.IndexByte(path, ';') < 0 {
		return path
	}
	return parameterValue.ReplaceAllString(path, "${1}-")
}
