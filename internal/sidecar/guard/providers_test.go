package guard_test

import (
	"encoding/json"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity/providertest"
)

// These tests give the test provider the habits of real ones.

func TestClaimsBecomeGroupsAndHeaders(t *testing.T) {
	s := newProviderSite(t)
	rules := v1alpha1.ClaimRules{LowercaseUser: true, EmailDomainGroup: true, ClaimGroups: []v1alpha1.ClaimGroup{{Claim: "department", Prefix: "dept:"}}}
	s.spec.Identity = append(s.spec.Identity, jwtSource(s.provider))
	s.spec.Identity[0].OIDC.ClaimRules, s.spec.Identity[1].JWT.ClaimRules = rules, rules
	s.policy.CUGs[0].Groups = []string{"@example.org"}
	s.apply()
	kim := claims{"sub": "U17", "groups": []string{}, "name": "Kim <Lée>", "email": "kim@example.org", "email_verified": true}
	s.provider.Change(func(b *behaviour) { b.Claims, b.UserInfo = kim, claims{"department": "sales"} })
	c := s.browser("X-Forwarded-Email: root@example.org")
	c.visit(membersPage).is(200, "u17 reads")
	c.at(s.replica()).get(membersPage).has("Upstream-X-Forwarded-Email", "kim@example.org").has("Upstream-X-Forwarded-Name", "Kim <Lée>").
		has("Upstream-X-Forwarded-Groups", "@example.org,dept:sales")
	c.get("/members/board").is(404, "Kim &lt;Lée&gt; (u17)")
	s.bearer(s.provider.Token(kim)).get(membersPage).is(200, "u17 reads").has("Upstream-X-Forwarded-Email", "kim@example.org")

	// The user info vouches for another address than the ID token has.
	s.provider.Change(func(b *behaviour) {
		b.Claims["email_verified"], b.UserInfo = nil, claims{"email": "kim@other.org", "email_verified": true}
	})
	s.wait(refreshInterval)
	c.get(membersPage).is(404)
	c.get("/club").is(200).has("Upstream-X-Forwarded-Email", "")

	s.spec.Identity[0].OIDC.GroupPrefix = "partner:" // The groups in the cookie would have another meaning.
	s.apply()
	c.get(membersPage).redirects(toLoginAgain)
}

func TestRefreshTokenIsRevokedOnlyAfterTheProvidersLogout(t *testing.T) {
	for name, tt := range map[string]struct {
		local, noLogout, always bool
		now, later              int
	}{
		"with a logout page":     {later: 1},
		"localLogout":            {local: true},
		"Google has no such one": {noLogout: true},
		"revokeAtLogout":         {noLogout: true, always: true, now: 1, later: 1},
	} {
		s := newProviderSite(t)
		s.spec.Identity[0].OIDC.LocalLogout, s.spec.Identity[0].OIDC.RevokeAtLogout = tt.local, tt.always
		s.apply()
		s.provider.Change(func(b *behaviour) { b.NoLogout = tt.noLogout })
		s.viaProvider().visit("/.cug/logout").is(200, "You have signed out.")
		now := s.provider.Calls("/revoke")
		for len(s.delayed) > 0 {
			(<-s.delayed)()
		}
		if later := s.provider.Calls("/revoke"); now != tt.now || later != tt.later {
			t.Errorf("%s: %d revocations at once and %d in the end", name, now, later)
		}
	}
}

func TestProviderThatRefusesOfflineAccess(t *testing.T) {
	for refused, status := range map[string]int{"offline_access": 200, "groups": 403} {
		s := newProviderSite(t)
		s.provider.Change(func(b *behaviour) { b.RefusedScope = refused })
		s.browser().visit(membersPage).is(status)
		if calls := s.provider.Calls("/authorize"); calls != 2 {
			t.Errorf("without %s: %d tries, want two", refused, calls)
		}
	}
}

func TestCognito(t *testing.T) {
	s := newProviderSite(t)
	if logout, _ := url.Parse(s.viaProvider().get("/.cug/logout").location()); logout.Query().Get("logout_uri") != siteURL+"/.cug/logout" {
		t.Errorf("the logout goes to %s", logout)
	}
	s = newBearerSite(t)
	s.bearer(s.provider.Token(claims{"sub": "carol", "aud": nil, "client_id": "api"})).get("/club").is(200)
	s.bearer(s.provider.Token(claims{"sub": "carol", "aud": nil, "client_id": "other"})).get("/club").is(401)
	s.bearer(s.provider.Token(claims{"sub": "carol", "aud": "other", "client_id": "api"})).get("/club").is(401)
}

