package bundle

import (
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
)

func TestAuthenticatorConfigCoversTheRootAndShortURLs(t *testing.T) {
	for _, c := range []struct {
		name, required string
		mapping        engine.URLMapping
		want           string
	}{
		{"the root", "/", engine.URLMapping{URL: "/a", Path: "/b"}, "closed +/ +/a -/content/shop/club/join"},
		{"a short URL", "/content/shop/club", engine.URLMapping{URL: "/", Path: "/content/shop"},
			"+/club +/content/shop/club -/club/join -/content/shop/club/join"},
		{"a short URL into a required tree", "/content/shop", engine.URLMapping{URL: "/", Path: "/content/shop/club"},
			"closed +/ +/content/shop -/content/shop/club/join -/join"},
		{"one host", "/content/shop/club", engine.URLMapping{Host: "shop.example.org", URL: "/en", Path: "/content/shop"},
			"+//shop.example.org/en/club +/content/shop/club -//shop.example.org/en/club/join -/content/shop/club/join"},
		{"a wildcard exempts nothing", "/content/shop/club", engine.URLMapping{Host: "*.example.org", URL: "/", Path: "/content/shop"},
			"+/club +/content/shop/club -/content/shop/club/join"},
	} {
		policy := engine.Policy{Requirements: []engine.Requirement{
			{Name: "required", Path: c.required}, {Name: "exempt", Path: "/content/shop/club/join", Exempt: true},
		}}
		policy.RequirementPaths, policy.URLs.Mappings = []string{"/"}, []engine.URLMapping{c.mapping}
		set, err := engine.Compile(policy)
		if err != nil {
			t.Fatal(err)
		}
		config := newAuthenticatorConfig(set, set.RequirementEntries())
		got := strings.Join(config.Requirements, " ")
		if config.Anonymous != nil && !*config.Anonymous {
			got = "closed " + got
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}
