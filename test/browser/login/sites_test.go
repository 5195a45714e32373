//go:build browser

package login_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/browser/chrome"
	"github.com/cug-operator/cug/test/rig"
)

// serveWeb runs a web site whose area is for carol and alice.
func (s *site) serveWeb(source, settings, area string) {
	upstream := httptest.NewServer(http.HandlerFunc(s.webApplication))
	s.t.Cleanup(upstream.Close)
	dir := s.t.TempDir()
	rig.Write(s.t, dir, "users.yaml", rig.UsersSecret(s.t, "carol", "support"))
	rig.Write(s.t, dir, "site.yaml", fmt.Sprintf(`
{apiVersion: cug-operator.io/v1alpha1, kind: ContentSite, metadata: {name: default}, spec: {runMode: web, identity: [%s], %s}}
---
{apiVersion: cug-operator.io/v1alpha1, kind: ClosedUserGroup, metadata: {name: area}, spec: {path: %s, users: [carol, alice]}}
---
{apiVersion: v1, kind: Secret, metadata: {name: client}, stringData: {secret: cug-secret}}
`, source, settings, area))
	rig.Start(s.t, s.addr, rig.Cug(s.t), "serve", "-f", dir, "--upstream", upstream.URL, "--listen", s.addr)
}

// webApplication allows every origin, and leaves it to cug to say which may call it.
func (s *site) webApplication(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
	w.Header().Set("Access-Control-Allow-Credentials", "true")
	w.Header().Set("Access-Control-Allow-Methods", "PUT")
	if r.URL.Path == "/logo.svg" {
		w.Header().Set("Content-Type", "image/svg+xml")
		fmt.Fprint(w, `<svg xmlns="http://www.w3.org/2000/svg" width="600" height="100"><rect width="600" height="100" rx="20" fill="teal"/></svg>`)
		return
	}
	if r.URL.Path == "/widget" {
		markup(widget)(w, r)
		return
	}
	s.application(w, r)
}

// widget shows a protected page in a frame of its own origin, signs in there, and tells the top page who reads it.
const widget = `<iframe src="/internal/a"></iframe><script>
let tried = false;
document.querySelector("iframe").onload = ({target: {contentDocument: page}}) => {
	const form = page?.forms[0];
	if (form && !tried) {
		tried = true;
		form.j_username.value = "carol";
		form.j_password.value = "carol-password";
		form.submit();
	} else {
		top.postMessage("reader: " + (page?.body.innerText.match(/(\w+) reads/)?.[1] ?? "nobody"), "*");
	}
};
</script>`

// otherSite serves a handler under a host name, and returns its origin.
func otherSite(t *testing.T, host string, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return strings.Replace(server.URL, "127.0.0.1", host, 1)
}

func markup(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<!doctype html>", text) }
}

func TestACrossOriginFetchWithAPreflight(t *testing.T) {
	s, b := newSite(t, "api.club.test"), newBrowser(t)
	listed, unlisted := otherSite(t, "app.club.test", markup("app")), otherSite(t, "blog.club.test", markup("blog"))
	s.serveWeb(passwords, fmt.Sprintf("cors: {origins: [%q]}", listed), "/internal")
	put := fmt.Sprintf(`fetch("%s/internal/a", {method: "PUT", credentials: "include"}).then(async r => r.status + " " + (r.headers.get("X-Login-Location") ?? await r.text()), () => "blocked")`, s.url)

	b.open(listed)
	b.waitFor(put, "401 /.cug/login?")
	b.open(s.url + "/internal/")
	b.typeLogin("carol", rig.Password("carol"))
	b.shows("carol reads /internal/")
	b.open(listed)
	b.waitFor(put, "200 <p>carol reads /internal/a")
	b.open(unlisted)
	b.expect(put, "blocked")
}

