package diff

import (
	"maps"
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/ruleset"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// cell is a subtree without the cells below it. On each side, the same policies
// are in force throughout.
type cell struct {
	// key is path, folded.
	path, key string
	places    [2]*ruleset.Place
	// hasLogin tells on which sides a requirement or an exemption stands here.
	hasLogin [2]bool
	children []*cell
}

var emptyPlace = &ruleset.Place{}

// plantCells makes a cell for each path that either side mentions, and returns the root's.
func (c *comparison) plantCells() *cell {
	c.cells = make(map[string]*cell, len(c.models[after].Places))
	at := func(path string) *cell {
		key := c.fold(path)
		if c.cells[key] == nil {
			c.cells[key] = &cell{path: path, key: key, places: [2]*ruleset.Place{emptyPlace, emptyPlace}}
		}
		return c.cells[key]
	}
	root := at("/")
	for _, s := range []side{after, before} {
		for _, place := range c.models[s].Places {
			at(place.Path).places[s] = place
		}
		for _, entry := range c.set(s).RequirementEntries() {
			at(entry[1:]).hasLogin[s] = true
		}
		// A host shows a change from above only in the subtree that it serves.
		for _, mapping := range c.set(s).Settings().URLs.Mappings {
			if mapping.Host != "" {
				at(mapping.Path)
			}
		}
		for _, mapping := range c.set(s).Settings().Login.Mappings {
			at(mapping.Path)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(c.cells))[1:] {
		parent := c.nearest(engine.Parent(key))
		parent.children = append(parent.children, c.cells[key])
	}
	return root
}

// nearest returns the cell that holds a folded path.
func (c *comparison) nearest(key string) *cell {
	for c.cells[key] == nil {
		key = engine.Parent(key)
	}
	return c.cells[key]
}

// mentions reports whether a policy at the cell's root has a say in one of the privileges.
func (at *cell) mentions(privileges engine.Privileges) bool {
	return slices.ContainsFunc(at.places[:], func(p *ruleset.Place) bool {
		return p.Closed || p.Gates != nil && !privileges.Intersect(engine.Read()).IsEmpty() ||
			slices.ContainsFunc(p.Clauses, func(c *ruleset.Clause) bool { return !c.Privileges.Intersect(privileges).IsEmpty() })
	})
}

// heritage is what a cell takes from the one above.
type heritage struct {
	// listsDiffer are the leaves for which the access control lists may decide differently.
	listsDiffer engine.Privileges
	gates       [2][]*ruleset.Gate
	gatesDiffer bool
	// unrestricted is set if the cell above was compared, and no restriction played a part.
	unrestricted bool
	solutions    []solution
	// privileges and logins are the findings above that reach down to here.
	privileges []*standing
	logins     []*Finding
	urls       urlHeritage
}

func (c *comparison) atRoot() heritage {
	a, b := c.models[before], c.models[after]
	if !slices.Equal(a.Admins, b.Admins) {
		return heritage{listsDiffer: a.Known.Union(b.Known)}
	}
	return heritage{listsDiffer: either(a.Default, b.Default).Union(either(a.Known, b.Known))}
}

// either returns what is in just one of a and b.
func either(a, b engine.Privileges) engine.Privileges { return a.Without(b).Union(b.Without(a)) }

// walk compares a cell and those below it. One that no change reaches costs next to nothing.
func (c *comparison) walk(at *cell, h heritage) {
	h.listsDiffer = h.listsDiffer.Union(c.listsDiffer(at.places))
	if at.places[before].Gates != nil || at.places[after].Gates != nil {
		for s, place := range at.places {
			if place.Gates != nil {
				h.gates[s] = place.Gates
			}
		}
		h.gatesDiffer = c.gatesDiffer(h.gates)
	}
	survey := c.survey(at, h)
	if !survey.skipped {
		h.privileges, h.solutions = survey.conclude(h.privileges), survey.solutions
	}
	h.unrestricted = (survey.skipped || survey.probes != nil) && !survey.restricted
	h.logins = c.compareLogin(at, h.logins)
	h.urls = c.compareURLs(at, h.urls)
	for _, child := range at.children {
		c.walk(child, h)
	}
}

// listsDiffer returns the leaves for which the entries at one path are not plainly the same.
func (c *comparison) listsDiffer(places [2]*ruleset.Place) (differ engine.Privileges) {
	a, b := places[before], places[after]
	if a.Closed != b.Closed {
		return c.models[before].Known.Union(c.models[after].Known)
	}
	if slices.EqualFunc(a.Clauses, b.Clauses, func(x, y *ruleset.Clause) bool { return x.Privileges == y.Privileges && c.alike(x, y) }) {
		return differ
	}
	for _, leaf := range c.leaves {
		other := func(clause *ruleset.Clause) bool { return !clause.Privileges.Contains(leaf) }
		if !slices.EqualFunc(slices.DeleteFunc(slices.Clone(a.Clauses), other), slices.DeleteFunc(slices.Clone(b.Clauses), other), c.alike) {
			differ = differ.Union(leaf)
		}
	}
	return differ
}

// alike reports whether two clauses at one path treat the same subjects and items the same way.
func (c *comparison) alike(x, y *ruleset.Clause) bool {
	return x.Limit == y.Limit && c.sameRule(x, y)
}

func (c *comparison) sameRule(x, y *ruleset.Clause) bool {
	return x.Principal == y.Principal && x.Allow == y.Allow && !c.shift.Touches(x.Principal)
}

func (c *comparison) gatesDiffer(gates [2][]*ruleset.Gate) bool {
	same := func(a, b []subjects.Principal) bool {
		return slices.Equal(a, b) && !slices.ContainsFunc(a, c.shift.Touches)
	}
	return !same(c.models[before].Excluded, c.models[after].Excluded) ||
		!slices.EqualFunc(gates[before], gates[after], func(a, b *ruleset.Gate) bool { return same(a.Members, b.Members) })
}
