package sidecar_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/test/rig"
)

const (
	secret      = "the-secret"
	wholeIndex  = `{"docs":[{"location":"about/","text":"open"},{"location":"members/plan/","text":"` + secret + `"}]}`
	publicIndex = `{"docs":[{"location":"about/","text":"open"}]}`
	menuPage    = `<nav><li><a href="/about">About</a></li><li><a href="/members/plan">` + secret + `</a></li><li><a href="/.cug/logout">Out</a></li></nav>`
)

var filteredSite = rig.MembersSite +
	resource("ContentFilter", "search", "{urls: [/search/index.json], json: {items: docs, url: location}}") +
	resource("ContentFilter", "menus", `{urls: ["/*"], html: {items: [nav li]}}`) +
	resource("ContentFilter", "script", `{urls: ["/assets/plan.*"], shows: [/about, /members/plan]}`) +
	resource("ContentFilter", "sources", `{urls: ["/_sources/*"], mirror: {prefix: /_sources}}`)

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	w.Close()
	return out.String()
}

func gunzipped(t *testing.T, body string) string {
	t.Helper()
	if !strings.HasPrefix(body, "\x1f\x8b") {
		return body
	}
	r, err := gzip.NewReader(strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// lenientServer answers with the index under any spelling, as some servers do, with ranges, validators
// and compression. For any other URL it sends a page with a menu.
func lenientServer(w http.ResponseWriter, r *http.Request) {
	path, body := strings.ToLower(r.URL.Path), wholeIndex
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "public, max-age=600")
	w.Header().Set("Etag", `"original"`)
	switch {
	case strings.HasSuffix(path, "film.mp4"):
		w.Header().Set("Content-Type", "video/mp4")
		body = "0123456789"
	case !strings.Contains(path, "search"):
		w.Header().Set("Content-Type", "text/html")
		body = menuPage
	case strings.HasSuffix(path, ".gz"):
		w.Header().Set("Content-Type", "application/gzip")
		body = gzipped(body)
	case strings.Contains(r.Header.Get("Accept-Encoding"), "br"):
		w.Header().Set("Content-Encoding", "br")
	case strings.Contains(r.Header.Get("Accept-Encoding"), "gzip"):
		w.Header().Set("Content-Encoding", "gzip")
		body = gzipped(body)
	}
	http.ServeContent(w, r, "", time.Unix(1e9, 0), strings.NewReader(body))
}

func TestEachVisitorGetsWhatTheyMayRead(t *testing.T) {
	s := start(t, filteredSite, application(lenientServer))
	for who, want := range map[string]string{browser: publicIndex, bob: publicIndex, alice: wholeIndex} {
		if got := s.want(http.StatusOK, "GET /search/index.json", who).Body; got != want {
			t.Errorf("%s got %s, want %s", who, got, want)
		}
	}
	if got := s.want(http.StatusOK, "GET /about").Body; strings.Contains(got, secret) || !strings.Contains(got, "About") || !strings.Contains(got, "Out") {
		t.Errorf("the menu for anonymous is %s", got)
	}
	s.load(strings.Replace(filteredSite, "spec: {users: [alice]}", "spec: {users: [carol]}", 1))
	if got := s.want(http.StatusOK, "GET /search/index.json", alice).Body; got != publicIndex {
		t.Errorf("after alice left the group, she got %s", got)
	}
}

func TestAReplyThatCannotBeFilteredIsABadGateway(t *testing.T) {
	padded := strings.Replace(wholeIndex, "open", strings.Repeat(" ", filter.MaxBytes), 1)
	for name, c := range map[string]struct {
		body, encoding string
		status         int
	}{
		"cut short":               {body: strings.TrimSuffix(wholeIndex, "]}")},
		"another layout":          {body: strings.Replace(wholeIndex, "docs", "pages", 1)},
		"a page":                  {body: menuPage},
		"an unknown encoding":     {body: wholeIndex, encoding: "br"},
		"two encodings":           {body: gzipped(gzipped(wholeIndex)), encoding: "gzip, gzip"},
		"a false encoding":        {body: wholeIndex, encoding: "gzip"},
		"too large":               {body: padded},
		"too large once unpacked": {body: gzipped(padded), encoding: "gzip"},
		"a part, unasked":         {body: wholeIndex, status: http.StatusPartialContent},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, filteredSite, application(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Type", "application/json")
				if c.encoding != "" {
					w.Header().Set("Content-Encoding", c.encoding)
				}
				w.WriteHeader(max(c.status, http.StatusOK))
				_, _ = io.WriteString(w, c.body)
			}))
			for _, who := range []string{browser, alice} {
				if got := s.want(http.StatusBadGateway, "GET /search/index.json", who).Body; strings.Contains(got, secret) {
					t.Errorf("the refusal has the secret: %.200s", got)
				}
			}
		})
	}
}

