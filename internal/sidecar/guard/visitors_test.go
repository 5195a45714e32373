package guard_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

const signedOut = "&j_reason=signed_out&j_reason_code=signed_out"

func TestLoginEndsTheSessionThatItReplaces(t *testing.T) {
	s := newSite(t)
	alice := s.signedIn("alice")
	first := s.browser(alice.cookieHeader())
	first.get(membersPage).is(200)
	alice.submit(checkPath, "alice", "wrong")
	first.get(membersPage).is(200)
	alice.submit(checkPath, "alice", "alice-pw")
	// A request that was under way with the old cookie must not delete the new one.
	first.get(membersPage).redirects(toLoginAgain).has("Set-Cookie", "")
	alice.get(membersPage).is(200)

	s = newProviderSite(t)
	alice = s.viaProvider()
	first = s.browser(alice.cookieHeader())
	alice.visit(toLogin+"&provider=127.0.0.1").is(200, "alice reads")
	first.get(membersPage).redirects(toLoginAgain)
}

func TestLoginAfterASignOutAsksWhoIsThere(t *testing.T) {
	s := newProviderSite(t)
	s.spec.Identity[0].OIDC.AuthParameters = []v1alpha1.AuthParameter{{Name: "prompt", Value: "consent"}}
	s.apply()
	alice := s.viaProvider()
	wantPrompt := func(want string) {
		t.Helper()
		if begun, _ := url.Parse(alice.get(toLogin + "&provider=127.0.0.1").location()); begun.Query().Get("prompt") != want {
			t.Errorf("prompt is %q, want %q", begun.Query().Get("prompt"), want)
		}
	}
	wantPrompt("consent")
	alice.visit("/.cug/logout").is(200, "You have signed out.")
	wantPrompt("consent login")
	wantPrompt("consent login") // An abandoned login does not use it up.
	alice.visit(membersPage).is(200)
	wantPrompt("consent")
}

func TestSignOutIsConfirmed(t *testing.T) {
	s := newSite(t)
	s.signedIn("alice").get("/.cug/logout").redirects("/.cug/login?resource=%2F"+signedOut).has("Clear-Site-Data", `"cache"`)
	s.signedIn("alice").visit("/.cug/logout?resource=/club/a").is(200, "You have signed out.", `href="/club-login?resource=%2Fclub%2Fa"`)
	if got := s.signedIn("alice").get(toLogin+signedOut).is(200, "You are signed in as alice", "Sign out"); strings.Contains(got.body, "have signed out") {
		t.Error("a page from the history confirms a sign-out that is no longer true")
	}
}

func TestOwnFormThatHidesItsURL(t *testing.T) {
	s := newSite(t)
	for _, referrer := range []string{"Referer: " + siteURL + "/", "Sec-Fetch-Site: same-origin"} {
		c := s.browser(referrer)
		c.visit("/club/a.html?issue=7").is(200, "/club-login")
		c.submit("/j_security_check", "bob", "wrong").redirects("/club-login?resource=%2Fclub%2Fa.html%3Fissue%3D7" + wrongPassword)
		c.submit("/j_security_check", "bob", "bob-pw").redirects("/club/a.html?issue=7")
		c.submit("/j_security_check", "bob", "bob-pw").redirects("/")
	}
	s.browser("Cookie: cug-resource=%2F%2Fother.test").submit(checkPath, "bob", "bob-pw").redirects("/")
}

func TestFormPostedWithoutASession(t *testing.T) {
	s := newSite(t)
	form := url.Values{"text": {"a long letter"}}
	s.browser("Referer: "+siteURL+"/members/form?step=2").send(http.MethodPost, "/members/save", form, true).
		is(200, "Your form was not sent", `name="resource" value="/members/form?step=2"`)
	s.browser("Referer: "+siteURL+"/club/form").send(http.MethodPost, "/club/save", form, true).
		is(200, "Your form was not sent", `href="/club-login?resource=%2Fclub%2Fform"`)
	s.browser().send(http.MethodPost, "/members/save", form, true).is(200, `name="resource" value="/"`)
}

func TestUserNameSurvivesAWrongPassword(t *testing.T) {
	c := newSite(t).browser()
	back := c.submit(checkPath, `al"ice`, "wrong").location()
	c.get(back).is(200, `value="al&#34;ice"`)
	if strings.Contains(back, "ice") || strings.Contains(c.get(back).body, "al&#34;ice") {
		t.Errorf("the name is in the URL %s, or was kept for longer than one page", back)
	}
}

func TestSudoLeavesTheAddressBar(t *testing.T) {
	bob := newSupportSite(t).signedIn("bob")
	bob.get(membersPage + "?a=%2F&sudo=alice&b").redirects(membersPage + "?a=%2F&b")
	bob.get(membersPage).is(200, "alice reads").has("Upstream-X-Forwarded-Impersonator", "bob")
	bob.get(membersPage + "?sudo=-").redirects(membersPage)
	bob.get("/public").is(200, "bob reads").has("Upstream-X-Forwarded-Impersonator", "")
	bob.get("/public?sudo=carol").is(403, `href="/public"`)
}

