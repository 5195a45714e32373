package filter

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
)

// outsider may read everything but /members.
func outsider(a Address) bool {
	return a.Path != "/members" && !strings.HasPrefix(a.Path, "/members/") && !strings.HasPrefix(a.Path, "/members.")
}

func everything(Address) bool { return true }

// application answers requests with a handler, without a network.
type application http.HandlerFunc

func (a application) RoundTrip(req *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	a(w, req)
	return w.Result(), nil
}

func serving(contentType, body string) application {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		_, _ = io.WriteString(w, body)
	}
}

func mustCompile(t testing.TB, specs ...Spec) *Set {
	t.Helper()
	set, err := Compile(specs)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// get fetches a path through the filters of a set.
func get(c *Cache, set *Set, app application, path string, can CanRead) (string, error) {
	req := httptest.NewRequest(http.MethodGet, escape(path), nil)
	var reply *http.Response
	var err error
	if m := set.Match(Request{Paths: []string{path}}); m.Rewrites() {
		reply, _, err = c.Fetch(app, req, m, can)
	} else {
		reply, err = app.RoundTrip(req)
	}
	if err != nil {
		return "", err
	}
	defer reply.Body.Close()
	var body bytes.Buffer
	_, err = body.ReadFrom(reply.Body)
	return body.String(), err
}

// apply filters a body that is served at path.
func apply(t testing.TB, spec Spec, path, body string, can CanRead) (string, error) {
	spec.URLs = []string{path}
	return get(NewCache(DefaultCacheBytes), mustCompile(t, spec), serving("application/octet-stream", body), path, can)
}

var (
	docsSpec  = Spec{JSON: &engine.JSONItems{Items: "docs", URL: "location"}}
	menuSpec  = Spec{HTML: []string{"nav li", "article", "link[rel=next]"}}
	xmlSpec   = Spec{XML: true}
	textSpec  = Spec{Text: true}
	indexSpec = Spec{SearchIndex: true}
)
