package sidecar_test

import (
	"net/http"
	"strings"
	"testing"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"

	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/test/rig"
)

// webSite closes path to all but alice, and has more lines in its spec.
func webSite(path string, more ...string) string {
	spec := append([]string{"runMode: web", "identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}]"}, more...)
	return resource("ContentSite", "default", "{"+strings.Join(spec, ", ")+"}") + resource("ClosedUserGroup", "area", "{path: "+path+", users: [alice]}")
}

// files serves a folder whose files hold their own names.
func files(names ...string) option {
	return func(t *testing.T, c *sidecar.Config) {
		c.Upstream, c.AllowFolder = t.TempDir(), true
		for _, name := range names {
			rig.Write(t, c.Upstream, name, name)
		}
	}
}

func TestHostMappingsHoldInTheProxyAndInEveryDialect(t *testing.T) {
	s := start(t, webSite("/docs/internal/", "urls: {mappings: [{host: docs.example.org, url: /, path: /docs}, {host: www.example.org, url: /, path: /}]}"))
	passes := func(addr, line string, headers ...string) bool {
		return rig.Send(t, addr, line, headers...).Status == http.StatusOK
	}
	dialects := map[string]func(host string, more ...string) bool{
		"proxy": func(host string, more ...string) bool {
			return passes(s.site, "GET /internal", append(more, "Host: "+host)...)
		},
		"nginx": func(host string, more ...string) bool {
			return passes(s.decision, "GET /auth/nginx", append(more, "Host: "+host, "X-Original-URI: /internal", "X-Original-Method: GET")...)
		},
		"ingress-nginx": func(host string, more ...string) bool {
			return passes(s.decision, "GET /auth/ingress-nginx", append(more, "X-Original-URL: https://"+host+"/internal", "X-Original-Method: GET")...)
		},
		"forwarded": func(host string, more ...string) bool {
			return passes(s.decision, "GET /auth/forwarded", append(more, "X-Forwarded-Host: "+host, "X-Forwarded-Uri: /internal", "X-Forwarded-Method: GET")...)
		},
		"envoy": func(host string, more ...string) bool {
			return passes(s.decision, "GET /auth/envoy/internal", append(more, "Host: "+host)...)
		},
		"dispatcher": func(host string, more ...string) bool {
			return passes(s.decision, "GET /auth/dispatcher?uri=/internal", append(more, "Host: "+host)...)
		},
		"envoy-grpc": func(host string, more ...string) bool {
			sent := &authv3.AttributeContext_HttpRequest{Method: http.MethodGet, Host: host, Path: "/internal", Headers: map[string]string{}}
			for _, line := range more {
				name, value, _ := strings.Cut(line, ": ")
				sent.Headers[strings.ToLower(name)] = value
			}
			answer, err := authv3.NewAuthorizationClient(dialGRPC(t, s.decision)).Check(t.Context(),
				&authv3.CheckRequest{Attributes: &authv3.AttributeContext{Request: &authv3.AttributeContext_Request{Http: sent}}})
			if err != nil {
				t.Fatal(err)
			}
			return answer.GetOkResponse() != nil
		},
	}
	for name, ask := range dialects {
		for _, c := range []struct {
			host, header string
			want         bool
		}{
			{"www.example.org", "X-Other: 1", true},
			{"docs.example.org", alice, true},
			{"DOCS.example.org:8443", bob, false},
			{"unknown.example.org", "X-Other: 1", false},
			{"www.example.org", "X-Forwarded-Host: docs.example.org", false},
			{"docs.example.org", "X-Forwarded-Host: www.example.org", false},
			{"www.example.org", `Forwarded: for=a;Host="docs.example.org"`, false},
			{"www.example.org", "Forwarded: for=a;host=www.example.org", true},
		} {
			if got := ask(c.host, c.header); got != c.want {
				t.Errorf("%s, for %s with %q: passes is %v", name, c.host, c.header, got)
			}
		}
	}
	if dialects["forwarded"]("www.example.org", "Host: docs.example.org") {
		t.Error("a forwarded check passes, though the client's own Host may not")
	}
}

func TestAWebSiteFiltersOnlyWritesThatCarryCredentials(t *testing.T) {
	const agent, foreign = "User-Agent: Mozilla/5.0", "Origin: https://other.example"
	s := start(t, webSite("/internal"))
	s.want(http.StatusOK, "POST /contact", agent, foreign)
	s.want(http.StatusForbidden, "POST /contact", agent, foreign, alice)
	s.want(http.StatusForbidden, "POST /internal/form", agent, foreign, rig.SignIn(t, s.site, "/.cug/j_security_check", "alice"))
	s.want(http.StatusOK, "POST /internal/form", agent, "Sec-Fetch-Site: same-origin", alice)
	s.load(webSite("/internal", "login: {referrerFilter: all}"))
	s.want(http.StatusForbidden, "POST /contact", agent, foreign)
}

func TestProtectedAssetsAreRevalidated(t *testing.T) {
	const noStore, noCache = "private, no-store", "private, no-cache"
	s := start(t, webSite("/internal"), files("internal/index.html", "internal/app.css", "open.css"))
	for url, want := range map[string]string{"/internal/": noStore, "/internal/index.html": noStore, "/internal/app.css": noCache, "/open.css": ""} {
		proxied := s.want(http.StatusOK, "GET "+url, alice).Header.Get("Cache-Control")
		checked := s.wantAt(s.decision, http.StatusOK, "GET /auth/nginx", alice, "X-Original-URI: "+url, "X-Original-Method: GET").Header.Get("X-Cug-Cache-Control")
		if proxied != want || checked != want {
			t.Errorf("%s: %q in the proxy and %q for a gateway, want %q", url, proxied, checked, want)
		}
	}
	known := "If-None-Match: " + s.want(http.StatusOK, "GET /internal/app.css", alice).Header.Get("Etag")
	if got := s.want(http.StatusNotModified, "GET /internal/app.css", alice, known).Header.Get("Cache-Control"); got != noCache {
		t.Errorf("a 304 has %q", got)
	}
	s.want(http.StatusForbidden, "GET /internal/app.css", bob, known)
	s.load(webSite("/internal", "assetCaching: noStore"))
	if got := s.want(http.StatusOK, "GET /internal/app.css", alice).Header.Get("Cache-Control"); got != noStore {
		t.Errorf("with noStore: %q", got)
	}
}

func TestAnApplicationsNoStoreIsKept(t *testing.T) {
	s := start(t, webSite("/"), application(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
	}))
	if got := s.want(http.StatusOK, "GET /api/token", alice).Header.Get("Cache-Control"); got != "private, no-store" {
		t.Errorf("got %q", got)
	}
}

func TestAFoldersOwn404PageIsProtectedToo(t *testing.T) {
	s := start(t, webSite("/", "urls: {public: [/favicon.ico]}"), files("404.html"))
	if body := s.want(http.StatusNotFound, "GET /favicon.ico").Body; strings.Contains(body, "404.html") {
		t.Error("an anonymous visitor got the closed 404 page")
	}
	if body := s.want(http.StatusNotFound, "GET /missing", alice).Body; body != "404.html" {
		t.Errorf("a member got %q", body)
	}
}
