package authzen

import (
	"errors"
	"net/http"
	"regexp"
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/sidecar/guard"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// evaluator answers the questions of one call, all from one revision.
type evaluator struct {
	revision *guard.Revision
	record   func(*telemetry.Decision)

	// A batch nearly always has one subject, which is then resolved once.
	asked    *subject
	resolved *engine.Subject
}

func (e *evaluator) batch(c *call) ([]result, *problem) {
	var stopAtDeny, stopAtPermit bool
	switch c.Options.Semantic {
	case "", "execute_all":
	case "deny_on_first_deny":
		stopAtDeny = true
	case "permit_on_first_permit":
		stopAtPermit = true
	default:
		return nil, failure(http.StatusBadRequest, "options.evaluations_semantic must be execute_all, deny_on_first_deny or permit_on_first_permit.")
	}
	if len(c.Evaluations) > MaxEvaluations {
		return nil, failure(http.StatusBadRequest, "There are %d evaluations; the limit is %d.", len(c.Evaluations), MaxEvaluations)
	}
	results := make([]result, 0, len(c.Evaluations))
	for _, q := range c.Evaluations {
		r := e.one(q.withDefaults(c.question))
		results = append(results, r)
		if (r.Decision && stopAtPermit) || (!r.Decision && stopAtDeny) {
			break
		}
	}
	return results, nil
}

func (e *evaluator) one(q question) result {
	if p := q.missing(); p != nil {
		return result{Context: detail{Error: p}}
	}
	outcome := e.decide(q)
	record := telemetry.Decision{
		Verdict: outcome.Verdict, Rule: outcome.Rule, User: q.Subject.ID, Action: q.Action.Name, Path: guard.LoggedPath(q.Resource.ID),
		// A page of search results is hundreds of these; only the widest scope logs those allowed.
		Public: true,
	}
	defer e.record(&record)
	switch outcome.Verdict {
	case engine.Allow:
		return result{Decision: true}
	case engine.Reject:
		record.Reason = outcome.Err.Error()
		return result{Context: detail{Error: failure(http.StatusBadRequest, "%v", outcome.Err)}}
	default:
		return result{Context: detail{Reason: outcome.Verdict.String(), Rule: outcome.Rule.String(), LoginURL: outcome.LoginURL}}
	}
}

func rejected(err error) engine.Outcome { return engine.Outcome{Verdict: engine.Reject, Err: err} }

func (e *evaluator) decide(q question) engine.Outcome {
	who, err := e.subject(q.Subject)
	if err != nil {
		return rejected(err)
	}
	switch q.Resource.Type {
	case "path":
		return e.decidePath(who, q.Resource, q.Action.Name)
	case "url":
		return e.decideURL(who, q.Resource, q.Action.Name)
	}
	return rejected(errors.New(`resource.type must be "path" or "url"`))
}

func (e *evaluator) subject(s *subject) (*engine.Subject, error) {
	if s == e.asked {
		return e.resolved, nil
	}
	id := engine.Identity{User: s.ID, Groups: s.Properties.Groups}
	switch {
	case s.Type != "user":
		return nil, errors.New(`subject.type must be "user"; a visitor who is not signed in has the id "anonymous"`)
	case len(id.Groups) > MaxGroups:
		return nil, errors.New("subject.properties.groups is longer than the limit of 10,000 groups")
	case s.ID == engine.Anonymous && len(id.Groups) > 0:
		return nil, errors.New("anonymous has no groups of its own; leave out subject.properties.groups")
	case s.ID == engine.Anonymous:
		id = engine.Identity{}
	}
	e.asked, e.resolved = s, e.revision.Set.Subject(id)
	return e.resolved, nil
}

func (e *evaluator) decidePath(who *engine.Subject, r *resource, action string) engine.Outcome {
	item := engine.Item{Path: r.ID, Property: r.Properties.Property, NodeType: r.Properties.NodeType}
	err := e.revision.Set.CheckPath(item.Path)
	if err == nil && item.Property != "" {
		err = engine.CheckName(item.Property)
	}
	if err != nil {
		return rejected(err)
	}
	if action == "read" && item.Property != "" {
		action = "rep:readProperties"
	}
	var want engine.Privileges
	if slices.Contains(engine.Actions(), action) {
		want, err = engine.ActionPrivileges(action)
	} else {
		want, err = e.revision.Set.Privileges(action)
	}
	if err != nil {
		return rejected(err)
	}
	decision := who.Check(item, want)
	if decision.Allowed {
		return engine.Outcome{Verdict: engine.Allow, Rule: decision.Rule}
	}
	return engine.Outcome{Verdict: engine.Deny, Rule: decision.Rule}
}

var httpMethod = regexp.MustCompile(`^[A-Z][A-Z-]*$`)

func (e *evaluator) decideURL(who *engine.Subject, r *resource, method string) engine.Outcome {
	if method == "read" {
		method = http.MethodGet
	}
	if !httpMethod.MatchString(method) {
		return rejected(errors.New(`for a url, action.name must be "read" or an HTTP method in capitals`))
	}
	return e.revision.DecideShown(who, engine.Request{Method: method, URL: r.ID, Destination: r.Properties.Destination})
}
