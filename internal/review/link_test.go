package review_test

import (
	"testing"

	"github.com/cug-operator/cug/internal/review"
)

func TestBrowserURL(t *testing.T) {
	for link, want := range map[string]string{
		"https://example.org/a.html#part":    "https://example.org/a.html",
		" www.example.org/a.html?x=1#part\n": "https://www.example.org/a.html?x=1",
		"localhost:8080":                     "https://localhost:8080/",
		"example.org#top":                    "https://example.org/",
		`HTTP://kim@example.org\a/../../b/.`: "http://example.org/b/",
		"example.org/a b/é/%2E%2e/c%2Fd":     "https://example.org/a%20b/c%2Fd",
		"/a.html#part":                       "/a.html#part",
		"//example.org/a":                    "//example.org/a",
		"content/a.html":                     "content/a.html",
		"members.html":                       "members.html",
		"ftp://example.org/a":                "ftp://example.org/a",
	} {
		if got := review.BrowserURL(link); got != want {
			t.Errorf("%q gives %q, want %q", link, got, want)
		}
	}
}
