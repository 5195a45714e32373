package guard_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
)

func TestCookieAttributes(t *testing.T) {
	for name, tt := range map[string]struct {
		header         string
		assume, secure bool
	}{
		"http":              {"X-Forwarded-Proto: http", false, false},
		"X-Forwarded-Proto": {"X-Forwarded-Proto: https, http", false, true},
		"Forwarded":         {`Forwarded: for=192.0.2.9;proto="https"`, false, true},
		"assumeHTTPS":       {"X-Forwarded-Proto: http", true, true},
	} {
		s := newSite(t)
		s.spec.Session.AssumeHTTPS = tt.assume
		s.apply()
		got := s.browser(tt.header, "Origin: https://site.test").submit(checkPath, "alice", "alice-pw")
		cookie, err := http.ParseSetCookie(got.header.Get("Set-Cookie"))
		if err != nil || cookie.Secure != tt.secure || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || cookie.Path != "/" || cookie.Domain != "" {
			t.Errorf("%s: %v %v", name, cookie, err)
		}
	}
}

func TestTamperedCookie(t *testing.T) {
	s := newSite(t)
	genuine := s.signedIn("alice").cookieHeader()
	s.browser(genuine).get(membersPage).is(200)
	for i := len("Cookie: cug-session="); i < len(genuine); i++ {
		other := "A"
		if genuine[i] == 'A' {
			other = "B"
		}
		s.browser(genuine[:i] + other + genuine[i+1:]).get(membersPage).redirects(toLogin)
		s.browser(genuine[:i]).get(membersPage).redirects(toLogin)
	}
	tampered := s.browser(genuine + "A")
	tampered.get("/hidden/a.html").is(401).has("Set-Cookie", "cug-session=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax")
	tampered.get("/club-login").is(200, "anonymous reads")
}

func TestAnotherSitesCookie(t *testing.T) {
	s := newSite(t)
	alice := s.signedIn("alice")
	alice.at(s.replica()).get(membersPage).is(200)

	s.name = "other" // with the very same key and users
	s.setSecret("other-session-keys", map[string]string{"1": string(s.data[keysSecret]["1"])})
	other := s.replica()
	alice.at(other).get(membersPage).redirects(toLogin)
	other.signedIn("alice").get(membersPage).is(200)
}

func TestNamesakeCookieDoesNotHideTheSession(t *testing.T) {
	s := newSite(t)
	const stray = "Cookie: cug-session=stray; cug-session="
	genuine := s.signedIn("alice").cookieHeader()
	s.browser(stray, genuine).get(membersPage).is(200)
	s.browser(genuine, stray).get(membersPage).is(200)
}

func TestIdleAndAbsoluteExpiry(t *testing.T) {
	s := newSite(t)
	s.spec.Session = v1alpha1.SessionSettings{IdleTimeout: "30m", MaxAge: "2h"}
	s.apply()
	idle, active := s.signedIn("alice"), s.signedIn("alice")
	idle.get(membersPage).is(200).has("Set-Cookie", "")
	s.wait(29 * time.Minute)
	active.get(membersPage).is(200)
	s.wait(time.Minute)
	idle.get(membersPage).redirects(toLoginAgain)
	for range 4 {
		active.at(s.replica()).get(membersPage).is(200)
		s.wait(22 * time.Minute)
	}
	s.wait(2*time.Minute - time.Second)
	active.get(membersPage).is(200)
	s.wait(time.Second)
	active.get(membersPage).redirects(toLoginAgain)
}

func TestSessionLivesBehindAGatewayThatDropsCookies(t *testing.T) {
	s := newSite(t)
	cookie := s.signedIn("alice").cookieHeader()
	for range 5 {
		s.wait(time.Hour)
		s.browser(cookie).get(membersPage).is(200)
	}
}

func TestRecheckIsNoActivity(t *testing.T) {
	s := newSite(t)
	open := identity.Request{Header: s.program(s.signedIn("alice").cookieHeader()).header}
	s.wait(2*time.Hour - time.Second)
	if v := s.auth.Authenticate(t.Context(), open, identity.Recheck); v.User != "alice" {
		t.Fatal(v.Failure)
	}
	s.wait(time.Second)
	if v := s.auth.Authenticate(t.Context(), open, identity.Recheck); !v.Anonymous() {
		t.Error("an open connection kept the session alive")
	}
}

func TestKeyRotation(t *testing.T) {
	s := newSite(t)
	active, absent := s.signedIn("alice"), s.signedIn("alice")
	active.get(membersPage).is(200)
	absent.get(membersPage).is(200)
	first, second := strings.Repeat("1", 32), strings.Repeat("2", 32)
	s.setSecret(keysSecret, map[string]string{"1": first, "2": second, "3": "too short"})
	active.get(membersPage).is(200)
	s.setSecret(keysSecret, map[string]string{"renamed": second})
	active.get(membersPage).is(200)
	absent.get(membersPage).redirects(toLogin)
}

