package diff

import (
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/ruleset"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// fewMembers is how many members of one group get findings of their own beside the group's.
var fewMembers = 12

// party is a kind of subject together with the side that grants it more.
type party struct {
	granting side
	key      string
	// move is the key of the change of membership that is involved, if any.
	move string
}

// swing is all that one party holds on just its side, within one cell.
type swing struct {
	party
	class  subjects.Class
	move   *move
	pieces []piece
}

// piece is some privileges on one probe, and the clause that decides them on each side, if one does.
type piece struct {
	probe      int
	privileges engine.Privileges
	deciders   [2]*ruleset.Clause
}

// turn is a class that passes the test of one side only.
type turn struct {
	party
	class    subjects.Class
	move     *move
	deciders [2]*ruleset.Clause
}

// survey is the comparison of one cell.
type survey struct {
	*comparison
	at     *cell
	scopes [2]ruleset.Scope
	probes []ruleset.Probe
	swings []*swing
	byKey  map[party]*swing
	// gatesDiffer and solutions are as in the heritage.
	gatesDiffer bool
	solutions   []solution
	// skipped is set if the cell was not compared, because it is like the one above or the work limit is reached.
	skipped bool
	// restricted is set if a clause with restrictions mentions a privilege that may differ.
	restricted bool
}

func (c *comparison) scopes(at *cell) [2]ruleset.Scope {
	return [2]ruleset.Scope{c.models[before].Scope(at.key), c.models[after].Scope(at.key)}
}

// restricted returns the clauses with restrictions that mention one of the leaves.
func restricted(scopes [2]ruleset.Scope, leaves engine.Privileges) []*ruleset.Clause {
	var clauses []*ruleset.Clause
	for _, scope := range scopes {
		for _, clause := range scope.Clauses {
			if clause.Matches != nil && !clause.Privileges.Intersect(leaves).IsEmpty() {
				clauses = append(clauses, clause)
			}
		}
	}
	return clauses
}

// survey finds every swing of a cell.
func (c *comparison) survey(at *cell, h heritage) *survey {
	s := &survey{comparison: c, at: at, gatesDiffer: h.gatesDiffer, solutions: h.solutions}
	suspect := h.listsDiffer
	if h.gatesDiffer {
		suspect = suspect.Union(engine.Read())
	}
	if suspect.IsEmpty() {
		return s
	}
	if s.skipped = h.unrestricted && !at.mentions(suspect); s.skipped {
		return s
	}
	if !c.mayWork(at) {
		s.skipped, s.restricted = true, true
		return s
	}
	s.scopes, s.byKey = c.scopes(at), map[party]*swing{}
	limited := restricted(s.scopes, suspect)
	s.probes, s.restricted = c.prober.Probes(at.path, limited), len(limited) > 0
	c.work += len(limited) * sampleWork
	for _, privileges := range s.scopes[after].Split(s.scopes[before].Split(suspect)...) {
		s.compare(privileges)
	}
	return s
}

// compare handles leaves that every rule treats alike.
func (s *survey) compare(privileges engine.Privileges) {
	for i, p := range s.probes {
		if p.PolicyContent && s.remapped.Contains(privileges) {
			continue
		}
		var terms [2]ruleset.Terms
		for side, scope := range s.scopes {
			terms[side] = scope.Terms(privileges, func(clause *ruleset.Clause) bool { return p.Matches[clause] })
		}
		s.work += len(s.scopes[before].Clauses) + len(s.scopes[after].Clauses)
		own := privileges
		if p.PolicyContent {
			own = own.Without(s.remapped)
		}
		for _, t := range s.solve(terms) {
			s.record(t, piece{i, own, t.deciders})
		}
	}
}

// solution holds the turns for some terms. Most terms come up again: for other
// probes and leaves, and in the cells below.
type solution struct {
	terms [2]ruleset.Terms
	turns []turn
}

func (s *survey) solve(terms [2]ruleset.Terms) []turn {
	for _, known := range slices.Backward(s.solutions) {
		if known.terms[before].Equal(terms[before]) && known.terms[after].Equal(terms[after]) {
			return known.turns
		}
	}
	tests := [2]ruleset.Test{s.models[before].Test(terms[before]), s.models[after].Test(terms[after])}
	s.solver.Cohorts = s.shift.Cohorts(fewRepeats, slices.Concat(tests[before].Lists, tests[after].Lists))
	turns := append(s.turns(tests, after), s.turns(tests, before)...)
	s.solver.Cohorts = nil
	s.work += (terms[before].Len() + terms[after].Len()) * solveWork
	s.solutions = append(s.solutions, solution{terms, turns})
	return turns
}

// turns finds who passes every list of the granting side and fails one of the
// other. Exceptions come from the new side, which is what a reviewer asks about.
func (s *survey) turns(tests [2]ruleset.Test, granting side) []turn {
	passing := tests[granting].Passing(granting == after)
	var classes []subjects.Class
	anonymous := false
	refusing := tests[granting.other()].Lists
	if !s.gatesDiffer {
		refusing = refusing[:1] // Whoever passes the CUGs of one side passes those of the other.
	}
	for _, list := range refusing {
		goals := slices.Insert(slices.Clone(passing), 1, subjects.Goal{List: list, Excepts: granting == before})
		found, complete := s.solver.Solve(goals)
		if !complete {
			s.doubts.add(s.at.path, granting == after, "access changes for more combinations of groups than could be listed")
		}
		classes = append(classes, found...)
		anonymous = anonymous || subjects.Meets(goals, subjects.Anonymous)
	}
	classes = subjects.Gather(subjects.Summarise(classes), s.models[granting].Directory, s.solver.Cohorts, fewMembers)
	if anonymous {
		classes = append(classes, subjects.Class{All: []subjects.Principal{subjects.Anonymous}})
	}
	turns := make([]turn, len(classes))
	for i, class := range classes {
		m := s.moveOf(class, slices.Concat(tests[before].Lists, tests[after].Lists))
		turns[i] = turn{party{granting, class.Key(), m.key()}, class, m, [2]*ruleset.Clause{tests[before].Decider(class.All), tests[after].Decider(class.All)}}
	}
	return turns
}

func (s *survey) record(t turn, p piece) {
	w := s.byKey[t.party]
	if w == nil {
		w = &swing{party: t.party, class: t.class}
		s.byKey[t.party], s.swings = w, append(s.swings, w)
	}
	s.work += turnWork + len(t.class.Except)*exceptWork
	w.class, w.move = w.class.Widen(t.class), w.move.with(t.move)
	w.pieces = append(w.pieces, p)
}

// throughout returns the privileges that swing on every item of the cell.
func (s *survey) throughout(w *swing) (all engine.Privileges) {
	byProbe := make([]engine.Privileges, len(s.probes))
	for _, p := range w.pieces {
		byProbe[p.probe] = byProbe[p.probe].Union(p.privileges)
	}
	all = byProbe[0]
	for i, p := range s.probes {
		if p.PolicyContent {
			byProbe[i] = byProbe[i].Union(s.remapped)
		}
		all = all.Intersect(byProbe[i])
	}
	return all
}

// take removes privileges from the pieces that a finding accounts for.
func (w *swing) take(privileges engine.Privileges, accounted func(piece) bool) {
	for i, p := range w.pieces {
		if accounted(p) {
			w.pieces[i].privileges = p.privileges.Without(privileges)
		}
	}
	w.pieces = slices.DeleteFunc(w.pieces, func(p piece) bool { return p.privileges.IsEmpty() })
}
