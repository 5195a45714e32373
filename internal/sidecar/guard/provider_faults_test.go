package guard_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/engine"
)

// answers has the provider give one fixed answer at a path.
func (s *site) answers(path string, status int, body string) {
	s.provider.Change(func(b *behaviour) {
		b.Intercept = func(w http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path == path {
				w.Header().Set("Content-Type", "application/json")
				w.WriteHeader(status)
				_, _ = io.WriteString(w, body)
			}
			return r.URL.Path == path
		}
	})
}

// hangs keeps the provider from answering at a path until the result is called.
func (s *site) hangs(path string) (release func()) {
	released := make(chan struct{})
	s.provider.Change(func(b *behaviour) {
		b.Intercept = func(_ http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path == path {
				select {
				case <-released:
				case <-s.t.Context().Done():
				}
			}
			return false
		}
	})
	return func() { close(released) }
}

// newContractorSite has a page that is denied to contractors. Only the user info says that alice is one.
func newContractorSite(t *testing.T) *site {
	s := newProviderSite(t)
	s.policy.ACLs = []engine.ACL{{Name: "deny", Path: "/club", Entries: []engine.Entry{{Group: "contractors", Privileges: []string{"jcr:read"}}}}}
	s.apply()
	s.provider.Change(func(b *behaviour) { b.Claims["groups"], b.UserInfo = nil, claims{"groups": "contractors"} })
	return s
}

func TestOddUserInfoNeverMeansNoGroups(t *testing.T) {
	for _, tt := range []struct {
		status int
		body   string
	}{{401, ""}, {403, "{}"}, {404, ""}, {400, `{"error":"x"}`}, {204, ""}, {200, "null"}, {200, "{}"}, {200, "<html>"}, {200, `{"sub":"alice","groups":`}} {
		s := newContractorSite(t)
		earlier := s.browser()
		earlier.visit(toLogin).is(404, "alice")
		s.answers("/userinfo", tt.status, tt.body)

		c := s.browser()
		c.visit(toLogin).is(403, "Sign-in failed")
		c.get("/club").is(302)
		s.wait(refreshInterval)
		earlier.get("/club").is(302)
		earlier.get("/club").is(302)
	}
}

func TestSkipUserInfo(t *testing.T) {
	s := newContractorSite(t)
	s.answers("/userinfo", 401, "")
	s.browser().visit(toLogin).is(403)
	s.logged("skipUserInfo")
	s.spec.Identity[0].OIDC.SkipUserInfo = true
	s.apply()
	s.browser().visit("/.cug/login?resource=/club").is(200, "alice reads")
}

func TestRefreshRefusedWithStatus500EndsOnlyThatSession(t *testing.T) {
	s := newProviderSite(t)
	removed, other := s.viaProvider(), s.viaProvider()
	s.wait(refreshInterval)
	s.answers("/token", 500, `{"error":"invalid_request"}`)
	removed.get(membersPage).redirects(toLoginAgain)

	s.provider.Change(func(b *behaviour) { b.Intercept, b.Claims["groups"] = nil, []string{} })
	other.get(membersPage).is(404)

	s.provider.Change(func(b *behaviour) { b.Down = true }) // An outage does not bring the session back.
	s.wait(time.Minute)
	removed.get(membersPage).redirects(toLoginAgain)
}

func TestOutageGraceIsBounded(t *testing.T) {
	for _, body := range []string{"", `{"error":"server_error"}`} {
		s := newProviderSite(t)
		s.spec.Identity[0].OIDC.OutageGrace = "10m"
		s.apply()
		alice := s.viaProvider()
		s.answers("/token", 500, body)
		s.wait(refreshInterval + 10*time.Minute - time.Second)
		alice.get(membersPage).is(200)
		s.wait(time.Second)
		alice.get(membersPage).is(503).has("Set-Cookie", "")
		alice.get("/public").is(200, "anonymous reads")

		s.provider.Change(func(b *behaviour) { b.Intercept = nil })
		s.wait(15 * time.Second)
		alice.get(membersPage).is(200)
	}
}

func TestPublicPageDoesNotWaitForAProvider(t *testing.T) {
	s := newProviderSite(t)
	s.spec.Identity = append(s.spec.Identity, jwtSource(s.provider))
	s.apply()
	alice := s.viaProvider()
	s.wait(refreshInterval)
	release := s.hangs("/token")
	alice.get("/public").is(200, "alice reads").has("Set-Cookie", "")
	release()
	// Had the page waited, the refresh would have timed out, and this would bring no new token.
	if renewed := alice.get(membersPage).is(200); renewed.header["Set-Cookie"] == nil || s.provider.Calls("/token") != 2 {
		t.Errorf("the refresh did not go on: %d calls, %v", s.provider.Calls("/token"), renewed.header)
	}
	if strings.Contains(s.log.String(), "cannot refresh") {
		t.Errorf("the refresh failed:\n%s", s.log)
	}

	release = s.hangs("/keys")
	carol := s.replica().bearer(s.provider.Token(member))
	carol.get("/public").is(200, "anonymous reads")
	release()
	carol.get(membersPage).is(200, "carol reads")
}

func TestKeysDoNotOutlastALongOutage(t *testing.T) {
	s := newBearerSite(t)
	carol := s.bearer(s.provider.Token(claims{"sub": "carol", "groups": "members", "exp": s.clock.now().Add(100 * time.Hour).Unix()}))
	carol.get(membersPage).is(200)
	s.provider.Change(func(b *behaviour) { b.Down = true })
	s.wait(24 * time.Hour)
	carol.get(membersPage).is(503)
}

func TestProviderThatIsDownOffersTheOtherWays(t *testing.T) {
	s := newProviderSite(t)
	s.spec.Identity = append(s.spec.Identity, htpasswdSource)
	s.apply()
	s.provider.Change(func(b *behaviour) { b.Down = true })
	s.browser().get(toLogin+"&provider=127.0.0.1").is(503, "provider is unavailable", "j_password", "Try again")
}
