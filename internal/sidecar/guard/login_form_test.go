package guard_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

const wrongPassword = "&j_reason=invalid_login&j_reason_code=invalid_login"

func TestLoginReturnsToExactlyWhatWasAsked(t *testing.T) {
	for _, asked := range []string{membersPage, "/members/a%20b+c.html?q=%26&u=https://x.test//y&e=%C3%A9&&", "/members/it's/?a[]=1;b=\\"} {
		c := newSite(t).browser()
		page, _ := url.Parse(c.get(asked).location())
		c.submit(checkPath, "alice", "alice-pw", "resource", page.Query().Get("resource")).redirects(asked)
		c.get(asked).is(200, "alice reads "+asked)
	}
}

func TestLoginAndLogoutStayOnTheSite(t *testing.T) {
	c := newSite(t).browser()
	for resource, want := range map[string]string{
		"": "/", "members": "/", "https://other.test/": "/", "//other.test": "/", `/\other.test`: "/", "/%5Cother.test": "/",
		"/%2Fother.test": "/", "/\t/other.test": "/", "/a/..//other.test": "/", "/%2e//other.test": "/", "javascript:alert(1)": "/",
		"/a\r\nSet-Cookie: x=y": "/", "http://site.test@other.test/": "/", "http://site.test.other.test/": "/", "http://site.test//other.test": "/",
		"http://site.test:81/a": "/", "/.cug/login": "/", "/.cug/logout": "/", "/a/j_security_check": "/", "/" + strings.Repeat("a", 17000): "/",
		"http://site.test/a?b=c": "/a?b=c", "/é <": "/%C3%A9%20%3C", "/a#top": "/a#top",
	} {
		c.submit(checkPath, "alice", "alice-pw", "resource", resource).redirects(want)
		c.site.program().send(http.MethodPost, "/.cug/logout", url.Values{"resource": {resource}}, false).redirects(want)
	}
}

func TestSitesOwnForm(t *testing.T) {
	s := newSite(t)
	const page = "/club-login?resource=%2Fclub%2Fa.html"
	s.browser().get("/club/a.html").redirects(page)
	c := s.browser("Referer: " + siteURL + page)
	c.submit("/club-login/j_security_check", "bob", "wrong").redirects(page+wrongPassword).has("Set-Cookie", "")
	c.submit("/club-login/j_security_check", "bob", "bob-pw").redirects("/club/a.html")
	c.submit("/j_security_check", "bob", "bob-pw", "resource", "/a", "sling.auth.redirect", "/b").redirects("/b")
}

func TestFailedLoginReturnsToItsForm(t *testing.T) {
	s := newSite(t)
	for _, tt := range []struct{ from, resource, want string }{
		{"/.cug/login", "/club", "/.cug/login?resource=%2Fclub"},
		{"/home.html?x=1", "/public", "/home.html?resource=%2Fpublic"},
		{"/", "/public", "/.cug/login?resource=%2Fpublic"},
	} {
		s.browser("Referer: "+siteURL+tt.from).submit(checkPath, "nobody", "x", "resource", tt.resource).redirects(tt.want + wrongPassword)
	}
	s.browser().get(toLogin+wrongPassword).is(200, "The user name or password is wrong.")
}

func TestValidateSuppressesRedirects(t *testing.T) {
	c := newSite(t).browser()
	c.submit(checkPath, "alice", "wrong", "j_validate", "true").is(403).has("X-Reason-Code", "invalid_login").has("Location", "")
	c.submit(checkPath, "alice", "alice-pw", "j_validate", "true").is(200).has("Content-Length", "0")
	c.get(membersPage).is(200)
}

