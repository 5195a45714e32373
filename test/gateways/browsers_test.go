//go:build gateways

package gateways

import (
	"net/http"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// siteForBrowsers is the members' site with the settings that the tests in this file need.
var siteForBrowsers = strings.Replace(rig.MembersSite, "spec:\n", "spec:\n  cors: {origins: [\"https://app.example.org\"]}\n  pages: {deniedPage: /no-access}\n", 1)

// crossOrigin relies on rig.Echo answering OPTIONS with content, as many applications do.
func (s stack) crossOrigin(t *testing.T) {
	const origin, announce = "Origin: https://app.example.org", "Access-Control-Request-Method: PUT"
	want := http.StatusNoContent
	if strings.Contains(t.Name(), "traefik") {
		want = http.StatusForbidden
	}
	for _, reply := range []rig.Reply{s.want(t, want, "OPTIONS /members/a", origin, announce), s.want(t, http.StatusUnauthorized, "GET /members/a", origin)} {
		if strings.Contains(reply.Body, `"Target"`) || reply.Header.Get("Access-Control-Allow-Origin") != "https://app.example.org" {
			t.Errorf("got %+v", reply)
		}
	}
	rig.Send(t, s.addr, "OPTIONS /public", origin, announce).Seen(t)
	s.want(t, http.StatusUnauthorized, "OPTIONS /members/a", "Origin: https://other.example.org", announce)
}

func (s stack) deniedPage(t *testing.T) {
	rig.Must(t, rig.Contains(s.want(t, http.StatusNotFound, "GET /members/a", bob, browser).Body, `url=/no-access"`))
}
