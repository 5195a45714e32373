// Package reviewtest makes small random sites, and lists every subject and item
// that they can tell apart, for tests that compare with brute force.
package reviewtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cug-operator/cug/engine"
)

var (
	groups      = []string{"g0", "g1", "g2", "g3"}
	users       = []string{"u0", "u1"}
	policyPaths = []string{"/", "/a", "/a", "/a/b", "/a/b", "/b", "/a/b/a", "/a/jcr:content", "/a/a.pdf"}
	loginPages  = []string{"", "", "/b/b", "/a/b/b", "/a/a"}
	privileges  = []string{"jcr:read", "jcr:read", "jcr:read", "rep:readNodes", "jcr:write", "jcr:all", "jcr:readAccessControl", "jcr:removeNode"}
	globs       = []string{"", "*", "/*", "/a", "/b/", "a", "*b", "*/a/*", "*.pdf", "/*/b", "*/jcr:*", "/rep:policy", "*a*b", "*.html"}
)

// Generator draws policies.
type Generator struct {
	*rand.Rand
	names int
}

// NewGenerator returns a Generator that depends on seed alone.
func NewGenerator(seed uint64) *Generator {
	return &Generator{Rand: rand.New(rand.NewPCG(seed, 5))} //nolint:gosec // A test must repeat.
}

func (g *Generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *Generator) pick(from ...string) string { return from[g.IntN(len(from))] }

func (g *Generator) some(most int, from ...string) []string {
	picked := []string{}
	for range g.IntN(most + 1) {
		picked = append(picked, g.pick(from...))
	}
	return picked
}

func (g *Generator) name() string {
	g.names++
	return fmt.Sprintf("p%d-%d", g.IntN(10), g.names)
}

func (g *Generator) group() string {
	if g.oneIn(5) {
		return engine.Everyone
	}
	return g.pick(groups...)
}

func (g *Generator) users() []string {
	if !g.oneIn(3) {
		return nil
	}
	return []string{g.pick(append(users, engine.Anonymous)...)}
}

func (g *Generator) entry() engine.Entry {
	e := engine.Entry{Allow: g.IntN(5) < 3, Group: g.group(), Privileges: []string{g.pick(privileges...)}}
	if g.oneIn(6) {
		e.Group, e.User = "", g.pick(append(users, engine.Anonymous)...)
	}
	if g.oneIn(8) {
		e.Privileges, e.Actions = nil, []string{"read", g.pick("modify", "delete")}
	}
	for g.oneIn(3) {
		g.restrict(&e.Restrictions)
	}
	return e
}

func (g *Generator) restrict(r *engine.Restrictions) {
	switch g.IntN(10) {
	case 0:
		r.Globs = g.some(2, globs...)
	case 1:
		r.NTNames = g.some(2, "t:one", "t:two")
	case 2:
		r.Prefixes = g.some(2, "", "jcr", "rep")
	case 3:
		r.ItemNames = g.some(2, "a", "b", "jcr:content")
	case 4:
		r.Current = g.some(2, "*", "a", "jcr:content")
	case 5:
		r.Subtrees = g.some(2, "/b", "a/", "b", "/a/", "")
	default:
		r.Glob = new(g.pick(globs...))
	}
}

// Policy draws a site.
func (g *Generator) Policy() engine.Policy {
	p := engine.Policy{Settings: engine.Settings{
		DefaultPrivileges: []string{"jcr:read"},
		CUG:               engine.CUGSettings{SupportedPaths: []string{"/"}, Enabled: true, Ranking: 200},
		RequirementPaths:  []string{"/"},
		URLs:              engine.URLSettings{PageExtensions: []string{"html"}},
	}}
	for range 3 + g.IntN(9) {
		g.add(&p)
	}
	for g.oneIn(2) {
		g.changeSetting(&p.Settings)
	}
	return p
}

func (g *Generator) add(p *engine.Policy) {
	path := g.pick(policyPaths...)
	switch n := g.IntN(41); {
	case n < 20:
		acl := engine.ACL{Name: g.name(), Path: path}
		for range 1 + g.IntN(4) {
			acl.Entries = append(acl.Entries, g.entry())
		}
		p.ACLs = append(p.ACLs, acl)
	case n < 28:
		p.CUGs = append(p.CUGs, engine.CUG{Name: g.name(), Path: path, Groups: append(g.some(1, groups...), g.group()), Users: g.users()})
	case n < 34:
		p.Groups = append(p.Groups, engine.Group{Name: g.name(), Group: g.pick(groups...), Users: g.users(), Groups: []string{g.group()}[:g.IntN(2)], MemberOf: g.some(1, groups...)})
	case n < 40:
		p.Requirements = append(p.Requirements, engine.Requirement{Name: g.name(), Path: path, Exempt: g.oneIn(4), LoginPath: g.pick(loginPages...)})
	default:
		p.Closures = append(p.Closures, engine.Closure{Name: "ClosedUserGroup/" + g.name(), Path: path})
	}
}

