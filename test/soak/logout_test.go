//go:build soak

package soak

import (
	"context"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"
)

// keepSigningOut signs a visitor in and out at one sidecar, again and again. A copy
// of the cookie must then count as anonymous there, whatever else is going on.
func (tr *traffic) keepSigningOut(ctx context.Context, site string) {
	address, _ := url.Parse(site)
	for ; ctx.Err() == nil; pause(ctx, time.Second) {
		jar, _ := cookiejar.New(nil) // It never fails.
		leaver := &caller{visitor: visitor{user: "alice", group: "members"}, jar: jar, prepare: func(*http.Request) {}}
		if tr.signIn(ctx, leaver, site) != nil {
			continue
		}
		copied := jar.Cookies(address)
		logout, err := http.NewRequestWithContext(ctx, http.MethodPost, site+"/.cug/logout", strings.NewReader(""))
		if err != nil {
			continue
		}
		logout.Header.Set("Origin", site)
		if got, err := exchange(tr.client(leaver), logout); err != nil || got.status >= http.StatusBadRequest {
			continue
		}
		tr.logouts.Add(1)
		anonymous := &caller{prepare: func(r *http.Request) {
			for _, cookie := range copied {
				r.AddCookie(cookie)
			}
		}}
		for _, page := range pages {
			_ = tr.send(ctx, anonymous, site, request{page: page}) // The checker has seen any reply.
		}
	}
}
