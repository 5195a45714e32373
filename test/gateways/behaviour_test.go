//go:build gateways

package gateways

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/test/rig"
)

const browser = "Accept: text/html"

var alice, bob = rig.Basic("alice"), rig.Basic("bob")

func (s stack) want(t *testing.T, status int, line string, headers ...string) rig.Reply {
	t.Helper()
	return rig.Want(t, s.addr, status, line, headers...)
}

func (s stack) location(reply rig.Reply) string {
	return strings.TrimPrefix(reply.Header.Get("Location"), "http://"+s.addr)
}

func (s stack) verdicts(t *testing.T) {
	const page = "/members/a%20b.html?x=1&y=%2F"
	if got := s.location(s.want(t, http.StatusFound, "GET "+page, browser)); got != "/login?resource="+url.QueryEscape(page) {
		t.Errorf("anonymous is sent to %s", got)
	}
	if reply := s.want(t, http.StatusUnauthorized, "GET "+page); len(reply.Header["Www-Authenticate"]) != 1 {
		t.Errorf("a script is challenged with %q", reply.Header["Www-Authenticate"])
	}
	s.want(t, http.StatusUnauthorized, "GET "+page, "Authorization: Basic YWxpY2U6d3Jvbmc=")
	s.want(t, http.StatusNotFound, "GET "+page, bob, browser)
	s.want(t, http.StatusNotFound, "GET /offer", bob)
	s.want(t, http.StatusBadRequest, "GET /repo/a%2Fb")

	seen := rig.Send(t, s.addr, "GET "+page, alice).Seen(t)
	if got := fmt.Sprint(seen.Target, seen.Header["X-Forwarded-User"], seen.Header["X-Forwarded-Groups"]); got != page+"[alice] [members]" {
		t.Errorf("the application saw %s", got)
	}
	if seen.Header["Authorization"] != nil || seen.Header["Cookie"] != nil {
		t.Errorf("the application got credentials: %v", seen.Header)
	}
	const own = "Token the-application's-own"
	if got := rig.Send(t, s.addr, "GET /public", "Authorization: "+own).Seen(t).Header.Get("Authorization"); got != own {
		t.Errorf("the application's own credentials arrived as %q", got)
	}
}

func (s stack) login(t *testing.T) {
	if reply := s.want(t, http.StatusOK, "GET /.cug/login", browser); !strings.Contains(reply.Body, "j_password") {
		t.Errorf("the login page is %.200q", reply.Body)
	}
	for _, form := range []string{"/.cug/j_security_check", "/login/j_security_check"} {
		session := rig.SignIn(t, s.addr, form, "alice")
		for cookies, want := range map[string]string{session: "", session + "; theme=dark": "theme=dark"} {
			if got := rig.Send(t, s.addr, "GET /members/a", cookies).Seen(t).Header.Get("Cookie"); got != want {
				t.Errorf("the application got the cookies %q, want %q", got, want)
			}
		}
	}
	for _, path := range []string{"/auth/nginx", "/access/v1/evaluation"} {
		rig.Send(t, s.addr, "GET "+path).Seen(t) // The application's, not the decision service's.
	}
	// Logins are routed to the decision listener, which must not answer them as checks.
	for _, end := range []string{"/j_security_check", "/J_SECURITY_CHECK", "/j_security_check.", "%2Fj_security_check", "/../../../.cug/a"} {
		if reply := rig.Send(t, s.addr, "GET /auth/envoy/public"+end, alice); reply.Header["X-Forwarded-User"] != nil {
			t.Errorf("%s: a client got the answer to a check: %v", end, reply.Header)
		}
	}
}

