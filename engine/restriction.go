package engine

import (
	"bytes"
	"slices"
	"strings"
)

// restrictions are an entry's, compiled. A nil list is absent.
type restrictions struct {
	node string
	// globs holds one list for each of glob, globs and an action's ContentGlob; one of each list must match.
	globs                                 [][]Glob
	ntNames, prefixes, itemNames, current []string
	subtrees                              []subtree
	// anyCase is the same case-folded. Only a deny in the web style has it.
	anyCase *restrictions
}

type subtree struct {
	// inside is the value with a trailing slash; end is the value, or nil if it had one.
	inside, end []byte
}

// IsZero reports whether r has no restriction.
func (r Restrictions) IsZero() bool {
	return r.Glob == nil && r.Globs == nil && r.NTNames == nil && r.Prefixes == nil &&
		r.ItemNames == nil && r.Current == nil && r.Subtrees == nil
}

// Disjoint reports whether it is plain that no item matches both r and other, in lists at one path.
func (r Restrictions) Disjoint(other Restrictions) bool {
	apart := func(x, y []string) bool {
		return x != nil && y != nil && !slices.ContainsFunc(x, func(value string) bool { return slices.Contains(y, value) })
	}
	return apart(r.ItemNames, other.ItemNames) || apart(r.Prefixes, other.Prefixes) || apart(r.NTNames, other.NTNames) ||
		r.Glob != nil && other.Glob != nil && globsDisjoint(*r.Glob, *other.Glob)
}

// compileRestrictions returns nil for an entry that matches its whole subtree. node is folded already.
func compileRestrictions(fold func(string) string, node string, r Restrictions, implied bool) (*restrictions, error) {
	if r.IsZero() && !implied {
		return nil, nil
	}
	c := &restrictions{
		node: node, ntNames: r.NTNames,
		prefixes: foldAll(fold, r.Prefixes), itemNames: foldAll(fold, r.ItemNames), current: foldAll(fold, r.Current),
	}
	var lists [][]string
	if r.Glob != nil {
		lists = append(lists, []string{*r.Glob})
	}
	if r.Globs != nil {
		lists = append(lists, r.Globs)
	}
	if implied {
		lists = append(lists, []string{ContentGlob})
	}
	for _, patterns := range lists {
		var alternatives []Glob
		for _, pattern := range patterns {
			if err := CheckGlob(pattern); err != nil {
				return nil, err
			}
			alternatives = append(alternatives, *NewGlob(node, fold(pattern)))
		}
		c.globs = append(c.globs, alternatives)
	}
	if r.Subtrees != nil {
		c.subtrees = []subtree{}
	}
	for _, value := range foldAll(fold, r.Subtrees) {
		if strings.HasSuffix(value, "/") {
			c.subtrees = append(c.subtrees, subtree{inside: []byte(value)})
		} else if value != "" {
			c.subtrees = append(c.subtrees, subtree{inside: []byte(value + "/"), end: []byte(value)})
		}
	}
	return c, nil
}

// foldAll keeps the difference between nil and empty.
func foldAll(fold func(string) string, texts []string) []string {
	folded := slices.Clone(texts)
	for i, text := range folded {
		folded[i] = fold(text)
	}
	return folded
}

// match reports whether an entry with these restrictions applies to t, which lies in its subtree.
func (r *restrictions) match(t *target, allow bool) bool {
	if r.ntNames != nil && !r.matchType(t.nodeType, allow) {
		return false
	}
	if r.itemNames != nil && !slices.Contains(r.itemNames, t.name()) {
		return false
	}
	if r.prefixes != nil && !slices.Contains(r.prefixes, prefixOf(t.name())) {
		return false
	}
	if r.current != nil && !r.matchCurrent(t) {
		return false
	}
	return r.globs == nil && r.subtrees == nil || r.matchPath(t)
}

func (r *restrictions) matchAnyCase(t *target) bool {
	return r.anyCase != nil && r.anyCase.match(&target{path: foldCase(t.path)}, false)
}

// matchType closes when the type is unknown: a deny matches, an allow does not.
func (r *restrictions) matchType(nodeType string, allow bool) bool {
	if nodeType == "" {
		return !allow && len(r.ntNames) > 0
	}
	return slices.Contains(r.ntNames, nodeType)
}

func prefixOf(name string) string {
	return name[:max(strings.IndexByte(name, ':'), 0)]
}

func (r *restrictions) matchCurrent(t *target) bool {
	var buffer [pathBuffer]byte
	if string(t.appendNodePath(buffer[:0])) != r.node {
		return false
	}
	return t.property == "" || slices.Contains(r.current, t.property) || slices.Contains(r.current, "*")
}

func (r *restrictions) matchPath(t *target) bool {
	var buffer [pathBuffer]byte
	item := t.appendItemPath(buffer[:0])
	for _, alternatives := range r.globs {
		if !slices.ContainsFunc(alternatives, func(g Glob) bool { return g.matches(item) }) {
			return false
		}
	}
	return r.subtrees == nil || slices.ContainsFunc(r.subtrees, func(s subtree) bool {
		return s.end != nil && bytes.HasSuffix(item, s.end) || bytes.Contains(item[len(r.node):], s.inside)
	})
}
