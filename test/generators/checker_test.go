//go:build generators

package generators_test

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// The checker shares no code with the scan. It knows words that only the protected pages in
// testdata/pages have, cut short so that they also match an index's stems, and looks for those.
var (
	memberWords = []string{"quillfeath", "zephyrblad", "marrowfrost", "tindergloam", "unclaim"}
	boardWords  = []string{"vantablossom", "oxbowlantern", "grimwhistl", "shortfal"}
	memberNames = []string{"clubhous", "noticeboard", "chandler", "winter", "erg targets", "members/plan", "members/discounts"}
	boardNames  = []string{"trustees", "march meeting", "disciplinar", "/board/", `"board/`}
)

// visitor is a user, or "" for anonymous, with what they must not learn.
type visitor struct {
	user         string
	words, names []string
}

var visitors = []visitor{
	{"", slices.Concat(memberWords, boardWords), slices.Concat(memberNames, boardNames, []string{"members/"})},
	{"stranger", slices.Concat(memberWords, boardWords), slices.Concat(memberNames, boardNames, []string{"members/"})},
	{"member", boardWords, boardNames},
	{"auditor", memberWords, memberNames},
}

func (v visitor) get(t *testing.T, addr, path string, headers ...string) rig.Reply {
	if v.user != "" {
		headers = append(headers, rig.Basic(v.user))
	}
	return rig.Send(t, addr, "GET "+(&url.URL{Path: path}).EscapedPath(), headers...)
}

// pathsOf lists every file of a site under its usual URLs, and one URL that does not exist.
func pathsOf(t *testing.T, site string) []string {
	paths := []string{"/no/such/page"}
	rig.Must(t, fs.WalkDir(os.DirFS(site), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, "/"+name)
			if short, isPage := strings.CutSuffix("/"+name, ".html"); isPage {
				paths = append(paths, strings.TrimSuffix(short, "index"))
			}
		}
		return err
	}))
	return paths
}

// readable returns a body in lower case, with whatever gzip or zlib stream it has unpacked.
func readable(body string) string {
	var r io.Reader
	if strings.HasPrefix(body, "\x1f\x8b") {
		r, _ = gzip.NewReader(strings.NewReader(body))
	} else if at := strings.Index(body, "\nx\xda"); at >= 0 {
		r, _ = zlib.NewReader(strings.NewReader(body[at+1:]))
	} else {
		return strings.ToLower(body)
	}
	var inner bytes.Buffer
	_, _ = inner.ReadFrom(r)
	return readable(inner.String())
}

// check fetches every file as every visitor: whole, compressed, and in ranges. It returns
// the paths that gave away protected text or, if strict, titles or links, with one example each.
func check(t *testing.T, addr, site string, strict bool) map[string]string {
	leaks := map[string]string{}
	for _, v := range visitors {
		forbidden := v.words
		if strict {
			forbidden = slices.Concat(v.words, v.names)
		}
		for _, path := range pathsOf(t, site) {
			head, tail := v.get(t, addr, path, "Range: bytes=0-9"), v.get(t, addr, path, "Range: bytes=10-")
			if head.Status == http.StatusPartialContent {
				tail.Body = head.Body + tail.Body
			}
			for how, reply := range map[string]rig.Reply{
				"whole": v.get(t, addr, path), "compressed": v.get(t, addr, path, "Accept-Encoding: br, gzip"), "in ranges": tail,
			} {
				if reply.Status >= http.StatusInternalServerError {
					t.Errorf("%s, %s, is a %d for %q", path, how, reply.Status, v.user)
				}
				// A refusal may repeat the URL that was asked for.
				body := readable(reply.Body)
				for _, word := range forbidden {
					if strings.Contains(body, word) && !strings.Contains(path, word) {
						leaks[path] = fmt.Sprintf("%q gets %q, %s", v.user, word, how)
					}
				}
			}
		}
	}
	return leaks
}
