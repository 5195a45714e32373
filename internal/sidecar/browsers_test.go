package sidecar_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// siteFor is a web site whose areas are for alice.
func siteFor(settings string, areas ...string) string {
	site := resource("ContentSite", "default", "{runMode: web, identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}], "+settings+"}")
	for i, path := range areas {
		site += resource("ClosedUserGroup", fmt.Sprint("area-", i), "{users: [alice], path: "+path+"}")
	}
	return site
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	if err := rig.Contains(text, parts...); err != nil {
		t.Error(err)
	}
}

func (s *server) postLogin(path string, headers ...string) rig.Reply {
	s.Helper()
	form := url.Values{"j_username": {"alice"}, "j_password": {rig.Password("alice")}}
	return rig.Request{Line: "POST " + path, Headers: append(headers, "Content-Type: application/x-www-form-urlencoded"), Body: form.Encode()}.Send(s, s.site)
}

func TestRoutesAndCookiesMoveBelowTheBasePath(t *testing.T) {
	for prefix, settings := range map[string]string{"/docs": "urls: {basePath: /docs}", "": "urls: {basePath: /docs/, basePathStripped: true}"} {
		// The second path is the mistake of writing it the other way.
		for _, area := range []string{prefix + "/internal", strings.TrimPrefix("/docs", prefix) + "/internal"} {
			s := start(t, siteFor(settings, area))
			if got := s.want(http.StatusFound, "GET "+prefix+"/internal/a?b", browser).Header.Get("Location"); got != "/docs/.cug/login?resource=%2Fdocs%2Finternal%2Fa%3Fb" {
				t.Errorf("%s, CUG at %s: anonymous is sent to %s", settings, area, got)
			}
			s.want(http.StatusOK, "GET "+prefix+"/a")
			wantText(t, s.want(http.StatusForbidden, "GET "+prefix+"/internal.html", bob, browser).Body, `href="/docs/"`)
			wantText(t, s.want(http.StatusOK, "GET "+prefix+"/.cug/login", browser).Body, `action="/docs/.cug/j_security_check"`)
			login := s.postLogin(prefix + "/.cug/j_security_check")
			wantText(t, fmt.Sprint(login.Header), "Location:[/docs/]", "Path=/docs;")
			page := s.send("GET "+prefix+"/internal/a", login.Cookies(t))
			if page.Seen(t).Target != prefix+"/internal/a" || !strings.HasPrefix(page.Header.Get("Cache-Control"), "private") {
				t.Errorf("%s, CUG at %s: alice got %+v", settings, area, page)
			}
			s.want(http.StatusForbidden, "COPY "+prefix+"/a", bob, "Destination: /docs/internal/a")
			for _, ours := range []string{"/.cug/x", "/docs/.cug/x", "/DOCS/.CUG/x", "/docs/.cug", "/docs//.cug/login"} {
				s.want(http.StatusNotFound, "GET "+ours, alice)
			}
		}
	}
	start(t, siteFor("urls: {basePath: /docs}", "/")).want(http.StatusNotFound, "GET /.cug/login")
}

func TestAGatewayMayAskBeforeOrAfterItStrips(t *testing.T) {
	const stripped = "urls: {basePath: /docs, basePathStripped: true, public: [/open]}"
	s := start(t, siteFor(stripped, "/internal"))
	nginx := func(status int, target string, headers ...string) rig.Reply {
		t.Helper()
		return s.wantAt(s.decision, status, "GET /auth/nginx", append(headers, "X-Original-URI: "+target)...)
	}
	forwarded := func(status int, target string, headers ...string) rig.Reply {
		t.Helper()
		return s.wantAt(s.decision, status, "GET /auth/forwarded", append(headers, "X-Forwarded-Uri: "+target)...)
	}
	for _, target := range []string{"/internal/a", "/docs/internal/a", "/DOCS/internal/a", "/docsinternal/a", "/docs//internal/a"} {
		nginx(http.StatusForbidden, target, bob)
		forwarded(http.StatusForbidden, target, bob)
		s.wantAt(s.decision, http.StatusForbidden, "GET /auth/envoy"+target, bob)
	}
	forwarded(http.StatusPermanentRedirect, "/a/../docs/internal/a", bob)
	forwarded(http.StatusBadRequest, "/%2Fdocs/internal/a", bob)
	for _, target := range []string{"/internal/a", "/docs/internal/a"} {
		wantText(t, nginx(http.StatusOK, target, alice).Header.Get("X-Cug-Cache-Control"), "private")
		wantText(t, forwarded(http.StatusFound, target, browser).Header.Get("Location"), "/docs/.cug/login?resource=%2Fdocs%2Finternal%2Fa")
	}
	wantText(t, s.wantAt(s.decision, http.StatusFound, "GET /docs/.cug/signin?rd=/docs/internal/a", alice).Header.Get("Location"), "/docs/internal/a")

	s.load(siteFor(stripped, "/"))
	nginx(http.StatusOK, "/docs/open")
	forwarded(http.StatusOK, "/open")
	forwarded(http.StatusUnauthorized, "/docs/open") // This may be the application's own /docs/open.
}

