package engine_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
)

func hostedSite() engine.Policy {
	p := web(members("/docs/internal", "/tenants/billing")...)
	p.URLs.Mappings = []engine.URLMapping{
		{Host: "Docs.example.org", URL: "/", Path: "/docs"},
		{Host: "www.example.org", URL: "/", Path: "/www"},
		{Host: "*.example.org", URL: "/", Path: "/tenants"},
		{URL: "/shared", Path: "/docs/internal/shared"},
	}
	return p
}

func TestARequestMustPassAsEveryHostThatItMayBeFor(t *testing.T) {
	subject := compile(t, hostedSite()).Subject(bob)
	for _, c := range []struct {
		engine.Request
		want engine.Verdict
	}{
		{engine.Request{Host: "docs.example.org", URL: "/internal"}, engine.Deny},
		{engine.Request{Host: "DOCS.example.org:8443", URL: "/billing"}, engine.Allow},
		{engine.Request{Host: "www.example.org", URL: "/internal"}, engine.Allow},
		{engine.Request{Host: "www.example.org", URL: "/docs/internal"}, engine.Deny},
		{engine.Request{Host: "www.example.org", URL: "/shared/a"}, engine.Deny},
		{engine.Request{Host: "a.example.org", URL: "/billing"}, engine.Deny},
		{engine.Request{Host: "a.example.org", URL: "/internal"}, engine.Allow},
		{engine.Request{Host: "a.b.example.org", URL: "/internal"}, engine.Deny},
		{engine.Request{Host: "*.example.org", URL: "/internal"}, engine.Deny},
		{engine.Request{Host: "www.example.org.", URL: "/internal"}, engine.Deny},
		{engine.Request{Host: "example.org", URL: "/billing"}, engine.Deny},
		{engine.Request{Host: "10.0.0.1", URL: "/other"}, engine.Allow},
		{engine.Request{URL: "/internal"}, engine.Deny},
		{engine.Request{ForwardedHost: "www.example.org", URL: "/internal"}, engine.Deny},
		{engine.Request{Host: "www.example.org", ForwardedHost: "www.example.org:443", URL: "/internal"}, engine.Allow},
		{engine.Request{Host: "www.example.org", ForwardedHost: "a.example.org, docs.example.org", URL: "/internal"}, engine.Deny},
		{engine.Request{Host: "docs.example.org", ForwardedHost: "www.example.org", URL: "/internal"}, engine.Deny},
		{engine.Request{Host: "www.example.org", ForwardedHost: strings.Repeat("www.example.org,", 99), URL: "/internal"}, engine.Deny},
		{engine.Request{URL: "https://www.example.org/internal"}, engine.Allow},
		{engine.Request{URL: "https://docs.example.org@www.example.org/internal"}, engine.Deny},
		{engine.Request{Host: "www.example.org", URL: "http://docs.example.org/internal"}, engine.Deny},
		{engine.Request{Host: "www.example.org", Method: "COPY", URL: "/a", Destination: "/internal/a"}, engine.Allow},
		{engine.Request{Host: "www.example.org", Method: "COPY", URL: "/a", Destination: "https://docs.example.org/internal/a"}, engine.Deny},
	} {
		if got := subject.Decide(c.Request).Verdict; got != c.want {
			t.Errorf("%+v: %v, want %v", c.Request, got, c.want)
		}
	}
}

func TestAnUnknownHostIsAlsoJudgedUnmapped(t *testing.T) {
	p := web(append(members("/"), reopened("/docs"))...)
	p.URLs.Mappings = []engine.URLMapping{{Host: "docs.example.org", URL: "/", Path: "/docs"}}
	subject := compile(t, p).Subject(bob)
	wantVerdicts(t, subject, engine.Allow, "https://docs.example.org/a")
	wantVerdicts(t, subject, engine.Deny, "https://www.example.org/a")
}

func TestTheLoginPageHasItsURLOnTheVisitorsHost(t *testing.T) {
	p := hostedSite()
	p.CUGs = members("/docs/internal", "/www")
	p.Login.DefaultPage = "/docs/login"
	set := compile(t, p)
	for url, want := range map[string]string{"https://docs.example.org/internal": "/login", "https://www.example.org/a": engine.BuiltinLoginPage} {
		if got := set.Subject(anonymous).Decide(engine.Request{URL: url}).LoginURL; got != want {
			t.Errorf("%s: login at %q, want %q", url, got, want)
		}
	}
	for path, want := range map[string]string{"/docs/a b": "https://docs.example.org/a%20b", "/tenants/a": "https://any.example.org/a", "/other": "/other"} {
		if got := set.PageURLs(path); !slices.Equal(got, []string{want}) {
			t.Errorf("PageURLs(%q) = %q, want %q", path, got, want)
		}
	}
}

func TestCheckHost(t *testing.T) {
	for host, valid := range map[string]bool{
		"docs.example.org": true, "*.example.org": true, "LOCALHOST:8080": true, "10.0.0.1": true, "[::1]:80": true,
		"": false, "*": false, "a.*.org": false, "https://a.org": false, "a.org/": false, "a.org.": false, "bücher.de": false, "a b": false,
	} {
		if err := engine.CheckHost(host); (err == nil) != valid {
			t.Errorf("CheckHost(%q) = %v", host, err)
		}
	}
}
