package guard_test

import (
	"crypto/rand"
	"maps"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/providertest"
)

func (s *site) loginAs(sub, sid string) *client {
	s.t.Helper()
	s.provider.Change(func(b *behaviour) { b.Claims["sub"], b.Claims["sid"] = sub, sid })
	s.wait(time.Second)
	c := s.browser()
	c.visit(membersPage).is(200)
	return c
}

func (s *site) postLogoutToken(token string) answer {
	return s.program().send(http.MethodPost, "/.cug/backchannel-logout", url.Values{"logout_token": {token}}, false)
}

func TestBackChannelLogout(t *testing.T) {
	s := newProviderSite(t)
	phone, laptop, unnamed, bob := s.loginAs("alice", "phone"), s.loginAs("alice", "laptop"), s.loginAs("alice", ""), s.loginAs("bob", "desk")

	s.postLogoutToken(s.provider.LogoutToken(claims{"sub": "alice", "sid": "phone"})).is(200).has("Cache-Control", "private, no-store")
	phone.get(membersPage).redirects(toLoginAgain)
	unnamed.get(membersPage).redirects(toLoginAgain) // It might be the one that was meant.
	laptop.get(membersPage).is(200)

	everywhere := s.provider.LogoutToken(claims{"sub": "alice", "exp": nil})
	s.postLogoutToken(everywhere).is(200)
	laptop.get(membersPage).redirects(toLoginAgain)
	bob.get(membersPage).is(200)

	again := s.loginAs("alice", "new")
	s.postLogoutToken(everywhere).is(400)
	again.get(membersPage).is(200)

	s.postLogoutToken(s.provider.LogoutToken(claims{"sid": "desk"})).is(200)
	bob.get(membersPage).redirects(toLoginAgain)
}

func TestBadLogoutTokensEndNothing(t *testing.T) {
	s := newProviderSite(t)
	alice, now := s.loginAs("alice", "phone"), s.clock.now().Unix()
	stranger := providertest.Start(t, s.clock.now, false)
	tokens := []string{
		"", "junk", s.provider.Token(claims{"sub": "alice", "iat": now, "jti": rand.Text()}),
		stranger.LogoutToken(claims{"sub": "alice"}), stranger.LogoutToken(claims{"sub": "alice", "iss": s.provider.URL}),
	}
	for _, change := range []claims{
		{"aud": "another-client"}, {"aud": nil}, {"nonce": "n"}, {"jti": nil}, {"iat": nil}, {"iat": now - 3600}, {"iat": now + 3600}, {"exp": now - 1},
		{"sub": nil}, {"events": claims{"other": claims{}}}, {"events": claims{"http://schemas.openid.net/event/backchannel-logout": "yes"}},
	} {
		token := claims{"sub": "alice"}
		maps.Copy(token, change)
		tokens = append(tokens, s.provider.LogoutToken(token))
	}
	for _, token := range tokens {
		s.postLogoutToken(token).is(400, "invalid_request")
		alice.get(membersPage).is(200)
	}
	s.program().get("/.cug/backchannel-logout").is(405).has("Allow", "POST")
}

func TestReplicaRemembersItsLogoutsAcrossARestart(t *testing.T) {
	s := newSite(t)
	options := identity.Options{Secrets: s.secrets, StateDir: t.TempDir()}
	s.start(options)
	alice, bob := s.signedIn("alice"), s.signedIn("bob")
	copied := s.browser(alice.cookieHeader())
	alice.get("/.cug/logout").is(302)
	s.start(options)
	copied.get(membersPage).redirects(toLoginAgain)
	bob.get("/club").is(200)
}
