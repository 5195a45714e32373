package console_test

import (
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/reviewtest"
)

func TestAWebSiteIsShownByItsPages(t *testing.T) {
	p := club(t, "default", "golfers").Policy
	p.URLs = engine.URLSettings{Web: true, Public: []string{"/club/rules"}, Mappings: []engine.URLMapping{{Host: "club.example.org", URL: "/", Path: "/club"}}}
	c := show(reviewtest.Site(t, p))
	if page := get(c, "/?path=/club/rules/").Body.String(); !strings.Contains(page, "which is public") {
		t.Errorf("a page that is public under its unmapped URL is shown as closed:\n%s", page)
	}
	if page := get(c, "/explain").Body.String(); !strings.Contains(page, "URL: method") || strings.Contains(page, "node type") {
		t.Errorf("the form should ask for a method, and not about nodes:\n%s", page)
	}
}