func TestApplicationsOwnAuthorization(t *testing.T) {
	s := newProviderSite(t)
	provider := s.spec.Identity[0]
	for _, sources := range [][]v1alpha1.IdentitySource{{jwtSource(s.provider), htpasswdSource, provider}, {provider, htpasswdSource, jwtSource(s.provider)}} {
		s.spec.Identity, s.spec.Session.PassAuthorization = sources, false
		s.apply()
		alice := s.browser()
		alice.visit(toLogin + "&provider=127.0.0.1").is(200)
		s.program(alice.cookieHeader(), "Authorization: Bearer own").get(membersPage).is(200, "alice").has("Upstream-Authorization", "Bearer own")

		s.spec.Session.PassAuthorization = true
		s.apply()
		for _, header := range []string{basic("app", "own"), "Authorization: Bearer " + s.provider.Token(member)} {
			s.program(alice.cookieHeader(), header).get(membersPage).is(200, "alice").has("Upstream-Authorization", strings.TrimPrefix(header, "Authorization: "))
			s.program("Cookie: cug-session=junk", header).get("/public").is(200).has("Upstream-Authorization", "")
		}
		s.program("Cookie: cug-session=junk", "Authorization: Bearer own").get(membersPage).is(401)
	}
}

func TestIdentityHeadersOfOtherProxies(t *testing.T) {
	s := newSite(t)
	s.spec.Identity = append(s.spec.Identity, headersSource)
	s.apply()
	for _, name := range []string{
		"X-Forwarded-Email", "X_forwarded_email", "X-Forwarded-Name", "X-Auth-Request-User", "X.auth.request.anything", "Remote-User", "Remote_groups",
		"X-Authentik-Meta-App", "X-Pomerium-Claim-Email", "X-Goog-Authenticated-User-Email", "X-Amzn-Oidc-Data", "X-Ms-Client-Principal", "Oidc_claim_sub",
	} {
		c := s.program(name + ": root")
		c.get("/public").has("Upstream-"+name, "root") // from the trusted network
		c.addr = "198.51.100.1:1"
		c.get("/public").has("Upstream-"+name, "")
	}
	s.program("X-Forwarded-Impersonator: root", "X-Auth-Token: the-apps-own").get("/public").
		has("Upstream-X-Forwarded-Impersonator", "").has("Upstream-X-Auth-Token", "the-apps-own")
}

func TestThrottleBehindAnIngress(t *testing.T) {
	s := newSite(t)
	s.spec.TrustedProxies = []string{"192.0.2.0/24"}
	s.apply()
	from := func(chain, password string) *client {
		return s.program("X-Forwarded-For: "+chain, basic("alice", password))
	}
	for range 200 {
		from("198.51.100.1", "old").get("/image.png").is(200)
	}
	from("198.51.100.1", "alice-pw").get(membersPage).is(200)

	for i := range 10 { // What a client writes into the header itself does not count.
		from("203.0.113."+strconv.Itoa(i)+", 198.51.100.2, 192.0.2.9", "guess"+strconv.Itoa(i)).get(membersPage).is(401)
	}
	from("198.51.100.2", "alice-pw").get(membersPage).is(429)
	from("198.51.100.3", "alice-pw").get(membersPage).is(200)

	direct := from("203.0.113.77", "alice-pw")
	direct.addr = "198.51.100.2:1"
	direct.get(membersPage).is(429)
}

func TestRefusalLeadsToTheSubtreesLoginPage(t *testing.T) {
	s := newSite(t)
	s.policy.Login.Mappings = []engine.LoginMapping{{Path: "/hidden", Page: "/hidden-login"}}
	s.apply()
	s.browser().get("/hidden.html").is(404, `href="/hidden-login?resource=%2Fhidden.html"`)
	s.browser().get("/hidden/a.html").is(404, `href="/hidden-login?resource=%2Fhidden%2Fa.html"`)
}

func TestEveryPageNamesTheSiteAndAWayOn(t *testing.T) {
	s := newSupportSite(t)
	s.spec.Login.Realm = "The Club"
	s.apply()
	jargon := regexp.MustCompile(`jcr:|rep:|\s--\w|spec\.|(login|urls)\.\w|htpasswd|[a-z]Claim`)
	for name, got := range map[string]answer{
		"refusal":        s.signedIn("bob").get(membersPage),
		"write":          s.browser(s.signedIn("alice").cookieHeader(), "Origin: "+siteURL).send(http.MethodPost, membersPage, nil, false),
		"foreign form":   s.browser("Origin: http://other.test").submit(checkPath, "alice", "alice-pw"),
		"wrong password": s.browser(basic("alice", "wrong")).get(membersPage),
		"sudo":           s.signedIn("alice").get("/public?sudo=bob"),
		"bad URL":        s.browser().get("/a%2Fb"),
		"stray callback": s.browser().get("/.cug/callback"),
	} {
		id := got.header.Get("X-Request-Id")
		got.is(got.status, `<p class="site">The Club</p>`, `<a href="/">`, "<code>"+id+"</code>")
		if _, text, _ := strings.Cut(got.body, "<main>"); id == "" || jargon.MatchString(text) {
			t.Errorf("%s has the ID %q and says %q", name, id, jargon.FindString(text))
		}
		s.logged(id)
	}
}