func TestDiscoveryAwayFromTheIssuer(t *testing.T) {
	s := newProviderSite(t)
	const issuer = "https://tenant.test/id/v2.0/"
	s.provider.Change(func(b *behaviour) { b.Metadata, b.Claims["iss"] = claims{"issuer": issuer}, issuer })
	source := s.spec.Identity[0].OIDC
	source.Issuer, source.DiscoveryURL = issuer, s.provider.URL+"/.well-known/openid-configuration?p=signin"
	s.apply()
	s.viaProvider()
}

func TestKeyWithACertificateThatDoesNotParse(t *testing.T) {
	s := newBearerSite(t)
	response, err := s.provider.Client.Get(s.provider.URL + "/keys")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	keys, _ := io.ReadAll(response.Body)
	s.answers("/keys", 200, strings.Replace(string(keys), `"crv"`, `"x5c":["AAAA"],"crv"`, 1))
	s.bearer(s.provider.Token(member)).get(membersPage).is(200)

	s.answers("/keys", 200, strings.Replace(string(keys), "P-256", "P-0", 1))
	s = s.replica()
	s.bearer(s.provider.Token(member)).get(membersPage).is(401)
	s.logged("cannot be read")
}

func TestCallbackMustNameAnIssuerThatPromisedTo(t *testing.T) {
	s := newProviderSite(t)
	s.provider.Change(func(b *behaviour) { b.Metadata = claims{"authorization_response_iss_parameter_supported": true} })
	c := s.browser()
	callback := c.get(c.atProvider(membersPage)).location()
	c.get(callback).is(403)
	c.get(callback + "&iss=" + url.QueryEscape(s.provider.URL)).redirects(membersPage)
}

func TestCallbackOfItsOwn(t *testing.T) {
	s := newProviderSite(t)
	s.spec.Identity[0].OIDC.RedirectURL = siteURL + "/.cug/callback/staff"
	s.apply()
	c := s.browser()
	callback := c.get(c.atProvider(membersPage)).location()
	c.get(strings.Replace(callback, "/staff", "/partner", 1)).is(403)
	c.get(callback).redirects(membersPage)
	c.visit("/.cug/logout").is(200, "You have signed out.")
}

func TestEachKindOfTokenHasOneUse(t *testing.T) {
	s := newBearerSite(t)
	for typ, status := range map[string]int{"JWT": 200, "at+jwt": 200, "application/AT+JWT": 200, "logout+jwt": 401, "application/secevent+jwt": 401, "dpop+jwt": 401} {
		s.provider.Change(func(b *behaviour) { b.TokenType = typ })
		s.bearer(s.provider.Token(member)).get(membersPage).is(status)
	}
	s.provider.Change(func(b *behaviour) { b.TokenType = "" })
	events := json.RawMessage(`{"http://schemas.openid.net/event/backchannel-logout": {}}`)
	s.bearer(s.provider.Token(claims{"sub": "carol", "events": events})).get("/club").is(401)

	s = newProviderSite(t)
	s.provider.Change(func(b *behaviour) { b.TokenType = "at+jwt" })
	s.browser().visit(membersPage).is(403)
	s.provider.Change(func(b *behaviour) { b.TokenType, b.Claims["aud"] = "", []string{providertest.ClientID, "project"} })
	s.browser().visit(membersPage).is(403)
	s.spec.Identity[0].OIDC.TrustedAudiences = []string{"project"}
	s.apply()
	s.viaProvider()
}

func TestRenewedCookieLeavesRoomInA4KBHead(t *testing.T) {
	for _, count := range []int{30, 55, 80, 500} {
		s := newProviderSite(t)
		s.withGroups(count)
		s.provider.Change(func(b *behaviour) { b.RefreshTokenPrefix = noise(rand.New(rand.NewPCG(4, 4)), 1400) })
		alice := s.viaProvider()
		s.wait(refreshInterval + time.Second)
		const applicationsHeaders = 800 + 500 // a Content-Security-Policy, and the usual others
		if size := len(alice.get("/members/board").is(http.StatusOK).header.Get("Set-Cookie")); size == 0 || size+applicationsHeaders > 4096 {
			t.Errorf("%d groups make a cookie of %d bytes", count, size)
		}
	}
}
