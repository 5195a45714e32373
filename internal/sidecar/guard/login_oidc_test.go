package guard_test

import (
	"math/rand/v2"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity/providertest"
)

type behaviour = providertest.Behaviour

// atProvider begins a login and returns the provider's URL.
func (c *client) atProvider(asked string) string { return c.get(c.get(asked).location()).location() }

func noise(random *rand.Rand, length int) string {
	var text strings.Builder
	for text.Len() < length {
		text.WriteString(strconv.FormatUint(random.Uint64(), 36))
	}
	return text.String()[:length]
}

func TestProviderLoginReturnsToTheDeepLink(t *testing.T) {
	s := newProviderSite(t)
	random := rand.New(rand.NewPCG(1, 1))
	for _, asked := range []string{membersPage + "?a=%2F&b=c+d", membersPage + "?long=" + noise(random, 3000)} {
		c := s.browser()
		begun := c.atProvider(asked)
		if len(begun) > 2000 {
			t.Errorf("the provider's URL has %d bytes", len(begun))
		}
		c.at(s.replica()).visit(begun).is(200, "alice reads "+asked)
	}
	if got := s.browser().visit(membersPage + "?longer=" + noise(random, 9000)).is(200); got.body != "alice reads "+membersPage {
		t.Errorf("want the path alone, got %.100s", got.body)
	}
}

func TestAuthorizationRequest(t *testing.T) {
	s := newProviderSite(t)
	check := func(asked string, want map[string]string) {
		t.Helper()
		begun, _ := url.Parse(s.browser().get(asked).location())
		for name, value := range want {
			if got := begun.Query().Get(name); got != value {
				t.Errorf("%s is %q, want %q", name, got, value)
			}
		}
	}
	check("https://site.test/.cug/login", map[string]string{"scope": "openid groups offline_access", "redirect_uri": "https://site.test/.cug/callback", "response_type": "code"})
	source := s.spec.Identity[0].OIDC
	source.Scopes, source.RedirectURL = []string{"email"}, "https://www.site.test/.cug/callback"
	source.AuthParameters = []v1alpha1.AuthParameter{{Name: "access_type", Value: "offline"}}
	s.apply()
	check("/.cug/login", map[string]string{"scope": "openid email", "redirect_uri": source.RedirectURL, "access_type": "offline"})
}

func TestAbandonedLoginsAndTwoTabs(t *testing.T) {
	s := newProviderSite(t)
	c := s.browser()
	first := c.atProvider("/members/first")
	for range 50 {
		c.atProvider("/members/abandoned")
	}
	if cookies := c.cookies("/.cug/callback"); len(cookies) != 1 {
		t.Errorf("51 logins left %d cookies, want 1", len(cookies))
	}
	second := c.atProvider("/members/second")
	c.visit(second).is(200, "alice reads /members/second")
	c.visit(first).is(200, "alice reads /members/first")
}

func TestTabsThatStartAtTheSameInstant(t *testing.T) {
	s := newProviderSite(t)
	c := s.browser()
	scope, _ := url.Parse(siteURL + "/.cug/login")
	start := func(asked string) string { // a request that is sent before any reply has arrived
		tab := s.browser()
		begun := tab.atProvider(asked)
		c.jar.SetCookies(scope, tab.cookies(scope.Path))
		return begun
	}
	first, second := start("/members/first"), start("/members/second")
	c.visit(first).is(200, "/members/first")
	c.visit(second).is(200, "/members/second")
}

func TestLoginCookiesAreCapped(t *testing.T) {
	s := newProviderSite(t)
	var pairs []string
	for range 50 {
		cookie, _, _ := strings.Cut(s.browser().get("/.cug/login").header.Get("Set-Cookie"), ";")
		pairs = append(pairs, cookie)
	}
	got := s.browser("Cookie: " + strings.Join(pairs, "; ")).get("/.cug/login")
	if dropped := strings.Count(strings.Join(got.header["Set-Cookie"], " "), "Max-Age=0"); dropped != 42 {
		t.Errorf("%d of 50 cookies were dropped, want all but 8", dropped)
	}
}

func TestCallbackIsTiedToItsLogin(t *testing.T) {
	s := newProviderSite(t)
	c := s.browser()
	callback := func() string { return c.get(c.atProvider(membersPage)).location() }

	other := s.browser()
	other.atProvider(membersPage)
	other.get(callback()).is(400, "another browser").has("Set-Cookie", "")
	c.get(strings.Replace(callback(), "state=", "state=AAAA", 1)).is(400)
	c.get(callback()+"&iss=https://other.test").is(403).has("Set-Cookie", "")

	code, _, _ := strings.Cut(callback(), "&state=")
	_, state, _ := strings.Cut(callback(), "&state=")
	c.get(code+"&state="+state).is(403).has("Set-Cookie", "")

	late := callback()
	s.wait(30 * time.Minute)
	c.get(late).is(400, "too long", "Try again")

	used := callback()
	c.get(used).redirects(membersPage)
	c.get(used).redirects(membersPage).has("Set-Cookie", "") // the back button
	c.get("/.cug/logout")
	c.get(used).is(403).has("Set-Cookie", "")
}

