//go:build browser

// Package login_test signs in to `cug serve` with a real browser.
package login_test

import (
	"cmp"
	"context"
	"fmt"
	"html"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cug-operator/cug/test/browser/chrome"
	"github.com/cug-operator/cug/test/rig"
)

const passwords = "{htpasswd: {secretRef: {name: users, key: htpasswd}}}"

// site is `cug serve` in front of the application below.
type site struct {
	t         *testing.T
	addr, url string
	// settings is one more line of the ContentSite's spec.
	settings string
	dexAddr  string
	// flags go to `cug serve`. With a referrerPolicy, the login page is sent with it and has no script.
	flags          []string
	referrerPolicy string
}

// newSite reserves an address that the browser reaches under the given host name.
func newSite(t *testing.T, host string) *site {
	addr := rig.FreeAddr(t)
	_, port, _ := net.SplitHostPort(addr)
	return &site{t: t, addr: addr, url: "http://" + net.JoinHostPort(host, port)}
}

// startDex returns the provider and an identity source for it.
func (s *site) startDex(settings string, flags ...string) (dex *rig.Process, source string) {
	addr := rig.FreeAddr(s.t)
	s.dexAddr = addr
	binary := rig.Tool(s.t, "dex")
	return rig.Start(s.t, addr, binary, append(flags, "-listen", addr, "-sites", s.url)...), fmt.Sprintf(
		`{oidc: {name: Dex, issuer: "http://%s/dex", clientID: cug, clientSecretRef: {name: client, key: secret}, userClaim: preferred_username, %s}}`,
		addr, settings)
}

func (s *site) serve(sources ...string) *rig.Process {
	upstream := httptest.NewServer(http.HandlerFunc(s.application))
	s.t.Cleanup(upstream.Close)
	dir := s.t.TempDir()
	rig.Write(s.t, dir, "users.yaml", rig.UsersSecret(s.t, "carol", "support"))
	rig.Write(s.t, dir, "site.yaml", `apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec:
  cug: {supportedPaths: [/]}
  authRequirements: {supportedPaths: [/]}
  login: {realm: Example Magazine}
  principals: {impersonators: [{user: carol, by: {users: [support]}}]}
  identity: [`+strings.Join(sources, ", ")+"]\n  "+s.settings+"\n")
	policies := rig.Path("test/browser/login/testdata")
	return rig.Start(s.t, s.addr, rig.Cug(s.t), append([]string{"serve", "-f", dir, "-f", policies, "--upstream", upstream.URL, "--listen", s.addr}, s.flags...)...)
}

// application shows who reads a page. Its login page is the manual's example.
func (s *site) application(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	header := func(name string) string { return html.EscapeString(r.Header.Get(name)) }
	switch r.URL.Path {
	case "/club/login":
		_, form, _ := strings.Cut(rig.Read(s.t, "docs/reference/identity/login.md"), "```html")
		form, _, _ = strings.Cut(form, "```")
		if s.referrerPolicy != "" {
			w.Header().Set("Referrer-Policy", s.referrerPolicy)
			form, _, _ = strings.Cut(form, "<script>")
		}
		fmt.Fprint(w, "<h1>Club login</h1>", form)
	case "/members/form":
		fmt.Fprint(w, `<form method="post" action="save"><button>Send</button></form>`)
	case "/hang-up":
		panic(http.ErrAbortHandler)
	default:
		fmt.Fprintf(w, "<p>%s reads %s, impersonated by %s</p><p>cookies: [%s]</p><p>authorization: [%s]</p>", header("X-Forwarded-User"),
			html.EscapeString(r.URL.Path), cmp.Or(header("X-Forwarded-Impersonator"), "nobody"), header("Cookie"), header("Authorization"))
	}
}

type tab struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) tab { return tab{t, chrome.Start(t)} }

func (b tab) another() tab { return tab{b.t, chrome.NewTab(b.ctx, b.t)} }

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// open goes to a URL and returns the status that the redirects end in.
func (b tab) open(url string) int {
	b.t.Helper()
	response, err := chromedp.Run(b.ctx, chromedp.NavigateResponse(url))
	if err != nil {
		b.t.Fatal(err)
	}
	return int(response.Status)
}

// eval returns the text of an expression, or of the error if the page was changing just then.
func (b tab) eval(expression string) string {
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("Promise.resolve("+expression+").then(String)", chromedp.EvalAwaitPromise))
	if err != nil {
		return err.Error()
	}
	return text
}

func (b tab) waitFor(expression, want string) {
	b.t.Helper()
	for deadline := time.Now().Add(rig.Patience); !strings.Contains(b.eval(expression), want); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("%s never had %q; %s shows:\n%s", expression, want, b.eval("location"), b.eval("document.body.innerText"))
		}
	}
}

func (b tab) shows(text string) {
	b.t.Helper()
	b.waitFor("document.readyState == 'complete' && document.body.innerText", text)
}

func (b tab) expect(expression, want string) {
	b.t.Helper()
	if got := b.eval(expression); got != want {
		b.t.Fatalf("%s is %q, want %q", expression, got, want)
	}
}

// typeLogin uses the keyboard alone, starting in the field that the page focuses.
func (b tab) typeLogin(user, password string) {
	b.t.Helper()
	b.waitFor("document.readyState == 'complete' && document.activeElement.name", "j_username")
	b.do(chromedp.KeyEvent(user + kb.Tab + password + kb.Enter))
}

// retypePassword completes a form that has come back after a wrong password.
func (b tab) retypePassword(user string) {
	b.t.Helper()
	if b.eval("document.forms[0].j_username.value") != user {
		b.typeLogin(user, rig.Password(user))
		return
	}
	b.waitFor("document.activeElement.name", "j_password")
	b.do(chromedp.KeyEvent(rig.Password(user) + kb.Enter))
}

// sessionCookie is a copy of the browser's session, as a request header.
func (b tab) sessionCookie() string {
	b.t.Helper()
	held, err := chromedp.Call(b.ctx, network.GetCookies, network.GetCookiesParams{})
	rig.Must(b.t, err)
	for _, cookie := range held.Cookies {
		if cookie.Name == "cug-session" {
			return "Cookie: cug-session=" + cookie.Value
		}
	}
	b.t.Fatal("the browser has no session")
	return ""
}

// follow tabs to a link and presses Enter.
func (b tab) follow(label string) {
	b.t.Helper()
	for range 8 {
		if b.do(chromedp.KeyEvent(kb.Tab)); b.eval("document.activeElement.href && document.activeElement.innerText") == label {
			b.do(chromedp.KeyEvent(kb.Enter))
			return
		}
	}
	b.t.Fatalf("the keyboard does not reach %q", label)
}

func (b tab) signInAtDex(user string) {
	b.t.Helper()
	b.shows("Email Address")
	b.eval(fmt.Sprintf(`(login.value = %q, password.value = "password", document.forms[0].submit())`, user+"@example.org"))
}

// inspect checks that a built-in page is styled, fits the screen and loaded nothing.
func (b tab) inspect(name string) {
	b.t.Helper()
	b.expect("getComputedStyle(document.body).display", "grid")
	b.expect("performance.getEntriesByType('resource').filter(r => r.initiatorType != 'fetch').length", "0")
	chrome.Screenshots(b.ctx, b.t, name)
}
