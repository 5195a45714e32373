package engine

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// layer is a kind of policy. Each has its own readings of a URL.
type layer uint8

const (
	layerRequirement layer = iota
	layerClosure
	layerCUG
	layerACL
	layerCount
)

// node is a path at which something stands; other paths have none. Once the tree
// is linked, each field holds what is nearest at or above the node, so that one
// look-up answers for every model.
type node struct {
	cugs *cugList
	acl  *aclList
	// ownCUG follows the two fields that every decision reads, to share their cache line.
	ownCUG  cugList
	closure *Rule
	need    *need
	// requirementPage and mappedPage are the nearest usable login pages of each origin.
	requirementPage, mappedPage *loginPage

	key    string
	parent *node
	// content is the node's jcr:content child, if something stands there.
	content *node
	// reach is, by layer, the length of the longest policy path that key equals
	// or, as a URL, continues.
	reach [layerCount]int
	// covered tells whether a policy off the root covers key as a URL.
	covered bool
}

// nodeAt returns the node for path, making it if need be.
func (s *Set) nodeAt(path string) *node {
	key := keyOf(s.fold(path))
	n := s.tree.values[key]
	if n == nil {
		n = &node{key: key}
		s.tree.put(key, n)
	}
	return n
}

// policyAt is nodeAt for a policy of the given layer.
func (s *Set) policyAt(path string, l layer) *node {
	n := s.nodeAt(path)
	n.reach[l] = len(n.key)
	n.covered = n.key != ""
	if s.policy.URLs.Web {
		s.addWebNames(n.key)
	}
	if !s.policy.URLs.Sling() {
		return n
	}
	if page, ok := strings.CutSuffix(n.key, contentSuffix); ok {
		// The page's URL renders this node, so it is covered too.
		owner := s.nodeAt(cmp.Or(page, "/"))
		owner.content, owner.covered = n, page != ""
	}
	s.noteSpelledPrefixes(n.key)
	return n
}

// link hands each node what it inherits, and returns the nodes, parents first.
func (s *Set) link() []*node {
	nodes := slices.Collect(maps.Values(s.tree.values))
	slices.SortFunc(nodes, func(a, b *node) int { return cmp.Compare(len(a.key), len(b.key)) })
	for _, n := range nodes[1:] {
		parent := s.tree.longest(n.key, len(n.key)-1, false)
		n.parent = parent
		n.cugs = cmp.Or(n.cugs, parent.cugs)
		n.closure = cmp.Or(n.closure, parent.closure)
		n.need = cmp.Or(n.need, parent.need)
		if n.acl != nil {
			n.acl.above = parent.acl
		} else {
			n.acl = parent.acl
		}

		shorter := parent
		if s.policy.URLs.Sling() && strings.Contains(n.key[len(parent.key):], ".") {
			shorter = s.tree.longest(n.key, len(n.key)-1, true)
		}
		n.covered = n.covered || shorter.covered
		for l, length := range shorter.reach {
			n.reach[l] = max(n.reach[l], length)
		}
	}
	return nodes
}

// nearest returns the node at or above path; the root always has one.
func (s *Set) nearest(path string) *node { return s.tree.longest(path, len(path), false) }