func TestFormFromAProgram(t *testing.T) {
	c := newSite(t).program("User-Agent: curl/8")
	c.send(http.MethodPost, checkPath+"?j_username=alice&j_password=alice-pw", nil, false).is(302).has("Set-Cookie", "")
	c.submit(checkPath, "alice", strings.Repeat("x", 70000)).is(413, "64 KiB")
	c.send(http.MethodPost, checkPath, url.Values{"j_username": {"alice"}, "j_password": {"alice-pw"}, "resource": {membersPage}}, true).is(200, "alice reads")
}

func TestReferrerFilter(t *testing.T) {
	s := newSite(t)
	s.policy.DefaultPrivileges = []string{"jcr:all"}
	s.spec.Login.AllowedReferrers = []string{"WWW.partner.test", "https://shop.test", "dev.test:8443"}
	s.apply()
	for header, allowed := range map[string]bool{
		"Referer: http://site.test/page": true, "Origin: http://SITE.test:80": true, "Origin: https://site.test": true, "Referer: /page": true,
		"Sec-Fetch-Site: same-origin": true, "Origin: http://www.partner.test:81": true, "Origin: https://shop.test": true, "Origin: https://dev.test:8443": true,
		"X-None: x": false, "Origin: null": false, "Origin: /page": false, "Origin: site.test": false, "Referer: //other.test/": false, "Origin: http://site.test:81": false,
		"Referer: http://other.test/http://site.test/": false, "Origin: http://shop.test": false, "Origin: https://dev.test": false, "Origin: http://partner.test": false,
	} {
		login, write := 403, 403
		if allowed {
			login, write = 302, 200
		}
		t.Log(header)
		s.browser(header).send(http.MethodPost, checkPath, url.Values{"j_username": {"alice"}, "j_password": {"alice-pw"}}, false).is(login)
		s.browser(header).send(http.MethodPatch, "/page", nil, false).is(write)
	}
	s.browser("Referer: http://other.test/").get("/page").is(200)
	s.browser("Origin: http://site.test").send(http.MethodPost, "https://site.test/page", nil, false).is(403)
	s.program("Origin: http://other.test").send(http.MethodPost, "/page", nil, false).is(200)
	s.program("Origin: http://other.test").submit(checkPath, "alice", "alice-pw").is(403)
	cookie := s.signedIn("alice").cookieHeader()
	s.browser(cookie, "Upgrade: websocket", "Origin: http://other.test").get(membersPage).is(403)
	s.browser(cookie, "Upgrade: websocket", "Origin: "+siteURL).get(membersPage).is(200)
}

func TestExpiredPassword(t *testing.T) {
	const reason = "?resource=%2Fmembers%2Fa.html&j_reason=password_expired&j_reason_code=password_expired"
	s := newSite(t)
	s.spec.Session.IdleTimeout, s.spec.Session.MaxAge = "72h", "72h"
	s.setSecret("users", map[string]string{"htpasswd": strings.TrimSpace(line("alice")) + ":expires=2030-01-02"})
	s.apply()
	s.wait(24*time.Hour - time.Minute)
	alice := s.signedIn("alice")
	alice.get(membersPage).is(200)
	s.wait(time.Minute)
	s.browser().submit(checkPath, "alice", "alice-pw", "resource", membersPage).redirects("/.cug/login"+reason).has("Set-Cookie", "")
	s.browser(alice.cookieHeader()).get(membersPage).redirects("/.cug/login" + reason)
	s.browser(basic("alice", "alice-pw")).get(membersPage).is(401, "Your password has expired.")

	s.spec.Login.ExpiredPasswordPage = "/renew"
	s.apply()
	alice.get(membersPage).redirects("/renew" + reason)
	s.browser().submit(checkPath, "alice", "alice-pw", "resource", membersPage).redirects("/renew" + reason)
	s.browser().submit(checkPath, "alice", "wrong", "resource", membersPage).redirects(toLogin + wrongPassword)
	s.browser(basic("alice", "alice-pw")).visit(membersPage).is(200, "anonymous reads /renew")
	s.program(basic("alice", "alice-pw")).get(membersPage).is(401).has("X-Reason-Code", "password_expired")
}
