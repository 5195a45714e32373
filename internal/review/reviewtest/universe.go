package reviewtest

import (
	"path"
	"slices"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
)

// Site compiles p as the site default/default.
func Site(t testing.TB, p engine.Policy) *review.Site {
	t.Helper()
	set, err := engine.Compile(p)
	if err != nil {
		t.Fatal(err)
	}
	built := &policy.Built{Spec: policy.WithDefaults(v1alpha1.ContentSiteSpec{}), Policy: p, Set: set}
	return &review.Site{Namespace: "default", Name: "default", Built: built}
}

// Leaves has one leaf privilege of each kind that random sites tell apart.
var Leaves = []string{"rep:readNodes", "rep:readProperties", "rep:addProperties", "jcr:removeNode", "jcr:readAccessControl", "jcr:modifyAccessControl", "app:approve"}

// Identities lists anonymous, and each user with each set of groups.
func Identities() []engine.Identity {
	all := []engine.Identity{{}}
	for _, user := range append([]string{"stranger"}, users...) {
		for mask := range 1 << len(groups) {
			id := engine.Identity{User: user}
			for i, group := range groups {
				if mask>>i&1 == 1 {
					id.Groups = append(id.Groups, group)
				}
			}
			all = append(all, id)
		}
	}
	return all
}

// Paths lists the paths of up to three names, and those one name below the deepest policy.
func Paths() []string {
	paths := []string{"/"}
	for i := 0; i < len(paths); i++ {
		if parent := paths[i]; engine.Parent(engine.Parent(parent)) == "/" || parent == "/a/b/a" {
			for _, name := range []string{"a", "b", "jcr:content", "a.pdf", "rep:policy"} {
				paths = append(paths, path.Join(parent, name))
			}
		}
	}
	return paths
}

// Items lists each of Paths as a node and with two properties. Every item is there
// with an unknown node type and, if a policy restricts types, with two known ones.
func Items(policies ...engine.Policy) []engine.Item {
	types := []string{""}
	for _, p := range policies {
		for _, acl := range p.ACLs {
			if slices.ContainsFunc(acl.Entries, func(e engine.Entry) bool { return len(e.Restrictions.NTNames) > 0 }) {
				types = []string{"", "t:one", "t:three"}
			}
		}
	}
	var items []engine.Item
	for _, nodeType := range types {
		for _, node := range Paths() {
			for _, property := range []string{"", "a", "jcr:content"} {
				items = append(items, engine.Item{Path: node, Property: property, NodeType: nodeType})
			}
		}
	}
	return items
}

// IsOneOf reports whether subject is a user or in a group of p.
func IsOneOf(subject *engine.Subject, p review.Principals) bool {
	return slices.Contains(p.Users, subject.Identity().User) || slices.ContainsFunc(p.Groups, subject.InGroup)
}

// Is reports whether one identity, resolved in one or more sites, is of the kind
// who. A group counts in any of the sites, an exception in the last.
func Is(who review.Who, subjects ...*engine.Subject) bool {
	last := subjects[len(subjects)-1]
	if who.IsAnonymous() != last.Anonymous() || who.User != "" && who.User != last.Identity().User || IsOneOf(last, who.Except) {
		return false
	}
	return !slices.ContainsFunc(who.Groups, func(group string) bool {
		return !slices.ContainsFunc(subjects, func(s *engine.Subject) bool { return s.InGroup(group) })
	})
}

// Held names all that a subject holds on an item, by asking for each leaf privilege.
func Held(subject *engine.Subject, set *engine.Set, item engine.Item) []string {
	return set.PrivilegeNames(HeldLeaves(subject, set, item))
}

// HeldLeaves is Held as a set.
func HeldLeaves(subject *engine.Subject, set *engine.Set, item engine.Item) (held engine.Privileges) {
	all, _ := set.Privileges("jcr:all")
	for _, name := range set.LeafNames(all) {
		if leaf, _ := set.Privileges(name); subject.Check(item, leaf).Allowed {
			held = held.Union(leaf)
		}
	}
	return held
}
