// Package access lists what one subject can reach: who-can turned round.
//
// The paths at which a site has a policy cut the tree into cells. In each cell the
// engine is asked about the root, and about one item for each way in which the
// restrictions that apply to the subject can match there.
package access

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/ruleset"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// maxRemembered bounds how many picks of items a Finder keeps for later questions.
const maxRemembered = 200_000

// Finder answers for one site. It is not safe for concurrent use.
type Finder struct {
	site     *review.Site
	model    *ruleset.Model
	stranger string
	users    []string
	// all is jcr:all, and remapped are the privileges that mean others on access control content.
	all, remapped engine.Privileges

	// cells are in tree order, so each subtree is one run of them.
	cells []*cell
	byKey map[string]*cell
	// naming has the cells whose own policies name a principal.
	naming map[subjects.Principal][]*cell
	prober *ruleset.Prober
	// doubt is set by the prober while it picks the items of one cell.
	doubt  string
	picked map[pickKey]pick
	names  map[engine.Privileges][]string
}

// cell is a subtree without the cells below it.
type cell struct {
	path   string
	parent *cell
	// index is its place in tree order, and end that of the first cell after its subtree.
	index, end int
	// closed is set if a CUG stands here, or something that acts as one.
	closed     bool
	restricted []numbered
}

// numbered is a clause with restrictions, and a number that no other has.
type numbered struct {
	*ruleset.Clause
	number int
}

type pickKey struct {
	cell    *cell
	clauses string
}

// pick is the items of a cell, root first, that some clauses tell apart.
type pick struct {
	items []engine.Item
	doubt string
}

// New prepares site, in time about linear in its size.
func New(site *review.Site) (*Finder, error) {
	model, err := ruleset.New(site.Set)
	if err != nil {
		return nil, err
	}
	f := &Finder{
		site: site, model: model, stranger: review.Stranger(site.Set), all: ruleset.Must(site.Set.PrivilegeTree, "jcr:all"),
		users: site.Set.UserNames(), remapped: ruleset.Must(site.Set.PrivilegeTree, "jcr:read", "rep:write"),
		naming: map[subjects.Principal][]*cell{}, picked: map[pickKey]pick{}, names: map[engine.Privileges][]string{},
	}
	f.byKey = f.plantCells()
	f.prober = &ruleset.Prober{
		Web: site.IsWeb(), Fold: site.Set.Fold, IsCell: func(key string) bool { return f.byKey[key] != nil },
		Doubt: func(_, reason string) { f.doubt = reason },
	}
	return f, nil
}

// plantCells makes the cells, and returns them by folded path.
func (f *Finder) plantCells() map[string]*cell {
	set := f.site.Set
	byKey := map[string]*cell{"/": {path: "/"}}
	for _, entry := range set.RequirementEntries() {
		byKey[set.Fold(entry[1:])] = &cell{path: entry[1:]}
	}
	for key, place := range f.model.Places {
		byKey[key] = &cell{path: place.Path}
	}
	// With "/" as the lowest character, /a/b comes before /a-b.
	var order []string
	for key := range byKey {
		order = append(order, strings.ReplaceAll(key, "/", "\x00"))
	}
	slices.Sort(order)
	clauses := 0
	for i, key := range order {
		key = strings.ReplaceAll(key, "\x00", "/")
		at := byKey[key]
		at.index, f.cells = i, append(f.cells, at)
		for above := key; at.parent == nil && above != "/"; at.parent = byKey[above] {
			above = engine.Parent(above)
		}
		for above := at; above != nil; above = above.parent {
			above.end = i + 1
		}
		if place := f.model.Places[key]; place != nil {
			clauses = f.index(at, place, clauses)
		}
	}
	return byKey
}

// index notes what stands at a cell. It numbers clauses from next on, and returns the next free number.
func (f *Finder) index(at *cell, place *ruleset.Place, next int) int {
	at.closed = place.Closed || place.Gates != nil
	names := func(principals ...subjects.Principal) {
		for _, p := range principals {
			if known := f.naming[p]; len(known) == 0 || known[len(known)-1] != at {
				f.naming[p] = append(known, at)
			}
		}
	}
	for _, gate := range place.Gates {
		names(gate.Members...)
		names(f.model.Excluded...)
	}
	for _, clause := range place.Clauses {
		if names(clause.Principal); clause.Matches != nil {
			at.restricted, next = append(at.restricted, numbered{clause, next}), next+1
		}
	}
	return next
}