func TestOneLoginForTwoSubdomains(t *testing.T) {
	s, b := newSite(t, "www.club.test"), newBrowser(t)
	_, dex := s.startDex(fmt.Sprintf("redirectURL: %q", s.url+"/.cug/callback"))
	s.serveWeb(dex, "session: {cookieDomain: club.test}", "/internal")
	docs, wiki := strings.Replace(s.url, "www.", "docs.", 1), strings.Replace(s.url, "www.", "wiki.", 1)

	b.open(docs + "/internal/a?b#c")
	b.signInAtDex("alice")
	b.shows("alice reads /internal/a")
	b.expect("location", docs+"/internal/a?b#c")
	b.open(wiki + "/internal/b")
	b.shows("alice reads /internal/b")

	b.open(wiki + "/.cug/logout?resource=/bye")
	b.shows("reads /bye")
	b.expect("location", wiki+"/bye")
	b.open(docs + "/")
	b.expect("fetch('/internal/a').then(r => r.status)", "401")
}

func TestASiteBelowAPath(t *testing.T) {
	for name, prefix := range map[string]string{"kept": "/docs", "stripped": ""} {
		t.Run(name, func(t *testing.T) {
			s, b := newSite(t, "127.0.0.1"), newBrowser(t)
			behind := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: s.addr})
			ingress := http.NewServeMux()
			ingress.Handle("/docs/", http.StripPrefix(strings.TrimPrefix("/docs", prefix), behind))
			ingress.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
				fmt.Fprintf(w, "another site got %q", r.Header["Cookie"])
			})
			origin := otherSite(t, "club.test", ingress)
			s.url = origin + "/docs"
			_, dex := s.startDex("")
			s.serveWeb(passwords+", "+dex, fmt.Sprintf("urls: {basePath: /docs, basePathStripped: %t}", prefix == ""), prefix+"/internal")

			page := s.url + "/internal/a?b"
			b.open(page)
			b.typeLogin("support", rig.Password("support"))
			b.shows("No access")
			b.follow("Sign out and use another account")
			b.shows("You have signed out.")
			b.follow("Continue with Dex")
			b.signInAtDex("alice")
			b.shows("alice reads " + prefix + "/internal/a")
			b.expect("location", page)
			b.open(origin + "/shop")
			b.shows("another site got []")
		})
	}
}

// The frame is at localhost, which may have Secure cookies without TLS. It reports what it shows to the page around it.
func TestAFrameOnAnotherSite(t *testing.T) {
	for sameSite, want := range map[string]string{"None": "carol", "Lax": "nobody"} {
		t.Run(sameSite, func(t *testing.T) {
			s, b := newSite(t, "localhost"), newBrowser(t)
			s.serveWeb(passwords, "session: {sameSite: "+sameSite+"}", "/internal")
			b.open(otherSite(t, "127.0.0.1", markup(fmt.Sprintf(
				`<script>onmessage = e => document.title = e.data</script><iframe src="%s/widget"></iframe>`, s.url))))
			b.waitFor("document.title", "reader: "+want)
		})
	}
}

func TestABrandedRefusal(t *testing.T) {
	s, b := newSite(t, "club.test"), newBrowser(t)
	const branding = `urls: {public: [/logo.svg, /no-access]}, pages: {title: Example Club, logoURL: /logo.svg, helpURL: "mailto:access@example.org"`
	s.serveWeb(passwords, branding+"}", "/")
	b.open(s.url + "/a")
	b.waitFor("document.querySelector('img').naturalWidth", "600")
	b.typeLogin("support", rig.Password("support"))
	b.shows("No access")
	b.expect("document.title", "No access · Example Club")
	b.expect("document.querySelector('img').naturalWidth", "600")
	b.expect("document.querySelector('a[href^=mailto]').innerText", "Get help")
	chrome.Screenshots(b.ctx, t, "branded-refusal")

	own := newSite(t, "own.test")
	own.serveWeb(passwords, branding+", deniedPage: /no-access}", "/")
	b.open(own.url + "/a")
	b.typeLogin("support", rig.Password("support"))
	b.shows("support reads /no-access")
	if status := b.open(own.url + "/b"); status != http.StatusForbidden {
		t.Errorf("the site's own page came with the status %d", status)
	}
	b.expect("location", own.url+"/b")
}