const (
	listed      = "Origin: https://app.example.org"
	announcePut = "Access-Control-Request-Method: PUT"
	withCORS    = `cors: {origins: ["https://app.example.org"]}`
)

func TestAPreflightPassesWithoutALoginAndShowsNoContent(t *testing.T) {
	s := start(t, siteFor(withCORS, "/internal"), application(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Access-Control-Allow-Methods", fmt.Sprint(r.Method, r.ContentLength, r.Header["X-Forwarded-User"]))
		for _, name := range []string{"Etag", "X-Accel-Redirect", "Content-Disposition", "Location"} {
			w.Header().Set(name, "secret")
		}
		fmt.Fprint(w, "secret")
	}))
	reply := rig.Request{Line: "OPTIONS /internal/a", Headers: []string{listed, announcePut, alice}, Body: "text"}.Send(t, s.site)
	if reply.Status != http.StatusOK || reply.Header.Get("Access-Control-Allow-Methods") != "OPTIONS0 []" || strings.Contains(fmt.Sprint(reply), "secret") {
		t.Errorf("got %+v", reply)
	}
	for _, headers := range [][]string{
		{listed}, {announcePut}, {"Origin: https://app.example.org.evil.test", announcePut}, {listed, listed, announcePut}, {listed, announcePut, "X-HTTP-Method-Override: GET"},
	} {
		s.want(http.StatusUnauthorized, "OPTIONS /internal/a", headers...)
	}
	s.want(http.StatusUnauthorized, "GET /internal/a", listed, announcePut)
	s.want(http.StatusNoContent, "OPTIONS /.cug/userinfo", listed, announcePut)

	check := []string{listed, announcePut, "X-Forwarded-Uri: /internal/a", "X-Forwarded-Method: OPTIONS"}
	s.wantAt(s.decision, http.StatusOK, "GET /auth/forwarded", check...)
	wantText(t, fmt.Sprint(s.wantAt(s.decision, http.StatusForbidden, "GET /auth/forwarded?preflight=answer", check...).Header), "X-Cug-Status:[204]", "Methods:[PUT]")
}

func TestAListedOriginReadsRefusalsAndMayWrite(t *testing.T) {
	s := start(t, siteFor(withCORS, "/internal"))
	for origin, want := range map[string]string{listed: "[https://app.example.org] [true]", "Origin: https://other.example.org": "[] []"} {
		for _, reply := range []rig.Reply{
			s.want(http.StatusUnauthorized, "GET /internal/a", origin), s.want(http.StatusForbidden, "GET /internal/a", origin, bob), s.send("GET /.cug/userinfo", origin),
			s.wantAt(s.decision, http.StatusUnauthorized, "GET /auth/nginx/refusal", origin, "X-Original-URI: /internal/a"),
		} {
			if got := fmt.Sprint(reply.Header["Access-Control-Allow-Origin"], reply.Header["Access-Control-Allow-Credentials"]); got != want {
				t.Errorf("%s: a %d has %s", origin, reply.Status, got)
			}
		}
	}
	s.want(http.StatusOK, "PUT /internal/a", alice, "User-Agent: Mozilla", listed)
	s.want(http.StatusForbidden, "PUT /internal/a", alice, "User-Agent: Mozilla", "Origin: http://app.example.org")
}