func (s stack) methods(t *testing.T) {
	if seen := (rig.Request{Line: "POST /members/a", Headers: []string{alice}, Body: "text"}).Send(t, s.addr).Seen(t); seen.Body != "text" {
		t.Errorf("the application got the body %q", seen.Body)
	}
	if reply := (rig.Request{Line: "POST /public", Headers: []string{alice}, Body: "text"}).Send(t, s.addr); reply.Status != http.StatusForbidden {
		t.Errorf("a refused POST got %d", reply.Status)
	}
	if reply := s.want(t, http.StatusForbidden, "DELETE /members/a", alice); !strings.Contains(reply.Body, "not make this change") {
		t.Errorf("the refusal does not say why: %q", reply.Body)
	}
	s.want(t, http.StatusForbidden, "POST /members/a", alice, "X-HTTP-Method-Override: DELETE")
	for _, hidden := range [][]string{{"X_HTTP_Method_Override: DELETE"}, {"X-HTTP-Method-Override: DELETE", "Connection: X-HTTP-Method-Override"}} {
		if reply := rig.Send(t, s.addr, "POST /members/a", append(hidden, alice)...); strings.Contains(reply.Body, "DELETE") {
			t.Errorf("%q passed the check unseen: %s", hidden, reply.Body)
		}
	}
	s.want(t, http.StatusOK, "COPY /members/a", alice, "Destination: /members/b")
	s.want(t, http.StatusForbidden, "COPY /members/a", alice, "Destination: /public/b")
	s.want(t, http.StatusBadRequest, "COPY /members/a", alice, "Destination: /public/../members/b")
}

func forgeries(target, method string) []string {
	return []string{
		"X-Forwarded-User: alice", "X-Forwarded-Groups: administrators", "X_Forwarded_User: alice", "x-forwarded_groups: administrators",
		"X.Forwarded.User: alice", "X-Forwarded-Groups-Omitted: 7",
		"X-Original-URI: " + target, "X-Original-URL: http://a" + target, "X-Forwarded-Uri: " + target, "X-Rewrite-URL: " + target,
		"X_Original_URL: " + target, "X-Envoy-Original-Path: " + target, "X-Forwarded-Prefix: " + target,
		"X-Original-Method: " + method, "X-Forwarded-Method: " + method,
	}
}

func (s stack) forgedDecisions(t *testing.T) {
	all := forgeries("/public", "GET")
	sets := append(slices.Collect(slices.Chunk(all, 1)), all,
		[]string{"Connection: X-Forwarded-Uri, X-Forwarded-Method, X-Original-URI, X-Original-Method"})
	for _, forged := range sets {
		s.want(t, http.StatusUnauthorized, "GET /members/a?uri=/public", forged...)
		s.want(t, http.StatusNotFound, "GET /members/a", append([]string{bob}, forged...)...)
		s.want(t, http.StatusForbidden, "DELETE /members/a", append([]string{alice}, forged...)...)
	}
	s.want(t, http.StatusOK, "GET /public", forgeries("/members/a", "DELETE")...)
	s.want(t, http.StatusUnauthorized, "GET http://"+s.addr+"/members/a")
}

func (s stack) forgedHeaders(t *testing.T) {
	forged := slices.DeleteFunc(forgeries("/members/a", "GET"), func(h string) bool { return strings.Contains(h, "Prefix") })
	for _, name := range slices.Concat(identity.AuthProxyHeaders, []string{"X-Forwarded-Impersonator", "X_Forwarded_Email"}) {
		forged = append(forged, name+": alice")
	}
	for _, who := range [][]string{nil, {bob}} {
		seen := rig.Send(t, s.addr, "GET /public", slices.Concat(forged, who)...).Seen(t)
		for name, values := range seen.Header {
			if text := strings.Join(values, ","); text == "7" || strings.Contains(text, "alice") || strings.Contains(text, "administrators") ||
				strings.Contains(text, "/members/a") || strings.Contains(text, "{") {
				t.Errorf("the application got %s: %s", name, text)
			}
		}
	}
	seen := rig.Send(t, s.addr, "GET /public", alice, "Connection: X-Forwarded-User, X-Forwarded-Groups").Seen(t)
	if got := fmt.Sprint(seen.Header["X-Forwarded-User"], seen.Header["X-Forwarded-Groups"]); got != "[alice] [members]" {
		t.Errorf("a Connection header made the identity %s", got)
	}
}

