package reviewtest

import (
	"slices"

	"github.com/cug-operator/cug/engine"
)

var (
	webPaths    = []string{"/A", "/a/B", "/a/index", "/a.gz", "/a/b.c"}
	publicPages = []string{"/", "/a", "/a/b", "/b", "/a/a.pdf"}
	// Origins begin URLs for no host, each kind of named one, and an unknown one.
	Origins = []string{"", "https://one.example", "https://two.example", "https://x.wild.example", "https://unknown.example"}
)

// WebPolicy draws a site with hosts, public pages and requireLogin, mostly in the web style.
func (g *Generator) WebPolicy() engine.Policy {
	p := g.Policy()
	p.URLs.Web, p.URLs.IgnoreCase, p.CUG.RequireLogin = !g.oneIn(4), false, !g.oneIn(4)
	if g.oneIn(2) {
		p.ACLs, p.DefaultPrivileges = nil, []string{"jcr:read", "rep:write"}
	}
	for range g.IntN(5) {
		p = g.WebChange(p)
	}
	return p
}

// WebChange returns p with one edit of what web sites use, and leaves p as it is.
func (g *Generator) WebChange(p engine.Policy) engine.Policy {
	switch g.IntN(8) {
	case 0:
		p.CUG.RequireLogin = !p.CUG.RequireLogin
	case 1, 2:
		p.URLs.Public = g.some(2, publicPages...)
	case 3, 4:
		p.URLs.Mappings = append(slices.Clone(p.URLs.Mappings), engine.URLMapping{
			Host: g.pick("one.example", "two.example", "*.wild.example"), URL: g.pick("/", "/", "/b"), Path: g.pick("/", "/a", "/a/b", "/b"),
		})
	case 5:
		p.CUGs = dropOne(g, slices.Clone(p.CUGs))
	default:
		p.CUGs = append(slices.Clone(p.CUGs), engine.CUG{Name: g.name(), Path: g.pick(slices.Concat(policyPaths, webPaths)...), Groups: []string{g.group()}})
	}
	return p
}

// WebURLs lists the paths of URLs around every policy that a random web site can have.
func WebURLs() []string {
	urls := []string{"/", "/index.html"}
	for _, path := range slices.Concat([]string{"/a", "/b", "/a/a", "/a/b", "/a/b/a", "/a/a.pdf", "/A/B", "/A/b", "/b/b", "/x"}, webPaths) {
		urls = append(urls, path, path+".html", path+".json", path+"/index.html", path+"/x")
	}
	return urls
}

// AnyPolicy draws a site of either kind, and at times one with dates or a blocked user. Ask it at a [Day].
func (g *Generator) AnyPolicy() engine.Policy {
	p := g.Policy()
	if g.oneIn(3) {
		p = g.WebPolicy()
	}
	if g.oneIn(3) {
		p = g.Date(p)
	}
	if g.oneIn(3) {
		p.Revocations = []engine.Revocation{{Name: g.name(), User: g.pick(users...)}}
	}
	return p
}
