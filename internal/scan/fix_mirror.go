package scan

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
)

// tree is a copy of the site's tree below a prefix. With a separator, each path is one file name.
type tree struct{ prefix, separator string }

// treeOf finds the tree in which a carrier is the copy of a page whose text it has.
func (s *scanner) treeOf(c *carrier) (tree, bool) {
	file := strings.ToLower(c.path())
	for _, l := range c.open() {
		key := s.pages[l.page].key
		if l.kind != KindText || key == "" || len(file) != len(c.path()) {
			continue
		}
		for _, separator := range []string{"", "_", "-"} {
			name := key
			if separator != "" {
				name = "/" + strings.ReplaceAll(key[1:], "/", separator)
			}
			for _, end := range []string{".", "/", separator + "index."} {
				if at := strings.Index(file, name+end); at > 0 {
					return tree{withoutBuildID(c.path()[:at]), separator}, true
				}
			}
		}
	}
	return tree{}, false
}

// pattern matches the whole tree. Where the copies lie in one folder with other files, it goes by their first extension.
func (t tree) pattern(members []*carrier) string {
	firstExtension := func(c *carrier) string {
		_, extensions, _ := strings.Cut(path.Base(c.path()), ".")
		first, _, more := strings.Cut(extensions, ".")
		if !more || isHash(first) {
			return ""
		}
		return first
	}
	shared := firstExtension(members[0])
	if t.separator == "" || shared == "" || slices.ContainsFunc(members, func(c *carrier) bool { return firstExtension(c) != shared }) {
		return escapePattern(t.prefix) + "/*"
	}
	return escapePattern(t.prefix + "/*." + shared + ".*")
}

func withoutBuildID(prefix string) string {
	names := strings.Split(prefix, "/")
	for i, name := range names {
		if len(name) >= 16 && isHash(name) {
			names[i] = "*"
		}
	}
	return strings.Join(names, "/")
}

// mirrorTrees makes copies of the tree, such as Sphinx's _sources, follow the policies of the tree itself.
func (p *planner) mirrorTrees(ctx context.Context) error {
	members := map[tree][]*carrier{}
	var order []tree
	for _, c := range p.pending {
		if t, ok := p.treeOf(c); ok {
			if members[t] == nil {
				order = append(order, t)
			}
			members[t] = append(members[t], c)
		}
	}
	// A tree with a separator also covers the pages at its top, which fit one without.
	slices.SortStableFunc(order, func(a, b tree) int { return len(b.separator) - len(a.separator) })
	done := map[string]bool{}
	for _, t := range order {
		spec := filter.Spec{URLs: []string{t.pattern(members[t])}, Mirror: &engine.Mirror{Prefix: escapePattern(t.prefix), Separator: t.separator}}
		if !done[t.prefix] && p.mirrorFits(ctx, spec, members[t]) {
			done[t.prefix] = true
			p.propose("mirror-"+t.prefix, spec)
		}
	}
	return ctx.Err()
}

// mirrorFits reports whether a mirror closes its members, and takes no file from a visitor who needs it.
func (p *planner) mirrorFits(ctx context.Context, spec filter.Spec, members []*carrier) bool {
	g, err := p.with(spec)
	if err != nil {
		return false
	}
	closesSome := slices.ContainsFunc(members, func(c *carrier) bool {
		after := p.examine(ctx, g, c.Resource)
		return !hasText(after.open())
	})
	leaking, matches := map[string]bool{}, filter.Matcher(spec.URLs[0])
	for _, c := range members {
		leaking[c.URL] = true
	}
	for i := range p.resources {
		r := &p.resources[i]
		if !closesSome || !matches(r.path()) {
			continue
		}
		losers := p.readersWhere(func(a audience) bool { return p.gate.admits(a, r) && !g.admits(a, r) })
		needed, loaded := p.neededBy[r.path()]
		if loaded && !p.classes.sets[needed].and(losers).empty() {
			return false
		}
		if !losers.empty() && !leaking[r.URL] && p.examine(ctx, p.gate, r).openings > 0 {
			return false
		}
	}
	return closesSome
}