// spellings sends URLs that are public once normalised, but that a plain prefix router reads as the members' area.
func (s stack) spellings(t *testing.T) {
	for _, target := range []string{"/members/../public?a=b", "/members/%2e%2e/public?a=b", "/members//..//public?a=b", "/%70ublic?a=b"} {
		reply := rig.Send(t, s.addr, "GET "+target)
		got := s.location(reply)
		if reply.Status != http.StatusPermanentRedirect {
			got = reply.Seen(t).Target // The gateway normalised it by itself.
		}
		if got != "/public?a=b" {
			t.Errorf("%s became %s (%d)", target, got, reply.Status)
		}
	}
	for _, target := range []string{"/x/../.cug/login", "//.cug/login", "/%2ecug/login", "/.cug;a/login", "/.CUG/login", "/.cug"} {
		if reply := rig.Send(t, s.addr, "GET "+target); strings.Contains(reply.Body, `"Target"`) {
			t.Errorf("%s reached the application", target)
		}
	}
}

func (s stack) caching(t *testing.T) {
	public := s.want(t, http.StatusOK, "GET /public", alice, "X-Cug-Cache-Control: forged")
	private := s.want(t, http.StatusOK, "GET /members/a", alice, "X-Cug-Cache-Control: public", "Connection: X-Cug-Cache-Control")
	for name, want := range rig.CacheHeaders {
		if got := strings.Join(public.Header[name], ", "); got != want {
			t.Errorf("a public page has %s: %q", name, got)
		}
		got := strings.Join(private.Header[name], ", ")
		if (name == "Cache-Control" && got != "private, no-store") || (name != "Cache-Control" && got != "" && got != "no-store") {
			t.Errorf("a members' page has %s: %q", name, got)
		}
	}
	if got := s.want(t, http.StatusNotFound, "GET /members/a", bob).Header.Get("Cache-Control"); !strings.Contains(got, "no-store") {
		t.Errorf("a refusal has Cache-Control: %q", got)
	}
}

// setCookies uses impersonation, which sets a cookie on a request that goes on to
// the application, as the renewal of a session does.
func (s stack) setCookies(t *testing.T) {
	session := rig.SignIn(t, s.addr, "/.cug/j_security_check", "support")
	reply := s.want(t, http.StatusOK, "GET /public?sudo=alice", session)
	if got := reply.Header.Get("Cache-Control"); got != "private, no-store" {
		t.Errorf("a reply with our cookie has Cache-Control: %q", got)
	}
	s.want(t, http.StatusOK, "GET /members/a", session+"; "+strings.TrimPrefix(reply.Cookies(t), "Cookie: "))
	if got := s.want(t, http.StatusOK, "GET /public", "X-Cug-Set-Cookie-1: a=b").Header["Set-Cookie"]; got != nil {
		t.Errorf("a client had the cookie %q set", got)
	}
}

func (s stack) upgrades(t *testing.T) {
	rig.Socket(t, "ws://"+s.addr+"/members/chat", alice)
	s.want(t, http.StatusUnauthorized, "GET /members/chat", browser, "Connection: Upgrade", "Upgrade: websocket",
		"Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==")
	for _, protocol := range []string{"h2c", "websocket, h2c", "other", "other\r\nUpgrade: websocket"} {
		reply := rig.Send(t, s.addr, "GET /public", "Connection: Upgrade, HTTP2-Settings", "Upgrade: "+protocol, "HTTP2-Settings: AAMAAABkAAQAAP__")
		if reply.Status == http.StatusOK && reply.Seen(t).Header["Upgrade"] != nil {
			t.Errorf("the application was offered an upgrade to %s", protocol)
		}
	}
}

func (s stack) withoutCug(t *testing.T) {
	if code := s.cug.Stop(); code != 0 {
		t.Errorf("cug exited with %d on SIGTERM", code)
	}
	if reply := rig.Send(t, s.addr, "GET /members/a", alice); reply.Status < http.StatusInternalServerError {
		t.Errorf("got %d", reply.Status)
	}
}
