package review

import (
	"cmp"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// The states of a policy that does not do what it says.
const (
	// Invalid: it breaks an admission rule, so what it covers is closed.
	Invalid = "invalid"
	// Ignored: it has no effect.
	Ignored = "ignored"
)

// Problem is a policy that does not do what it says.
type Problem struct {
	Source
	// State is Invalid or Ignored.
	State  string `json:"state"`
	Reason string `json:"reason"`
}

// Problems lists the invalid policies of a site, then the ignored ones. Resources
// has the site's objects, and those of the sites that its namespace lacks.
func (s *Site) Problems(resources ...policy.Site) []Problem {
	var problems []Problem
	for _, site := range resources {
		for _, obj := range site.Policies() {
			p := Problem{Source: *s.Source(obj.KindName(), obj.GetName(), ""), State: Ignored}
			p.Path, _ = policy.PathOf(obj)
			switch state, known := s.States[policy.RefOf(obj)]; {
			case site.Name != s.Name:
				p.Reason = policy.SiteNotFound(obj).Message
			case len(state.Errors) > 0:
				p.State, p.Reason = Invalid, state.Message
			case known && (!state.Ready || state.Reason == v1alpha1.ReasonNotEvaluated):
				p.Reason = state.Message
			default:
				continue
			}
			problems = append(problems, p)
		}
	}
	slices.SortFunc(problems, func(a, b Problem) int {
		return cmp.Or(-cmp.Compare(a.State, b.State), cmp.Compare(a.Path, b.Path), cmp.Compare(a.Resource(), b.Resource()))
	})
	return problems
}
