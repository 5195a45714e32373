//go:build soak

package soak

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const connections = 8

var pages = []string{publicPage, membersPage, membersPage, boardPage, draftsPage, vaultPage}

// caller is a visitor with a way to prove it. Those with a group sign in at the provider and keep cookies.
type caller struct {
	visitor
	jar       http.CookieJar
	prepare   func(*http.Request)
	signedOut atomic.Bool
}

// traffic is the visitors, and what they have done.
type traffic struct {
	checker   *checker
	transport *http.Transport
	callers   []*caller
	// unanswered counts requests to a sidecar that was down.
	unanswered, logins, logouts atomic.Int64
	// These count what the application has confirmed with a checksum.
	bodies, uploadedBytes, messages atomic.Int64
}

func newTraffic(c *checker) *traffic {
	basic := func(user string) *caller {
		return &caller{visitor: visitor{user: user}, prepare: func(r *http.Request) { r.SetBasicAuth(user, password) }}
	}
	browser := func(user, group string) *caller {
		jar, _ := cookiejar.New(nil) // It never fails.
		return &caller{visitor: visitor{user: user, group: group}, jar: jar, prepare: func(*http.Request) {}}
	}
	return &traffic{checker: c, transport: &http.Transport{MaxIdleConnsPerHost: connections}, callers: []*caller{
		browser("alice", "members"), browser("bob", "guests"), basic("carol"), basic("dave"),
		{prepare: func(r *http.Request) { r.Header.Set("Accept", "text/html") }},
		// Anonymous too: the site trusts no such header.
		{prepare: func(r *http.Request) { r.Header.Set("X-Forwarded-User", vaultUser) }},
	}}
}

// start sends requests to the sites until stop is called or the checker has seen limit replies.
func (tr *traffic) start(ctx context.Context, sites []string, limit int) (stop func()) {
	return tr.startWith(ctx, sites, limit, randomRequest)
}

func (tr *traffic) startWith(ctx context.Context, sites []string, limit int, next func(*rand.Rand) request) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var workers sync.WaitGroup
	for seed := range connections {
		workers.Go(func() {
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			for ctx.Err() == nil && tr.checker.snapshot().replies < limit {
				if tr.send(ctx, tr.callers[random.IntN(len(tr.callers))], sites[random.IntN(len(sites))], next(random)) != nil {
					tr.unanswered.Add(1)
					pause(ctx, time.Millisecond)
				}
			}
		})
	}
	return func() {
		cancel()
		workers.Wait()
	}
}

func (tr *traffic) client(c *caller) *http.Client {
	return &http.Client{Transport: tr.transport, Jar: c.jar, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

func (tr *traffic) send(ctx context.Context, c *caller, site string, r request) error {
	since := tr.checker.begin()
	got, err := r.perform(ctx, tr.client(c), c, site)
	if err != nil {
		return err
	}
	tr.checker.check(since, c.visitor, r.page, got)
	switch {
	case got.content == "" || r.body == nil:
	case r.socket:
		tr.messages.Add(1)
	default:
		tr.bodies.Add(1)
		tr.uploadedBytes.Add(int64(len(r.body)))
	}
	if got.status == http.StatusUnauthorized && c.jar != nil {
		c.signedOut.Store(true)
	}
	return nil
}

type answer struct {
	status   int
	url      *url.URL // after redirects
	body     string
	complete bool
}

// exchange returns as much of the body as arrived: a reply that is cut short can leak too.
func exchange(client *http.Client, request *http.Request) (answer, error) {
	response, err := client.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	complete := err == nil
	if len(body) > 0 {
		err = nil
	}
	return answer{status: response.StatusCode, url: response.Request.URL, body: string(body), complete: complete}, err
}

// keepSignedIn signs a visitor in again whenever a sidecar has asked for it.
func (tr *traffic) keepSignedIn(ctx context.Context, site string) {
	for ; ctx.Err() == nil; pause(ctx, 250*time.Millisecond) {
		for _, c := range tr.callers {
			if c.signedOut.Load() && tr.signIn(ctx, c, site) == nil {
				c.signedOut.Store(false)
			}
		}
	}
}

func (tr *traffic) signIn(ctx context.Context, c *caller, site string) error {
	client := &http.Client{Transport: tr.transport, Jar: c.jar, Timeout: time.Minute}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, site+"/.cug/login?provider=127.0.0.1&resource="+publicPage, nil)
	if err != nil {
		return err
	}
	response, err := exchange(client, request)
	if err != nil {
		return err
	}
	if strings.HasPrefix(response.url.Path, "/dex/") {
		form := url.Values{"login": {c.user + "@example.org"}, "password": {password}}.Encode()
		if request, err = http.NewRequestWithContext(ctx, http.MethodPost, response.url.String(), strings.NewReader(form)); err != nil {
			return err
		}
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		if response, err = exchange(client, request); err != nil {
			return err
		}
	}
	if response.body != contentFor(publicPage, c.user) {
		return fmt.Errorf("the login of %s ended at %s with status %d", c.user, response.url.Path, response.status)
	}
	tr.logins.Add(1)
	return nil
}
