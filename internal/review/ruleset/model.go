// Package ruleset lays a compiled site out as the lists of rules that the
// subjects package reasons about. It only proposes: what is reported from it
// is first put to the engine.
package ruleset

import (
	"fmt"
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/items"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// Model is one site's rules by path. It is not safe for concurrent use.
type Model struct {
	Set       *engine.Set
	Directory *subjects.Directory
	// Places has the paths at which a CUG, a list or a closure stands, folded.
	Places map[string]*Place
	// Admins pass every model, and Excluded pass every CUG. Both are sorted.
	Admins, Excluded []subjects.Principal
	// Known are the privileges that the site has, and Default those that everyone holds beneath all lists.
	Known, Default engine.Privileges

	space      *engine.PrivilegeTree
	fold       func(string) string
	translated map[engine.Privileges]engine.Privileges
}

// Place is what stands at one path.
type Place struct {
	Path string
	// Clauses are in the order in which they are consulted.
	Clauses []*Clause
	// Gates must all be passed.
	Gates  []*Gate
	Closed bool
}

// Clause is an entry, or one of the two that an action stands for.
type Clause struct {
	Principal  subjects.Principal
	Allow      bool
	Privileges engine.Privileges
	// Limit is zero without restrictions. Clauses at one path with equal Limits match the same items.
	Limit Limit
	// Restrictions are the entry's, as written.
	Restrictions engine.Restrictions
	// Matches is nil without restrictions.
	Matches func(engine.Item) bool
	// Tests and NodeTypes tell apart the items that Matches may treat differently.
	Tests     []items.Test
	NodeTypes []string
	// Implied marks an action's second entry.
	Implied bool
}

// Gate is a CUG.
type Gate struct {
	// Members is sorted.
	Members []subjects.Principal
	list    *subjects.List
}

// New lays out set by itself.
func New(set *engine.Set) (*Model, error) { return NewIn(set, set.PrivilegeTree, set.Fold) }

// NewIn lays out set for comparison with another: its privileges are numbered as
// in space, and its paths compared through fold.
func NewIn(set *engine.Set, space *engine.PrivilegeTree, fold func(string) string) (*Model, error) {
	settings := set.Settings()
	m := &Model{
		Set: set, Directory: directoryOf(set.Groups()), Places: map[string]*Place{},
		Admins:   sorted(subjects.Named(nil, settings.AdminUsers)),
		Excluded: sorted(subjects.Named(settings.CUG.ExcludedGroups, slices.Concat(settings.CUG.ExcludedUsers, settings.ServiceUsers, settings.AdminUsers))),
		space:    space, fold: fold, translated: map[engine.Privileges]engine.Privileges{},
	}
	m.Known = m.translate(Must(set.PrivilegeTree, "jcr:all"))
	m.Default = m.translate(Must(set.PrivilegeTree, settings.DefaultPrivileges...))
	for _, closure := range set.Closures() {
		m.place(closure.Path).Closed = true
	}
	if settings.CUG.Enabled && len(settings.CUG.SupportedPaths) > 0 {
		m.addGates(settings.CUG.GuardedPaths)
	}
	for _, acl := range slices.Backward(set.ACLs()) {
		for _, entry := range slices.Backward(acl.Entries) {
			if err := m.addClauses(acl.Path, entry); err != nil {
				return nil, fmt.Errorf("list %s: %w", acl.Name, err)
			}
		}
	}
	return m, nil
}

// Must returns privileges that tree is known to have.
func Must(tree *engine.PrivilegeTree, names ...string) engine.Privileges {
	p, err := tree.Privileges(names...)
	if err != nil {
		panic(err)
	}
	return p
}

func sorted(principals []subjects.Principal) []subjects.Principal {
	slices.SortFunc(principals, subjects.Compare)
	return slices.Compact(principals)
}

func directoryOf(groups []engine.Group) *subjects.Directory {
	d := subjects.NewDirectory()
	for _, g := range groups {
		for _, member := range subjects.Named(g.Groups, g.Users) {
			d.Add(member, subjects.Group(g.Group))
		}
		for _, parent := range g.MemberOf {
			d.Add(subjects.Group(g.Group), subjects.Group(parent))
		}
	}
	return d
}

// translate renumbers the set's privileges; a leaf that the space lacks is dropped.
func (m *Model) translate(own engine.Privileges) engine.Privileges {
	p, ok := m.translated[own]
	if !ok {
		for _, name := range m.Set.LeafNames(own) {
			if leaf, err := m.space.Privileges(name); err == nil {
				p = p.Union(leaf)
			}
		}
		m.translated[own] = p
	}
	return p
}

func (m *Model) place(path string) *Place {
	key := m.fold(path)
	if m.Places[key] == nil {
		m.Places[key] = &Place{Path: path}
	}
	return m.Places[key]
}

func (m *Model) addGates(guardedPaths []string) {
	for _, cug := range m.Set.CUGs() {
		place := m.place(cug.Path)
		place.Gates = append(place.Gates, &Gate{Members: sorted(subjects.Named(cug.Groups, cug.Users))})
	}
	for _, path := range guardedPaths {
		if place := m.place(path); place.Gates == nil {
			place.Gates = []*Gate{{}}
		}
	}
}

func (m *Model) addClauses(path string, entry engine.Entry) error {
	grants, err := m.Set.Grants(entry)
	if err != nil {
		return err
	}
	principal := subjects.Group(entry.Group)
	if entry.User != "" {
		principal = subjects.User(entry.User)
	}
	place := m.place(path)
	for _, grant := range slices.Backward(grants) {
		c := &Clause{Principal: principal, Allow: grant.Allow, Privileges: m.translate(grant.Privileges), Implied: grant.Implied}
		if c.Matches, err = m.Set.Matcher(path, entry.Restrictions, grant); err != nil {
			return err
		}
		if c.Matches != nil {
			c.Limit, c.Restrictions = limitOf(entry.Restrictions, grant.Implied), entry.Restrictions
			c.Tests, c.NodeTypes = m.tests(m.fold(path), entry.Restrictions, grant.Implied), entry.Restrictions.NTNames
		}
		place.Clauses = append(place.Clauses, c)
	}
	return nil
}

// tests has one test for each restriction, as an item need only match one of its values.
func (m *Model) tests(node string, r engine.Restrictions, implied bool) []items.Test {
	var tests []items.Test
	add := func(values []string, test func(value string) items.Test) {
		var either items.Test
		for _, value := range values {
			either = append(either, test(m.fold(value))...)
		}
		if either != nil {
			tests = append(tests, either)
		}
	}
	glob := func(value string) items.Test { return items.Glob(node, value) }
	if r.Glob != nil {
		add([]string{*r.Glob}, glob)
	}
	if implied {
		add([]string{engine.ContentGlob}, glob)
	}
	add(r.Globs, glob)
	add(r.ItemNames, items.Name)
	add(r.Current, func(name string) items.Test { return items.Child(node, name) })
	add(r.Subtrees, func(value string) items.Test { return items.Subtree(node, value) })
	// "" matches where its test fails, so it cannot share one with the other prefixes.
	add(slices.DeleteFunc(slices.Clone(r.Prefixes), func(prefix string) bool { return prefix == "" }), items.Prefix)
	if slices.Contains(r.Prefixes, "") {
		tests = append(tests, items.Prefix(""))
	}
	return tests
}