func TestAnErrorPageIsFilteredOrEmptied(t *testing.T) {
	s := start(t, filteredSite, application(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/"+r.URL.RawQuery)
		w.WriteHeader(http.StatusNotFound)
		_, _ = io.WriteString(w, strings.ReplaceAll(menuPage, `"/members`, `"members`))
	}))
	for line, kept := range map[string]bool{"GET /a/b/c.png?html": true, "GET /search/index.json?html": true, "GET /search/index.json?plain": false} {
		if got := s.want(http.StatusNotFound, line).Body; strings.Contains(got, secret) || strings.Contains(got, "About") != kept {
			t.Errorf("%s: %s", line, got)
		}
	}
}

func TestNoOtherRequestGivesAnythingUnfiltered(t *testing.T) {
	s := start(t, filteredSite, application(lenientServer))
	for _, request := range [][]string{
		{"GET /search/index.json", "Range: bytes=40-"},
		{"GET /search/index.json", "Range: bytes=0-1,40-", `If-Range: "original"`},
		{"GET /search/index.json", `If-None-Match: "original"`},
		{"GET /search/index.json", "If-Modified-Since: Fri, 01 Jan 2100 00:00:00 GMT"},
		{"GET /search/index.json", `If-Match: "a guess"`},
		{"GET /search/index.json", "Accept-Encoding: br, gzip"},
		{"GET /search/index.json", "Accept-Encoding: br"},
		{"GET /search/index.json", "Connection: Upgrade", "Upgrade: websocket"},
		{"GET /search/index.json.gz"}, {"GET /search/index.json?v=2"}, {"GET /SEARCH/Index.json"}, {"GET /search/%69ndex.json"},
		{"GET //search/./index.json"}, {"GET /a/../search/index.json"}, {"GET /search;x/index.json;y"}, {"GET /search/index.json/"},
		{"GET /search/index.json/x/y"}, {"GET /search/index.json."}, {"GET /search/index"}, {"GET /search/index", "Range: bytes=40-"},
		{"GET /search/", "Range: bytes=40-"}, {"GET /search", "Accept-Encoding: br"},
	} {
		reply := s.want(http.StatusOK, request[0], request[1:]...)
		if got := gunzipped(t, reply.Body); got != publicIndex || reply.Header.Get("Last-Modified") != "" || reply.Header.Get("Etag") == `"original"` {
			t.Errorf("%q got %s with %v", request, got, reply.Header)
		}
	}
	s.want(http.StatusBadGateway, "GET /search/index.json.br")

	get, head := s.want(http.StatusOK, "GET /search/index.json"), s.want(http.StatusOK, "HEAD /search/index.json")
	for _, name := range []string{"Content-Length", "Etag"} {
		if head.Header.Get(name) != get.Header.Get(name) {
			t.Errorf("HEAD has the %s %s, and GET %s", name, head.Header.Get(name), get.Header.Get(name))
		}
	}
	s.want(http.StatusNotModified, "GET /search/index.json", "If-None-Match: "+get.Header.Get("Etag"))
	s.want(http.StatusOK, "GET /search/index.json", "If-None-Match: "+get.Header.Get("Etag"), alice)
}

func TestAFilterForAllPagesLeavesOtherFilesAlone(t *testing.T) {
	s := start(t, filteredSite, application(lenientServer))
	if reply := s.want(http.StatusPartialContent, "GET /film.mp4", "Range: bytes=2-4", bob); reply.Body != "234" || reply.Header.Get("Cache-Control") != "public, max-age=600" {
		t.Errorf("a range of a film is %q with %v", reply.Body, reply.Header)
	}
	for _, ranges := range []string{"Range: bytes=50-", "Range: bytes=0-1,50-"} {
		if got := s.want(http.StatusOK, "GET /page-under-another-name.png", ranges).Body; strings.Contains(got, secret) {
			t.Errorf("%s: %s", ranges, got)
		}
	}
}

func TestAMappedSpellingIsFiltered(t *testing.T) {
	site := strings.Replace(filteredSite, "{url: /offer, path: /members/offer}", "{url: /search, path: /content/search}", 1)
	if got := start(t, site, application(lenientServer)).want(http.StatusOK, "GET /content/search/index.json").Body; got != publicIndex {
		t.Errorf("the long form gives %s", got)
	}
}

func TestOnlyTheAnonymousVersionMayEnterASharedCache(t *testing.T) {
	s := start(t, filteredSite, application(lenientServer))
	if got := s.want(http.StatusOK, "GET /search/index.json", alice, "Accept-Encoding: gzip").Body; got != gzipped(wholeIndex) {
		t.Errorf("alice, from whom nothing is hidden, did not get the original bytes: %q", got)
	}
	header := s.want(http.StatusOK, "GET /search/index.json").Header
	if header.Get("Cache-Control") != "public, max-age=600" || !strings.Contains(strings.Join(header["Vary"], ","), "Cookie") {
		t.Errorf("the anonymous version has %v", header)
	}
	for _, request := range [][2]string{{"/search/index.json", alice}, {"/search/index.json", bob}, {"/about", alice}, {"/assets/plan.1.js", alice}, {"/_sources/members/a.txt", alice}} {
		if got := s.want(http.StatusOK, "GET "+request[0], request[1]).Header.Get("Cache-Control"); !strings.Contains(got, "private") {
			t.Errorf("%q: Cache-Control is %s", request, got)
		}
	}
}