func TestLoginsThatFailEndOnAPage(t *testing.T) {
	const rejected = "answer was not accepted"
	for name, tt := range map[string]struct {
		change func(*behaviour)
		status int
		text   string
	}{
		"provider down":  {func(b *behaviour) { b.Down = true }, 503, "provider is unavailable"},
		"declined":       {func(b *behaviour) { b.Decline = true }, 403, "did not sign you in"},
		"wrong nonce":    {func(b *behaviour) { b.Claims["nonce"] = "other" }, 403, rejected},
		"wrong audience": {func(b *behaviour) { b.Claims["aud"] = "other" }, 403, rejected},
		"wrong party":    {func(b *behaviour) { b.Claims["azp"] = "other" }, 403, rejected},
		"wrong issuer":   {func(b *behaviour) { b.Claims["iss"] = "https://other.test" }, 403, rejected},
		"expired":        {func(b *behaviour) { b.Claims["exp"] = 1 }, 403, rejected},
		"anonymous":      {func(b *behaviour) { b.Claims["sub"] = "anonymous" }, 403, "reserved"},
		"other's info":   {func(b *behaviour) { b.Claims["groups"], b.UserInfo = nil, claims{"sub": "bob"} }, 403, rejected},
		"group overage":  {func(b *behaviour) { b.Claims = claims{"sub": "alice", "_claim_names": claims{"groups": "src1"}} }, 403, "group overage"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newProviderSite(t)
			s.provider.Change(tt.change)
			c := s.browser()
			c.visit(membersPage).is(tt.status, tt.text, "Try again")
			c.get(membersPage).redirects(toLogin)
			c.get("/public").is(200)
		})
	}
}

func TestGroupsFromUserInfo(t *testing.T) {
	s := newProviderSite(t)
	s.provider.Change(func(b *behaviour) { b.Claims["groups"], b.UserInfo = nil, claims{"sub": "alice", "groups": "members"} })
	s.browser().visit(membersPage).is(200, "alice reads")
}

func TestProviderReportsAnExpiredPassword(t *testing.T) {
	s := newProviderSite(t)
	s.spec.Identity[0].OIDC.PasswordExpiredClaim = "stale"
	s.apply()
	s.provider.Change(func(b *behaviour) { b.Claims["stale"] = true })
	s.browser().visit(membersPage).is(403, "Your password has expired.")
	s.spec.Login.ExpiredPasswordPage = "/renew"
	s.apply()
	s.browser().visit(membersPage).is(200, "anonymous reads /renew?resource=%2Fmembers%2Fa.html&j_reason=password_expired")
}

func TestPrivateCertificateAuthority(t *testing.T) {
	s := newProviderSite(t)
	s.provider = providertest.Start(t, s.clock.now, true)
	s.spec.Identity[0].OIDC.Issuer = s.provider.URL
	s.apply()
	s.browser().visit(membersPage).is(503)
	s.spec.Identity[0].OIDC.CertificateAuthority = s.provider.CertificateAuthority
	s.apply()
	s.browser().visit(membersPage).is(200, "alice reads")
}

func TestMisconfiguredClientIsLogged(t *testing.T) {
	s := newProviderSite(t)
	s.setSecret("client", map[string]string{"other": "x"})
	s.browser().visit(membersPage).is(503)
	s.setSecret("client", map[string]string{"secret": "wrong-secret"})
	s.browser().visit(membersPage).is(403)
	s.spec.Identity[0].OIDC.Issuer += "/"
	s.apply()
	s.browser().visit(membersPage).is(503)
	for _, want := range []string{`has no key \"secret\"`, "invalid_client", "set issuer to exactly that"} {
		if log := s.log.String(); !strings.Contains(log, want) || strings.Contains(log, "wrong-secret") {
			t.Errorf("want %q and no secret in the log:\n%s", want, log)
		}
	}
}

func TestProviderBesidePasswords(t *testing.T) {
	s := newProviderSite(t)
	s.spec.Identity[0].OIDC.Name = "Staff & friends"
	s.spec.Identity = append(s.spec.Identity, htpasswdSource)
	s.apply()
	alice, bob := s.browser(), s.signedIn("bob")
	alice.visit(membersPage).is(200, "j_password", "Continue with Staff &amp; friends")
	alice.visit(toLogin + "&provider=other").is(404)
	alice.visit(toLogin+"&provider=Staff+%26+friends").is(200, "alice reads")
	bob.get("/club").is(200, "bob reads")

	s.spec.Identity = s.spec.Identity[1:]
	s.apply()
	alice.get(membersPage).redirects(toLoginAgain)
	bob.get("/club").is(200, "bob reads")
}