func (g *Generator) changeSetting(s *engine.Settings) {
	settings := []func(){
		func() { s.DefaultPrivileges = g.some(2, "jcr:read", "rep:write") },
		func() { s.CUG.Enabled = !g.oneIn(2) },
		func() { s.CUG.SupportedPaths = g.some(2, "/", "/a") },
		func() { s.CUG.ExcludedGroups, s.CUG.ExcludedUsers = g.some(1, groups...), g.users() },
		func() { s.CUG.GuardedPaths = g.some(2, policyPaths...) },
		func() { s.CUG.Ranking = 50 },
		func() { s.AdminUsers = g.some(1, users...) },
		func() { s.ServiceUsers = g.some(1, users...) },
		func() { s.RequirementPaths = g.some(2, "/", "/a") },
		func() { s.Login.DefaultPage = g.pick(loginPages...) },
		func() { s.Login.Mappings = []engine.LoginMapping{{Path: g.pick(policyPaths...), Page: "/b/a"}} },
		func() { s.LiveCopies = []engine.LiveCopy{{Blueprint: "/a", Copies: []string{"/b"}}}[:g.IntN(2)] },
		func() { s.CustomPrivileges = []engine.CustomPrivilege{{Name: "app:approve"}}[:g.IntN(2)] },
		func() { s.URLs.Mappings = []engine.URLMapping{{URL: g.pick("/", "/c"), Path: g.pick("/a", "/a/b")}} },
		func() { s.URLs.Exact = g.oneIn(2) },
		func() { s.URLs.IgnoreCase = g.oneIn(2) },
	}
	settings[g.IntN(len(settings))]()
}

// Change returns p after one or a few edits, and leaves p as it is.
func (g *Generator) Change(p engine.Policy) engine.Policy {
	for more := true; more; more = g.oneIn(3) {
		p.CUGs, p.ACLs = slices.Clone(p.CUGs), slices.Clone(p.ACLs)
		p.Groups, p.Requirements, p.Closures = slices.Clone(p.Groups), slices.Clone(p.Requirements), slices.Clone(p.Closures)
		switch n := g.IntN(12); {
		case n < 3:
			g.add(&p)
		case n == 3:
			p.CUGs = dropOne(g, p.CUGs)
		case n == 4:
			p.Groups = dropOne(g, p.Groups)
		case n == 5:
			p.Requirements = dropOne(g, p.Requirements)
		case n == 6 || len(p.ACLs) == 0:
			g.changeSetting(&p.Settings)
		default:
			g.edit(&p.ACLs[g.IntN(len(p.ACLs))])
		}
	}
	return p
}

// Move returns p with all users, and maybe some groups, added to one group.
func (g *Generator) Move(p engine.Policy) engine.Policy {
	p.Groups = append(slices.Clone(p.Groups), engine.Group{Name: g.name(), Group: g.pick(groups...), Users: users, Groups: g.some(3, groups...)})
	return p
}

func (g *Generator) edit(acl *engine.ACL) {
	entries := slices.Clone(acl.Entries)
	switch n := g.IntN(5); {
	case n == 0:
		entries = dropOne(g, entries)
	case n == 1 && len(entries) > 0:
		g.restrict(&entries[g.IntN(len(entries))].Restrictions)
	case n == 2:
		entries = append(entries, g.entry())
	default:
		g.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
	}
	acl.Entries = entries
}

func dropOne[T any](g *Generator, list []T) []T {
	if len(list) == 0 {
		return list
	}
	i := g.IntN(len(list))
	return slices.Delete(list, i, i+1)
}

// Day returns one of the times that Date draws from: the days 1 to 4.
func Day(n int) time.Time { return time.Date(2027, time.January, n, 0, 0, 0, 0, time.UTC) }

// Date returns p with some more memberships, most of which start or end, and leaves p as it is.
func (g *Generator) Date(p engine.Policy) engine.Policy {
	p.Groups = slices.Clone(p.Groups)
	for range 1 + g.IntN(3) {
		grant := engine.Group{Name: g.name(), Group: g.pick(groups...), Users: []string{g.pick(append(users, engine.Anonymous)...)}}
		if g.oneIn(3) {
			grant.Groups, grant.MemberOf = []string{g.group()}, g.some(1, groups...)
		}
		p.Groups = append(p.Groups, grant)
	}
	for i := range p.Groups {
		if group := &p.Groups[i]; g.oneIn(2) {
			from := g.IntN(4)
			group.ValidFrom, group.ValidUntil = time.Time{}, time.Time{}
			if from > 0 {
				group.ValidFrom = Day(from)
			}
			if until := from + 1 + g.IntN(4); until <= 4 {
				group.ValidUntil = Day(until)
			}
		}
	}
	return p
}
