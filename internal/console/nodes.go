package console

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/listing"
)

// tree has a node for each path with a policy, and for their ancestors.
type tree struct {
	*listing.Index
	nodes map[string]*node
	// placed are the nodes with a policy, by path.
	placed []*node
}

type node struct {
	Path, Name string
	// Place is nil for a node without a policy.
	Place *listing.Place
	// Problems are the invalid and ignored policies that name this path.
	Problems []review.Problem
	Below    int // paths with a policy
	children []*node
}

func newTree(index *listing.Index, site Site) *tree {
	t := &tree{Index: index, nodes: map[string]*node{"/": {Path: "/", Name: "/"}}}
	for _, place := range index.Places() {
		n := t.grow(place.Path)
		n.Place, t.placed = place, append(t.placed, n)
	}
	for _, problem := range site.Problems {
		if site.Set.CheckPath(problem.Path) != nil {
			continue
		}
		n := t.grow(problem.Path)
		if n.Problems = append(n.Problems, problem); n.Place == nil {
			n.Place, t.placed = &listing.Place{Path: n.Path}, append(t.placed, n)
		}
	}
	slices.SortFunc(t.placed, func(a, b *node) int { return strings.Compare(a.Path, b.Path) })
	for _, n := range t.placed {
		for path := n.Path; path != "/"; {
			path = engine.Parent(path)
			t.nodes[path].Below++
		}
	}
	for _, n := range t.nodes {
		slices.SortFunc(n.children, func(a, b *node) int { return strings.Compare(a.Name, b.Name) })
	}
	return t
}

func (t *tree) grow(path string) *node {
	if t.nodes[path] == nil {
		parent := t.grow(engine.Parent(path))
		t.nodes[path] = &node{Path: path, Name: path[strings.LastIndexByte(path, '/')+1:]}
		parent.children = append(parent.children, t.nodes[path])
	}
	return t.nodes[path]
}

// start is the first node from the root that has a policy or several children.
func (t *tree) start() string {
	n := t.nodes["/"]
	for n.Place == nil && len(n.children) == 1 {
		n = n.children[0]
	}
	return n.Path
}

// Ignored reports whether a policy at the node has no effect.
func (n *node) Ignored() bool {
	return slices.ContainsFunc(n.Problems, func(p review.Problem) bool { return p.State == review.Ignored })
}

// problemsAt returns the problems at and above a path, nearest first.
func (t *tree) problemsAt(path string) (problems []review.Problem) {
	for ; ; path = engine.Parent(path) {
		if n := t.nodes[path]; n != nil {
			problems = append(problems, n.Problems...)
		}
		if path == "/" {
			return problems
		}
	}
}

// mentions reports whether the node's path, or a name in one of its policies, has text in it.
func (n *node) mentions(text string) bool {
	has := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return containsFold(name, text) })
	}
	return has(n.Path) ||
		slices.ContainsFunc(n.Problems, func(p review.Problem) bool { return has(p.Name) }) ||
		slices.ContainsFunc(n.Place.CUGs, func(c engine.CUG) bool { return has(c.Name) || has(c.Groups...) || has(c.Users...) }) ||
		slices.ContainsFunc(n.Place.Requirements, func(r engine.Requirement) bool { return has(r.Name) }) ||
		slices.ContainsFunc(n.Place.ACLs, func(a engine.ACL) bool {
			return has(a.Name) || slices.ContainsFunc(a.Entries, func(e engine.Entry) bool { return has(e.Group, e.User) })
		})
}

// groupsNamedAt lists the groups that the CUGs and the entries at a path name.
func (t *tree) groupsNamedAt(path string) (groups []string) {
	n := t.nodes[path]
	if n == nil || n.Place == nil {
		return nil
	}
	for _, cug := range n.Place.CUGs {
		groups = append(groups, cug.Groups...)
	}
	for _, acl := range n.Place.ACLs {
		for _, entry := range acl.Entries {
			if entry.Group != "" {
				groups = append(groups, entry.Group)
			}
		}
	}
	return groups
}
