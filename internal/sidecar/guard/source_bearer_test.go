package guard_test

import (
	"encoding/base64"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/providertest"
)

type claims = providertest.Claims

var member = claims{"sub": "carol", "groups": "members"}

func jwtSource(p *providertest.Provider) v1alpha1.IdentitySource {
	return v1alpha1.IdentitySource{JWT: &v1alpha1.JWTSource{Issuer: p.URL, Audiences: []string{"api", providertest.ClientID}, PasswordExpiredClaim: "stale"}}
}

func newBearerSite(t *testing.T) *site {
	s := newProviderSite(t)
	s.spec.Identity = []v1alpha1.IdentitySource{jwtSource(s.provider)}
	s.apply()
	return s
}

func (s *site) bearer(token string) *client { return s.program("Authorization: Bearer " + token) }

func TestBearerToken(t *testing.T) {
	s := newBearerSite(t)
	s.program().get(membersPage).is(401).has("WWW-Authenticate", `Bearer realm="default"`)
	s.bearer(s.provider.Token(claims{"sub": "bob", "aud": []string{"x", "api"}})).get(membersPage).is(404)
	carol := s.bearer(s.provider.Token(member))
	s.wait(time.Hour - 5*time.Second)
	carol.get(membersPage).is(200, "carol reads")
	s.wait(5 * time.Second)
	carol.get(membersPage).is(401).has("X-Reason-Code", "expired_token")
}

func TestBadTokens(t *testing.T) {
	s := newBearerSite(t)
	s.spec.Identity = append(s.spec.Identity, headersSource)
	s.apply()
	p, now := s.provider, s.clock.now()
	parts, bobs := strings.Split(p.Token(member), "."), strings.Split(p.Token(claims{"sub": "bob"}), ".")
	payload, _ := base64.RawURLEncoding.DecodeString(parts[1])
	signer, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: make([]byte, 32)}, nil)
	signed, _ := signer.Sign(payload)
	shared, _ := signed.CompactSerialize()
	for name, token := range map[string]string{
		"expired":          p.Token(claims{"sub": "carol", "exp": now.Unix() - 1}),
		"no expiry":        p.Token(claims{"sub": "carol", "exp": nil}),
		"not yet valid":    p.Token(claims{"sub": "carol", "nbf": now.Unix() + 120}),
		"wrong audience":   p.Token(claims{"sub": "carol", "aud": "other"}),
		"no audience":      p.Token(claims{"sub": "carol", "aud": nil}),
		"wrong issuer":     p.Token(claims{"sub": "carol", "iss": p.URL + "/"}),
		"no user":          p.Token(claims{}),
		"anonymous":        p.Token(claims{"sub": "anonymous"}),
		"padded user":      p.Token(claims{"sub": "alice "}),
		"line break":       p.Token(claims{"sub": "a\r\nb"}),
		"expired password": p.Token(claims{"sub": "carol", "stale": true}),
		"unsigned":         base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + parts[1] + ".",
		"no signature":     parts[0] + "." + parts[1] + ".",
		"other's payload":  bobs[0] + "." + parts[1] + "." + bobs[2],
		"shared secret":    shared,
		"another key":      providertest.Start(t, s.clock.now, false).Token(claims{"sub": "carol", "iss": p.URL}),
		"not a JWT":        "opaque",
		"empty":            "",
	} {
		t.Log(name)
		s.browser("Authorization: Bearer "+token, "X-Forwarded-User: alice").get("/club").
			is(401).has("WWW-Authenticate", `Bearer realm="default", error="invalid_token"`)
	}
}

func TestKeysAreRefetchedAtABoundedRate(t *testing.T) {
	s := newBearerSite(t)
	old := s.bearer(s.provider.Token(member))
	old.get(membersPage).is(200)
	s.apply()
	s.bearer(s.provider.Token(member)).get(membersPage).is(200)
	if calls := s.provider.Calls("/keys"); calls != 1 {
		t.Errorf("the keys were fetched %d times, want once", calls)
	}
	s.provider.RotateKey()
	s.bearer(s.provider.Token(member)).get(membersPage).is(200)

	stranger := providertest.Start(t, s.clock.now, false)
	for range 50 {
		stranger.RotateKey()
		s.bearer(stranger.Token(claims{"sub": "carol", "iss": s.provider.URL})).get(membersPage).is(401)
	}
	if calls := s.provider.Calls("/keys"); calls > 3 {
		t.Errorf("unknown keys caused %d fetches", calls)
	}
	old.get(membersPage).is(401)
}

func TestWithdrawnKeyIsNoticedWithoutANewOne(t *testing.T) {
	s := newBearerSite(t)
	old := s.bearer(s.provider.Token(member))
	old.get(membersPage).is(200)
	s.provider.RotateKey()
	s.wait(10 * time.Minute)
	old.get(membersPage).is(401)
}

func TestTokensWhileTheProviderIsDown(t *testing.T) {
	s := newBearerSite(t)
	carol := s.bearer(s.provider.Token(member))
	carol.get(membersPage).is(200)
	s.provider.Change(func(b *providertest.Behaviour) { b.Down = true })
	s.wait(30 * time.Minute)
	carol.get(membersPage).is(200)
	fresh := carol.at(s.replica())
	fresh.get(membersPage).is(503)
	fresh.get("/public").is(200)
	s.provider.Change(func(b *providertest.Behaviour) { b.Down = false })
	s.wait(10 * time.Second)
	fresh.get(membersPage).is(200)
}

func TestSeveralIssuersAndForwarding(t *testing.T) {
	s := newBearerSite(t)
	second := providertest.Start(t, s.clock.now, false)
	source := jwtSource(second)
	source.JWT.JWKSURL, source.JWT.ForwardToken = second.URL+"/keys", true
	s.spec.Identity = append(s.spec.Identity, source)
	s.apply()
	for _, tt := range []struct {
		token     string
		status    int
		forwarded bool
	}{
		{s.provider.Token(member), 200, false},
		{second.Token(member), 200, true},
		{s.provider.Token(claims{"sub": "carol", "iss": second.URL}), 401, false},
	} {
		c := s.bearer(tt.token)
		c.get(membersPage).is(tt.status)
		s.auth.Strip(identity.Request{Header: c.header}, s.auth.Authenticate(t.Context(), identity.Request{Header: c.header}, identity.Required))
		if got := c.header.Get("Authorization") != ""; got != tt.forwarded {
			t.Errorf("forwarded: %t, want %t", got, tt.forwarded)
		}
	}
	if second.Calls("/.well-known/openid-configuration") > 0 {
		t.Error("discovery ran despite jwksURL")
	}
}

func TestGroupLimit(t *testing.T) {
	s := newBearerSite(t)
	groups := []string{"members"}
	for len(groups) < identity.MaxGroups {
		groups = append(groups, strconv.Itoa(len(groups)))
	}
	authenticate := func(groups []string) *identity.Visitor { // Such a token is too long for a request's headers.
		req := identity.Request{Header: s.bearer(s.provider.Token(claims{"sub": "carol", "groups": groups})).header}
		return s.auth.Authenticate(t.Context(), req, identity.Required)
	}
	if v := authenticate(groups); v.User != "carol" {
		t.Error(v.Failure)
	}
	if v := authenticate(append(groups, "one more")); v.Failure == nil || !strings.Contains(v.Failure.Error(), "the limit is 10000") {
		t.Errorf("one group too many: %v", v.Failure)
	}
}
