package ruleset

import (
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// Requesters returns the signed-in subjects who pass all that the engine demands
// of a request. When complete is false, some who are listed may be refused, or some missing.
func (m *Model) Requesters(solver *subjects.Solver, request engine.Request) (classes []subjects.Class, complete bool) {
	var goals []subjects.Goal
	var seen []Terms
	certain := true
	for _, step := range m.Set.Demands(request) {
		scope := m.Scope(step.Item.Path)
		// In the exact style alone does a deny match nothing but the readings.
		certain = certain && (m.Set.Settings().URLs.Exact || !slices.ContainsFunc(scope.Clauses, func(c *Clause) bool {
			return !c.Allow && c.Matches != nil && !c.Privileges.Intersect(step.Privileges).IsEmpty()
		}))
		for _, piece := range scope.Split(m.translate(step.Privileges)) {
			terms := scope.Terms(piece, func(c *Clause) bool { return c.Matches(step.Item) })
			// Each model has readings of its own.
			if step.Model == engine.ModelCUG {
				terms.clauses, terms.byDefault = nil, true
			} else {
				terms.gates = nil
			}
			if !slices.ContainsFunc(seen, terms.Equal) {
				seen, goals = append(seen, terms), append(goals, m.Test(terms).Passing(true)...)
			}
		}
	}
	classes, complete = solver.Solve(goals)
	return subjects.Prune(classes), complete && certain
}