func TestWhatCannotBeFilteredNeedsAllThatItShows(t *testing.T) {
	s := start(t, filteredSite, application(lenientServer))
	for _, path := range []string{"/assets/plan.a1b2.js", "/Assets/plan.a1b2.js.br", "/_sources/members/plan.rst.txt", "/_sources/members.rst.txt", "/_sources/Members/a.txt"} {
		s.want(http.StatusFound, "GET "+path, browser)
		s.want(http.StatusNotFound, "GET "+path, bob)
		s.wantAt(s.decision, http.StatusForbidden, "GET /auth/nginx", "X-Original-URI: "+path, "X-Original-Method: GET", bob)
	}
	s.want(http.StatusOK, "GET /assets/plan.a1b2.js", alice)
	s.want(http.StatusOK, "GET /_sources/members/plan.rst.txt", alice)
	s.want(http.StatusOK, "GET /_sources/about.rst.txt")
}

func TestAGatewayRefusesAFilteredURLToWhoeverHasSomethingHidden(t *testing.T) {
	site := rig.MembersSite + resource("ContentFilter", "search", "{urls: [/search/index.json], json: {items: docs, url: location}}")
	s := start(t, site)
	allowed := func(dialect, path string, headers ...string) rig.Reply {
		check := dialects[dialect]("GET", path)
		return rig.Send(t, s.decision, check[0], append(check[1:], headers...)...)
	}
	for dialect := range dialects {
		for _, who := range []string{browser, bob} {
			for _, path := range []string{"/search/index.json", "/Search/index.json.gz"} {
				if got := allowed(dialect, path, who).Status; got < http.StatusMultipleChoices {
					t.Errorf("%s lets %s get %s", dialect, who, path)
				}
			}
		}
		if got := allowed(dialect, "/search/").Status; got != http.StatusOK {
			t.Errorf("%s answers %d for the search page", dialect, got)
		}
		if reply := allowed(dialect, "/search/index.json", alice); reply.Status != http.StatusOK || dialect == "nginx" && reply.Header.Get("X-Cug-Cache-Control") == "" {
			t.Errorf("%s answers alice, who may read everything, with %d and %v", dialect, reply.Status, reply.Header)
		}
	}
	s.load(site + resource("AccessControlList", "drafts", `{path: /, entries: [{effect: deny, group: everyone, privileges: ["jcr:read"], restrictions: {glob: "*draft*"}}]}`))
	if got := allowed("nginx", "/search/index.json", alice).Status; got == http.StatusOK {
		t.Error("a restricted deny hides something from alice, but the check lets her through")
	}
}

func TestTheApplicationCanSayWhatAReplyShows(t *testing.T) {
	s := start(t, rig.MembersSite, application(func(w http.ResponseWriter, r *http.Request) {
		w.Header()[filter.ContentHeader] = r.URL.Query()["shows"]
		w.Header().Set("Cache-Control", "public")
		_, _ = io.WriteString(w, secret)
	}))
	for _, query := range []string{"shows=/members/plan", "shows=/about,+/members/a+b", "shows=/about&shows=https://example.org/members", "shows=/offer"} {
		for who, status := range map[string]int{browser: http.StatusFound, bob: http.StatusNotFound, alice: http.StatusOK} {
			reply := s.want(status, "GET /node/7?"+query, who)
			if strings.Contains(reply.Body, secret) != (who == alice) || reply.Header[filter.ContentHeader] != nil || reply.Header.Get("Cache-Control") == "public" {
				t.Errorf("%s for %s: %v %.100s", query, who, reply.Header, reply.Body)
			}
		}
	}
	if reply := s.want(http.StatusOK, "GET /node/7?shows=/about"); reply.Header[filter.ContentHeader] != nil || reply.Header.Get("Cache-Control") != "public" {
		t.Errorf("a public page has %v", reply.Header)
	}
	s.want(http.StatusBadGateway, "GET /node/7?shows=members/plan", alice)
	s.want(http.StatusBadGateway, "GET /node/7?shows=", alice)
}

func TestAFolderIsFilteredToo(t *testing.T) {
	dir := t.TempDir()
	rig.Write(t, dir, "search/index.json", wholeIndex)
	rig.Write(t, dir, "404.html", menuPage)
	s := start(t, filteredSite, func(_ *testing.T, c *sidecar.Config) { c.Upstream, c.AllowFolder = dir, true })
	if got := s.want(http.StatusOK, "GET /search/index.json", "Range: bytes=40-").Body; got != publicIndex {
		t.Errorf("got %s", got)
	}
	if got := s.want(http.StatusNotFound, "GET /missing.png").Body; strings.Contains(got, secret) || !strings.Contains(got, "About") {
		t.Errorf("the error page is %s", got)
	}
}

func TestAnAuditingSiteFiltersNothing(t *testing.T) {
	s := start(t, strings.Replace(filteredSite, "spec:\n", "spec:\n  enforcement: Audit\n", 1), application(lenientServer))
	s.want(http.StatusOK, "GET /assets/plan.1.js")
	if got := s.want(http.StatusOK, "GET /search/index.json").Body; got != wholeIndex {
		t.Errorf("got %s", got)
	}
}
