package diff

import (
	"slices"

	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/explain"
)

// unknown is the verdict of a side that does not have the privilege asked about.
const unknown = "unknown"

// effectOf compares two answers to one question; it is empty if they are the same.
func effectOf(was, now review.Answer) Effect {
	switch {
	case was.Verdict == now.Verdict && was.LoginPage == now.LoginPage:
		return ""
	case now.Verdict == review.Allow:
		return Widen
	case was.Verdict == review.Allow:
		return Narrow
	}
	return Change
}

// witness puts a question to the engine on both sides.
func (c *comparison) witness(q review.Question) Witness {
	var explained [2]*explain.Explanation
	var replies [2]Reply
	for s, version := range c.versions {
		replies[s].Command = version.Check + " " + review.ShellWords(q.Args()...)
		var err error
		if explained[s], err = explain.WithoutNameHints(version.Site, q); err != nil {
			replies[s].Verdict, replies[s].Why = unknown, "This side has no such privilege."
		}
	}
	for s, e := range explained {
		if e == nil {
			continue
		}
		reply := &replies[s]
		reply.Answer, reply.Why = e.Answer, e.Summary
		if step := counterpart(e, explained[side(s).other()]); step != nil {
			reply.Why, reply.Source = step.Text, step.Source
			reply.Chain = slices.DeleteFunc(slices.Clone(step.Chain), func(l review.Link) bool { return l.Source == nil })
		}
	}
	w := Witness{Question: q, Old: replies[before], New: replies[after], Command: replies[after].Command}
	if c.versions[after].Absent || explained[after] == nil {
		w.Command = w.Old.Command
	}
	return w
}

// counterpart picks the step of e that best shows how it differs from other: where
// e allows, its finding in the model that refuses on the other side.
func counterpart(e, other *explain.Explanation) *explain.Step {
	if other == nil || other.Decisive == nil {
		return e.Decisive
	}
	model := e.Model(other.Decisive.Model)
	switch {
	case model == nil:
		return e.Decisive
	case e.Verdict == review.Login && other.Verdict == review.Login:
		return model.Steps[len(model.Steps)-1] // the login page
	case e.Verdict != review.Allow:
		return e.Decisive
	case len(model.Steps) == 0:
		return &explain.Step{Text: model.Method}
	}
	for _, step := range model.Steps {
		if slices.ContainsFunc(step.Privileges, func(name string) bool { return slices.Contains(other.Decisive.Privileges, name) }) {
			return step
		}
	}
	return model.Steps[0]
}
