package folder_test

import (
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cug-operator/cug/internal/sidecar/folder"
)

// site makes a folder "public" whose files hold their own names; "a>b" is a link.
func site(t *testing.T, names ...string) (*folder.Folder, string) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "public")
	for _, name := range names {
		name, target, isLink := strings.Cut(name, ">")
		file := filepath.Join(dir, name)
		err := os.MkdirAll(filepath.Dir(file), 0o755)
		if err == nil && isLink {
			err = os.Symlink(target, file)
		} else if err == nil {
			err = os.WriteFile(file, []byte(name), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	f, err := folder.New(dir)
	if err != nil {
		t.Fatal(err)
	}
	return f, dir
}

type reply struct {
	status int
	// text is the body, or where a redirect leads.
	text   string
	header http.Header
}

func fetch(t *testing.T, f *folder.Folder, method, target string, header http.Header, mayRead bool) reply {
	t.Helper()
	path, query, _ := strings.Cut(target, "?")
	request := &http.Request{Method: method, URL: &url.URL{Opaque: path, RawQuery: query}, Header: header}
	got, err := f.Fetch(request.WithContext(t.Context()), func(string) bool { return mayRead })
	if err != nil {
		t.Fatal(err)
	}
	defer got.Body.Close()
	body, err := io.ReadAll(got.Body)
	if err != nil {
		t.Fatal(err)
	}
	if location := got.Header.Get("Location"); location != "" {
		base, _ := url.Parse("http://site" + path)
		next, _ := base.Parse(location)
		return reply{got.StatusCode, strings.TrimPrefix(next.String(), "http://site"), got.Header}
	}
	return reply{got.StatusCode, string(body), got.Header}
}

func TestWhatIsServed(t *testing.T) {
	f, _ := site(t, "index.html", "404.html", "team.html", "team/a b.txt", "guide/index.html", "x/a:b/index.htm", "files/a.pdf",
		".env", ".git/config", "guide/.secret", ".well-known/security.txt", ".well-known/.hidden", "../outside.txt",
		"out>../outside.txt", "up>..", "env>.env", "latest>guide", "files/copy.html>../team.html", "loop>loop")
	for target, want := range map[string]reply{
		"/": {status: 200, text: "index.html"}, "/index.html": {status: 200, text: "index.html"}, "/team": {status: 200, text: "team.html"},
		"/team/a%20b.txt": {status: 200, text: "team/a b.txt"}, "/guide/": {status: 200, text: "guide/index.html"},
		"/.well-known/security.txt": {status: 200, text: ".well-known/security.txt"},
		"/guide?a=b":                {status: 302, text: "/guide/?a=b"}, "/x/a:b": {status: 302, text: "/x/a:b/"},
		"/latest/": {status: 302, text: "/guide/"}, "/latest/index.html": {status: 302, text: "/guide/index.html"},
		"/files/copy": {status: 302, text: "/team.html"},
	} {
		if got := fetch(t, f, http.MethodGet, target, nil, true); got.status != want.status || got.text != want.text {
			t.Errorf("%s: %d %q, want %d %q", target, got.status, got.text, want.status, want.text)
		}
	}
	for target := range strings.FieldsSeq(`/missing /files /files/ /team/ /files/a.pdf/ /.env /.git/config /guide/.secret /.well-known/.hidden /.well-known/
		/out /up/outside.txt /env /loop /..%2Foutside.txt /files%2F..%2Fteam.html /a%00`) {
		if got := fetch(t, f, http.MethodGet, target, nil, true); got.status != 404 || got.text != "404.html" {
			t.Errorf("%s: %d %q, want the folder's 404 page", target, got.status, got.text)
		}
	}
	if got := fetch(t, f, http.MethodGet, "/missing", nil, false); got.status != 404 || strings.Contains(got.text, "404.html") {
		t.Errorf("a 404 page that the visitor may not read: %d %q", got.status, got.text)
	}
	if got := fetch(t, f, http.MethodPut, "/team.html", nil, true); got.status != 405 {
		t.Errorf("PUT: %d, want 405", got.status)
	}
}

func TestRangesAndRevalidation(t *testing.T) {
	f, dir := site(t, "app.css")
	first := fetch(t, f, http.MethodGet, "/app.css", http.Header{"Range": {"bytes=0-2"}}, true)
	if first.status != 206 || first.text != "app" || !strings.HasPrefix(first.header.Get("Content-Type"), "text/css") {
		t.Errorf("a range: %+v", first)
	}
	known := http.Header{"If-None-Match": {first.header.Get("Etag")}}
	if got := fetch(t, f, http.MethodGet, "/app.css", known, true); got.status != 304 {
		t.Errorf("unchanged: %d, want 304", got.status)
	}
	// A generator replaces the whole folder.
	for _, err := range []error{os.RemoveAll(dir), os.Mkdir(dir, 0o755), os.WriteFile(filepath.Join(dir, "app.css"), []byte("rebuilt again"), 0o644)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if got := fetch(t, f, http.MethodGet, "/app.css", known, true); got.text != "rebuilt again" {
		t.Errorf("rebuilt: %+v", got)
	}
}

func TestAMountedConfigMap(t *testing.T) {
	f, _ := site(t, "..2030_01/index.html", "..data>..2030_01", "index.html>..data/index.html")
	if got := fetch(t, f, http.MethodGet, "/", nil, true); got.status != 200 {
		t.Errorf("got %+v", got)
	}
}

func TestPublishes(t *testing.T) {
	_, dir := site(t, "policies/users.yaml", ".policies/users.yaml", "../beside/users.yaml")
	for name, want := range map[string]bool{".": true, "policies": true, ".policies/users.yaml": false, "../beside": false} {
		if got := folder.Publishes(dir, filepath.Join(dir, name)); got != want {
			t.Errorf("Publishes(%s) = %v", name, got)
		}
	}
}
