package engine_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cug-operator/cug/engine"
)

// nearestAdmits is what the CUGs mean for a file of exactly this name: the nearest decides.
func nearestAdmits(cugs []engine.CUG, path string) bool {
	for ; ; path = engine.Parent(path) {
		found, open := false, true
		for _, c := range cugs {
			if c.Path == path {
				found, open = true, open && c.Groups[0] == engine.Everyone
			}
		}
		if found || path == "/" {
			return open
		}
	}
}

// A server may ignore the case of a URL up to any policy's path, and take the rest as
// it is. Whichever page it then sends must be open if the URL is.
func TestNoServerSendsAClosedPageForAnOpenURL(t *testing.T) {
	name := rapid.SampledFrom([]string{"a", "A", "b", "B", "index"})
	path := rapid.Map(rapid.SliceOfN(name, 1, 3), func(names []string) string { return "/" + strings.Join(names, "/") })
	rapid.Check(t, func(t *rapid.T) {
		var cugs []engine.CUG
		for _, at := range rapid.SliceOfN(rapid.OneOf(rapid.Just("/"), path), 1, 5).Draw(t, "policies") {
			cugs = append(cugs, engine.CUG{Path: at, Groups: []string{rapid.SampledFrom([]string{"members", engine.Everyone}).Draw(t, "group")}})
		}
		subject := compile(t, web(cugs...)).Subject(bob)
		for _, page := range rapid.SliceOfN(path, 20, 20).Draw(t, "pages") {
			sent := []string{page}
			for _, c := range cugs {
				if n := len(c.Path); engine.Covers(strings.ToLower(c.Path), strings.ToLower(page)) && n > 1 {
					sent = append(sent, c.Path+page[n:])
				}
			}
			for _, suffix := range []string{"", "/", ".html", ".json", ".html.gz", ".php/x"} {
				if subject.Decide(engine.Request{URL: page + suffix}).Verdict != engine.Allow {
					continue
				}
				for _, file := range sent {
					if !nearestAdmits(cugs, file) {
						t.Fatalf("%s is open, and may be answered with %s", page+suffix, file)
					}
				}
			}
		}
	})
}
