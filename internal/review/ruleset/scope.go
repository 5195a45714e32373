package ruleset

import (
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// Scope is what is in force at one path.
type Scope struct {
	Model *Model
	// Clauses are in the order in which they are consulted.
	Clauses []*Clause
	// Gates are the nearest CUGs.
	Gates  []*Gate
	Closed bool
}

// Scope gathers the rules at and above path.
func (m *Model) Scope(path string) Scope {
	s := Scope{Model: m}
	var groups []*Clause
	for key := m.fold(path); ; key = engine.Parent(key) {
		if place := m.Places[key]; place != nil {
			for _, c := range place.Clauses {
				if c.Principal.IsUser {
					s.Clauses = append(s.Clauses, c)
				} else {
					groups = append(groups, c)
				}
			}
			if s.Gates == nil {
				s.Gates = place.Gates
			}
			s.Closed = s.Closed || place.Closed
		}
		if key == "/" {
			s.Clauses = append(s.Clauses, groups...)
			return s
		}
	}
}

// Split cuts each of parts into pieces whose leaves every rule in scope treats alike.
func (s Scope) Split(parts ...engine.Privileges) []engine.Privileges {
	cut := func(by engine.Privileges) {
		for i := range len(parts) {
			if in, out := parts[i].Intersect(by), parts[i].Without(by); !in.IsEmpty() && !out.IsEmpty() {
				parts = append(parts, out)
				parts[i] = in
			}
		}
	}
	cut(engine.Read())
	cut(s.Model.Default)
	cut(s.Model.Known)
	for _, c := range s.Clauses {
		cut(c.Privileges)
	}
	return parts
}

// Test is what a subject must pass to hold one piece of privileges on one item.
type Test struct {
	// Lists must all allow. The first is the access control lists'; CUGs follow.
	Lists []*subjects.List

	// The first list has a rule for each of the admins, then one for each of clauses.
	admins  int
	clauses []*Clause
}

// Terms are all that decides one piece of privileges on one item.
type Terms struct {
	clauses []*Clause
	gates   []*Gate
	// known is false for privileges that the site does not have, and so nobody holds.
	known, byDefault bool
}

// Equal reports whether t and other, of one model, are made of the same rules.
func (t Terms) Equal(other Terms) bool {
	return t.known == other.known && t.byDefault == other.byDefault && slices.Equal(t.clauses, other.clauses) && slices.Equal(t.gates, other.gates)
}

// Len returns the number of clauses.
func (t Terms) Len() int { return len(t.clauses) }

// Terms gathers the rules for a piece from Split; matches is asked about clauses with restrictions.
func (s Scope) Terms(piece engine.Privileges, matches func(*Clause) bool) Terms {
	t := Terms{known: s.Model.Known.Contains(piece)}
	if engine.Read().Contains(piece) {
		t.gates = s.Gates
	}
	if s.Closed {
		return t
	}
	t.byDefault = s.Model.Default.Contains(piece)
	for _, c := range s.Clauses {
		if c.Privileges.Contains(piece) && (c.Matches == nil || matches(c)) {
			t.clauses = append(t.clauses, c)
		}
	}
	return t
}

// Test builds the lists for some terms.
func (m *Model) Test(terms Terms) Test {
	if !terms.known {
		return Test{Lists: []*subjects.List{subjects.NewList(m.Directory, nil)}}
	}
	rules := allowing(m.Admins, len(terms.clauses)+2)
	for _, c := range terms.clauses {
		rules = append(rules, subjects.Rule{Principal: c.Principal, Allow: c.Allow})
	}
	if terms.byDefault {
		rules = append(rules, subjects.Rule{Principal: subjects.Everyone, Allow: true})
	}
	t := Test{Lists: []*subjects.List{subjects.NewList(m.Directory, rules)}, clauses: terms.clauses, admins: len(m.Admins)}
	for _, gate := range terms.gates {
		if gate.list == nil {
			gate.list = subjects.NewList(m.Directory, allowing(slices.Concat(gate.Members, m.Excluded), 1))
		}
		t.Lists = append(t.Lists, gate.list)
	}
	return t
}

func allowing(principals []subjects.Principal, room int) []subjects.Rule {
	rules := make([]subjects.Rule, len(principals), len(principals)+room)
	for i, p := range principals {
		rules[i] = subjects.Rule{Principal: p, Allow: true}
	}
	return rules
}

// Passing returns the goals of passing the test.
func (t Test) Passing(excepts bool) []subjects.Goal {
	goals := make([]subjects.Goal, len(t.Lists))
	for i, list := range t.Lists {
		goals[i] = subjects.Goal{List: list, Allow: true, Excepts: excepts}
	}
	return goals
}

// Decider returns the clause that decides for the subject made of principals, or nil if none does.
func (t Test) Decider(principals []subjects.Principal) *Clause {
	if i := t.Lists[0].Decider(principals...) - t.admins; i >= 0 && i < len(t.clauses) {
		return t.clauses[i]
	}
	return nil
}

// Holders returns the signed-in subjects who hold want on item. When complete is
// false there were too many kinds to list.
func (m *Model) Holders(solver *subjects.Solver, item engine.Item, want engine.Privileges) (classes []subjects.Class, complete bool) {
	scope := m.Scope(item.Path)
	var goals []subjects.Goal
	for _, piece := range scope.Split(want) {
		test := m.Test(scope.Terms(piece, func(c *Clause) bool { return c.Matches(item) }))
		goals = append(goals, test.Passing(true)...)
	}
	classes, complete = solver.Solve(goals)
	return subjects.Prune(classes), complete
}

// Who names a class.
func Who(class subjects.Class) review.Who {
	all := Principals(class.All)
	who := review.Who{Groups: all.Groups, Except: Principals(class.Except)}
	if len(all.Users) > 0 {
		who.User = all.Users[0]
	}
	return who
}

// Principals sorts a list into groups and users.
func Principals(list []subjects.Principal) review.Principals {
	var p review.Principals
	for _, principal := range list {
		if principal.IsUser {
			p.Users = append(p.Users, principal.Name)
		} else {
			p.Groups = append(p.Groups, principal.Name)
		}
	}
	return p
}

// Members lists the declared members of who's one group, at any depth, for whom
// holds is true and who are none of who's exceptions. It asks about limit of
// them at most, the nearest first.
func (m *Model) Members(who review.Who, stranger string, limit int, holds func(engine.Identity) bool) review.Principals {
	if who.User != "" || len(who.Groups) != 1 {
		return review.Principals{}
	}
	var found []subjects.Principal
	below := m.Directory.Below(subjects.Group(who.Groups[0]))[1:]
	excepted := map[subjects.Principal]bool{}
	for _, p := range subjects.Named(who.Except.Groups, who.Except.Users) {
		excepted[p] = true
	}
	for _, p := range below[:min(limit, len(below))] {
		if slices.ContainsFunc(m.Directory.Above(p), func(name subjects.Principal) bool { return excepted[name] }) {
			continue
		}
		if p != subjects.Anonymous && holds(Who(subjects.Class{All: []subjects.Principal{p}}).Identity(stranger)) {
			found = append(found, p)
		}
	}
	return Principals(sorted(found))
}