func TestCookieSettings(t *testing.T) {
	s := start(t, siteFor("session: {cookieDomain: example.org, sameSite: None}", "/internal"))
	const login = "/.cug/j_security_check"
	for host, shared := range map[string]bool{"example.org": true, "A.example.org:8443": true, "badexample.org": false, "127.0.0.1": false} {
		cookie := s.postLogin(login, "Host: "+host).Header.Get("Set-Cookie")
		wantText(t, cookie, "Secure", "SameSite=None", "Partitioned")
		if strings.Contains(cookie, "Domain=example.org") != shared {
			t.Errorf("%s: %s", host, cookie)
		}
	}
	if cookies := s.postLogin(login, "Host: a.example.org", "Cookie: cug-session=old").Header["Set-Cookie"]; len(cookies) != 2 || !strings.HasPrefix(cookies[0], "cug-session=; Path=/; Max-Age=0") {
		t.Errorf("a cookie from before the setting is not deleted: %q", cookies)
	}
	for target, want := range map[string]string{
		"https://b.example.org/a": "https://b.example.org/a", "https://b.example.org//evil.test": "https://b.example.org/",
		"https://example.org.evil.test/": "/", "https://b.example.org@evil.test/": "/", `https://evil.test\.example.org/`: "/",
	} {
		if got := s.postLogin(login+"?resource="+url.QueryEscape(target), "Host: a.example.org").Header.Get("Location"); got != want {
			t.Errorf("a login for %s leads to %s", target, got)
		}
	}
}

func TestBrandedPages(t *testing.T) {
	s := start(t, siteFor(`pages: {title: "<Club>", logoURL: "https://cdn.example.org/a.svg", helpURL: "tel:123"}`, "/internal"))
	for _, page := range []rig.Reply{s.want(http.StatusOK, "GET /.cug/login", browser), s.want(http.StatusForbidden, "GET /internal", bob, browser)} {
		wantText(t, page.Body, "&lt;Club&gt;", `src="https://cdn.example.org/a.svg"`, `href="tel:123"`)
		wantText(t, page.Header.Get("Content-Security-Policy"), "img-src data: https://cdn.example.org;", "frame-ancestors 'none'")
	}
}

func TestTheSitesOwnDeniedPage(t *testing.T) {
	s := start(t, "", application(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/folder":
			http.Redirect(w, r, "/folder/", http.StatusMovedPermanently)
		case "/detour":
			http.Redirect(w, r, "/internal/a", http.StatusFound)
		case "/missing":
			http.NotFound(w, r)
		default:
			w.Header().Set("Cache-Control", "public")
			fmt.Fprint(w, "<p>own page ", r.Method, " ", r.URL.Path, " for ", r.Header.Get("X-Forwarded-User"), r.Header["Range"], r.Header["Authorization"])
		}
	}))
	const builtIn = "You do not have access"
	for page, want := range map[string]string{
		"/no-access": "own page GET /no-access for bob[] []", "/folder": "own page GET /folder/", "/missing": builtIn, "/internal/denied": builtIn, "/detour": builtIn,
	} {
		s.load(siteFor("pages: {deniedPage: "+page+"}", "/internal"))
		for _, method := range []string{"GET", "POST"} {
			reply := s.want(http.StatusForbidden, method+" /internal/b", bob, browser, "Range: bytes=0-1")
			wantText(t, reply.Body+fmt.Sprint(reply.Header), want, "text/html", "private, no-store")
		}
		wantText(t, s.want(http.StatusForbidden, "GET /internal/b", bob).Body, builtIn)
	}
	s.load(siteFor("pages: {deniedPage: /no-access}", "/internal"))
	wantText(t, s.wantAt(s.decision, http.StatusForbidden, "GET /auth/forwarded", bob, browser, "X-Forwarded-Uri: /internal/b").Body, `url=/no-access"`)
}

func TestTraefiksLoginRedirectFollowsAssumeHTTPS(t *testing.T) {
	s := start(t, withSpec("session: {assumeHTTPS: true}"))
	reply := s.wantAt(s.decision, http.StatusFound, "GET /auth/forwarded", browser, "X-Forwarded-Uri: /members", "X-Forwarded-Host: a.org", "X-Forwarded-Proto: http")
	wantText(t, reply.Header.Get("Location"), "https://a.org/login?")
}