// picker picks items for one subject, or for the same person at several times.
type picker struct {
	*Finder
	subjects []*engine.Subject
	inScope  map[*cell][]numbered
	// doubts has, for each reason why items may be missing, the first path where it arose.
	doubts map[string]string
}

func (f *Finder) newPicker(subjects ...*engine.Subject) *picker {
	return &picker{Finder: f, subjects: subjects, inScope: map[*cell][]numbered{}, doubts: map[string]string{}}
}

// restrictions returns the clauses with restrictions, at and above a cell, that name one of the subjects.
func (p *picker) restrictions(at *cell) []numbered {
	if at == nil {
		return nil
	}
	clauses, known := p.inScope[at]
	if known {
		return clauses
	}
	clauses = slices.Clip(p.restrictions(at.parent))
	for _, c := range at.restricted {
		named := func(s *engine.Subject) bool {
			return c.Principal.IsUser && s.Identity().User == c.Principal.Name || !c.Principal.IsUser && s.InGroup(c.Principal.Name)
		}
		if slices.ContainsFunc(p.subjects, named) {
			clauses = append(clauses, c)
		}
	}
	if at.end > at.index+1 {
		p.inScope[at] = clauses
	}
	return clauses
}

// items returns the root of a cell, then one item of each other kind that the subjects' restrictions tell apart.
func (p *picker) items(at *cell) []engine.Item {
	restrictions := p.restrictions(at)
	if len(restrictions) == 0 {
		return []engine.Item{{Path: at.path}}
	}
	var numbers []byte
	for _, c := range restrictions {
		numbers = binary.AppendVarint(numbers, int64(c.number))
	}
	key := pickKey{at, string(numbers)}
	found, known := p.picked[key]
	if !known {
		if len(p.picked) == maxRemembered {
			clear(p.picked)
		}
		found = p.pick(at, restrictions)
		p.picked[key] = found
	}
	if _, told := p.doubts[found.doubt]; found.doubt != "" && !told {
		p.doubts[found.doubt] = at.path
	}
	return found.items
}

func (f *Finder) pick(at *cell, restrictions []numbered) (found pick) {
	clauses := make([]*ruleset.Clause, len(restrictions))
	for i, c := range restrictions {
		clauses[i] = c.Clause
	}
	f.doubt = ""
	for _, probe := range f.prober.Probes(at.path, clauses) {
		found.items = append(found.items, probe.Item)
	}
	found.doubt = f.doubt
	return found
}

// doubtWords says where the items that were picked may not be all.
func (p *picker) doubtWords() []string {
	var lines []string
	for reason, path := range p.doubts {
		lines = append(lines, "at "+review.Printable(path)+" and maybe elsewhere, "+reason)
	}
	slices.Sort(lines)
	return lines
}

// held returns all that a subject holds on an item, and the engine's steps.
func (f *Finder) held(subject *engine.Subject, item engine.Item) (engine.Privileges, []engine.Step) {
	_, steps := subject.ExplainCheck(item, f.all)
	held := f.all
	for _, step := range steps {
		if !step.Granted {
			held = held.Without(step.Privileges)
		}
	}
	if !f.site.Set.IsAccessControlContent(item.Path) {
		return held, steps
	}
	// Here the steps are about other privileges than were asked for.
	held = engine.Privileges{}
	for _, name := range f.site.Set.LeafNames(f.all) {
		if leaf := ruleset.Must(f.site.Set.PrivilegeTree, name); subject.Check(item, leaf).Allowed {
			held = held.Union(leaf)
		}
	}
	return held, steps
}

// privilegeNames is Set.PrivilegeNames, remembered. The result is shared, and never nil.
func (f *Finder) privilegeNames(p engine.Privileges) []string {
	names, known := f.names[p]
	if !known {
		names = slices.Clip(append([]string{}, f.site.Set.PrivilegeNames(p)...))
		f.names[p] = names
	}
	return names
}
