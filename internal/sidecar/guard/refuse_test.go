package guard_test

import (
	"net/http"
	"strings"
	"testing"
)

func TestOnlyNavigationsAreRedirected(t *testing.T) {
	const mozilla = "User-Agent: Mozilla/5.0"
	const basicChallenge, noDialog = `Basic realm="default", charset="UTF-8"`, `Cookie realm="default"`
	for name, tt := range map[string]struct {
		headers   []string
		challenge string // empty: a redirect
	}{
		"navigation":             {[]string{mozilla, "Sec-Fetch-Mode: navigate"}, ""},
		"navigation, plain HTTP": {[]string{mozilla, "Accept: text/html", "Accept-Language: en"}, ""},
		"asks for HTML":          {[]string{"User-Agent: curl/8", "Accept: text/html"}, ""},
		"Sling's browser":        {[]string{"User-Agent: Opera/9", "Accept: */*"}, ""},
		"no headers":             {nil, basicChallenge},
		"curl":                   {[]string{"User-Agent: curl/8", "Accept: */*"}, basicChallenge},
		"fetch":                  {[]string{mozilla, "Accept: text/html", "Sec-Fetch-Mode: cors"}, noDialog},
		"fetch, plain HTTP":      {[]string{mozilla, "Accept: */*", "Accept-Language: en"}, noDialog},
		"XMLHttpRequest":         {[]string{mozilla, "Accept: text/html", "X-Requested-With: XMLHttpRequest"}, noDialog},
		"JSON":                   {[]string{mozilla, "Accept: application/json, */*"}, noDialog},
		"image":                  {[]string{mozilla, "Accept: image/webp,*/*"}, noDialog},
		"WebSocket":              {[]string{mozilla, "Upgrade: websocket"}, noDialog},
		"WebSocket by a gateway": {[]string{mozilla, "Sec-WebSocket-Version: 13"}, noDialog},
	} {
		t.Run(name, func(t *testing.T) {
			got := newSite(t).program(tt.headers...).get(membersPage).has("Cache-Control", "private, no-store")
			if tt.challenge == "" {
				got.redirects(toLogin)
			} else {
				got.is(401, toLogin).has("WWW-Authenticate", tt.challenge).has("X-Login-Location", toLogin)
			}
		})
	}
}

func TestRealmStaysText(t *testing.T) {
	s := newSite(t)
	s.spec.Login.Realm = `The "<b>" club`
	s.apply()
	s.program().get(membersPage).has("WWW-Authenticate", `Basic realm="The \"<b>\" club", charset="UTF-8"`)
	s.browser().get("/.cug/login").is(200, "The &#34;&lt;b&gt;&#34; club")
}

func TestPageThatRefersToItselfIsNotRedirected(t *testing.T) {
	newSite(t).browser("Referer: "+siteURL+membersPage).get(membersPage).is(403, "Sign in").has("X-Reason", "This page needs a login.")
}

func TestRefusals(t *testing.T) {
	s := newSite(t)
	s.signedIn("bob").get(membersPage).is(404, "Signed in as <bdi>bob</bdi>", "Sign out")
	s.browser().get("/hidden/a.html").is(404, "Sign in").has("Location", "")
	s.program(basic("alice", "alice-pw")).send(http.MethodPut, membersPage, nil, false).is(403, "not make this change")
	s.logged("lacks jcr:modifyProperties")
	s.spec.DenyStatus = 403
	s.apply()
	s.signedIn("bob").get(membersPage).is(403, "You do not have access")
}

func TestBadCredentialsAreNotAnonymous(t *testing.T) {
	wrong := newSite(t).browser(basic("alice", "wrong"))
	wrong.get(membersPage).is(401).has("WWW-Authenticate", `Basic realm="default", charset="UTF-8"`)
	wrong.get("/hidden/a.html").is(401)
	wrong.get("/.cug/userinfo").is(401)
	wrong.get("/public.html").is(200, "anonymous reads")
}

func TestLoginPageShowsNothingFromItsURL(t *testing.T) {
	got := newSite(t).browser().get(`/.cug/login?j_reason=call+555&resource=/a%3Fq%3D%27%22%3E%3Cscript%3E`).is(200, "j_password")
	if strings.Contains(got.body, "555") || strings.Contains(got.body, "><script>") {
		t.Error(got.body)
	}
}

func TestSiteWithoutSourcesSaysSo(t *testing.T) {
	s := newSite(t)
	s.spec.Identity = nil
	s.apply()
	s.browser().visit(membersPage).is(200, "no way to sign in")
	s.logged("spec.identity")
	s.browser().submit(checkPath, "alice", "alice-pw").is(403, "no password login")
	s.program().get("/.cug/logout").redirects("/")
	s.browser().get("/.cug/callback?state=AAAA").is(400)
}

func TestRoutes(t *testing.T) {
	s := newSite(t)
	s.browser().get("/.cug/other").is(404)
	s.browser().get(checkPath+"?j_username=alice&j_password=alice-pw").is(405).has("Allow", "POST")
	s.program().get("/.cug/userinfo").is(200, `{"user":"anonymous","groups":["everyone"],"anonymous":true}`)
	s.signedIn("alice").get("/.cug/userinfo").is(200, `{"user":"alice","groups":["everyone","members"],"anonymous":false,"source":"htpasswd"}`)
}
