package sidecar_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/identity/providertest"
	"github.com/cug-operator/cug/test/rig"
)

func TestAuthZENWhileTheIssuerIsDown(t *testing.T) {
	issuer := providertest.Start(t, time.Now, false)
	issuer.Change(func(b *providertest.Behaviour) { b.Down = true })
	s := start(t, strings.Replace(rig.MembersSite, "- htpasswd:", `- jwt: {issuer: "`+issuer.URL+`", audiences: [cug]}`+"\n  - htpasswd:", 1))
	s.wantAt(s.decision, http.StatusServiceUnavailable, "POST /access/v1/evaluation", "Authorization: Bearer "+issuer.Token(providertest.Claims{"sub": "search"}))
}

func TestEvery405SaysWhatIsAllowed(t *testing.T) {
	s := start(t, rig.MembersSite)
	for _, asked := range [][2]string{
		{s.site, "CONNECT example.org:443"}, {s.site, "DELETE /.cug/login"}, {s.site, "GET /a/j_security_check"},
		{s.decision, "GET /access/v1/evaluation"}, {s.decision, "GET /auth/envoy/a/j_security_check"}, {s.admin, "POST /healthz"},
	} {
		if reply := s.wantAt(asked[0], http.StatusMethodNotAllowed, asked[1]); reply.Header.Get("Allow") == "" {
			t.Errorf("%s: no Allow header", asked[1])
		}
	}
}