func TestWithoutKeys(t *testing.T) {
	s := newSite(t)
	s.setSecret(keysSecret, nil)
	s.browser().submit(checkPath, "alice", "alice-pw").is(503)
	s.program(basic("alice", "alice-pw")).get(membersPage).is(200)

	s.start(identity.Options{Secrets: s.secrets, EphemeralKeys: true})
	alice := s.signedIn("alice")
	s.apply()
	alice.get(membersPage).is(200)
}

func TestLogout(t *testing.T) {
	s := newSite(t)
	for _, path := range []string{"/.cug/logout", "/system/sling/logout", "/system/sling/logout.html"} {
		alice, elsewhere := s.signedIn("alice"), s.signedIn("alice")
		alice.get(membersPage).is(200)
		copied := s.browser(alice.cookieHeader())
		alice.get(path + "?resource=/bye").redirects("/bye")
		alice.get(membersPage).redirects(toLogin)
		copied.get(membersPage).redirects(toLoginAgain)
		elsewhere.get(membersPage).is(200)
	}
}

func TestNewRevisionAppliesToCachedSessions(t *testing.T) {
	s := newSite(t)
	bob := s.signedIn("bob")
	bob.get(membersPage).is(404)
	s.policy.Groups = []engine.Group{{Name: "members", Group: "members", Users: []string{"bob"}}}
	s.apply()
	bob.get(membersPage).is(200)
}

func TestStrip(t *testing.T) {
	s := newSite(t)
	s.spec.Identity = append(s.spec.Identity, v1alpha1.IdentitySource{Headers: &v1alpha1.HeadersSource{User: "remote-user", Groups: "Remote-Groups"}})
	s.apply()
	for _, tt := range []struct{ sent, want []string }{
		{
			[]string{`Cookie: a={"b": 1}; cug-session=x;cug-sudo=y`, "Cookie: cug-login-ABC=z; cug-theme=dark", basic("a", "b"), "Remote_User: x", "REMOTE.GROUPS: y", "Remote-Users: z"},
			[]string{`Cookie: a={"b": 1}; cug-theme=dark`, "Remote-Users: z"},
		},
		{[]string{"Cookie: cug-session=x", "Authorization: Bearer the-apps-own"}, []string{"Authorization: Bearer the-apps-own"}},
	} {
		header := s.program(tt.sent...).header
		s.auth.Strip(identity.Request{Header: header}, &identity.Visitor{})
		if diff := cmp.Diff(s.program(tt.want...).header, header); diff != "" {
			t.Error(diff)
		}
	}
}

// FuzzCookie holds that only a cookie we made signs anyone in, and that none of ours goes upstream.
func FuzzCookie(f *testing.F) {
	s := newSite(f)
	genuine := strings.TrimPrefix(s.signedIn("alice").cookieHeader(), "Cookie: cug-session=")
	// Each fuzzing process has a cookie of its own, so the input refers to it by "@".
	for _, seed := range []string{"cug-session=@", "a=b;cug-session=@; cug-sudo=%zz", "cug-session=@=", `cug-session="@"`, ";=;cug-login-"} {
		f.Add(seed, uint8(0), uint8(0))
		f.Add(seed, uint8(40), uint8(1))
	}
	f.Fuzz(func(t *testing.T, text string, position, flip uint8) {
		value := []byte(genuine)
		value[int(position)%len(value)] ^= flip
		text = strings.ReplaceAll(text, "@", string(value))
		header := http.Header{"Cookie": {text}}
		v := s.auth.Authenticate(t.Context(), identity.Request{Header: header}, identity.Required)
		if !v.Anonymous() && (v.User != "alice" || !strings.Contains(text, "cug-session="+genuine)) {
			t.Errorf("%q signed in %q", text, v.User)
		}
		s.auth.Strip(identity.Request{Header: header}, v)
		if _, err := (&http.Request{Header: header}).Cookie("cug-session"); err == nil {
			t.Errorf("%q is forwarded as %q", text, header)
		}
	})
}

func BenchmarkAuthenticate(b *testing.B) {
	s := newSite(b)
	for name, header := range map[string]string{"anonymous": "Accept: */*", "session": s.signedIn("alice").cookieHeader(), "basic": basic("alice", "alice-pw")} {
		b.Run(name, func(b *testing.B) {
			req := identity.Request{Target: membersPage, Header: s.program(header).header}
			b.ReportAllocs()
			for b.Loop() {
				if v := s.auth.Authenticate(b.Context(), req, identity.Required); v.Failure != nil {
					b.Fatal(v.Failure)
				}
			}
		})
	}
}
