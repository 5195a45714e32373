package lint

import (
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

func adviseGroup(g *v1alpha1.PrincipalGroup, now time.Time) []policy.Warning {
	if until := policy.TimeOf(g.Spec.ValidUntil); until.IsZero() || now.Before(until) {
		return nil
	}
	return []policy.Warning{{ID: GrantEnded, Field: "spec.validUntil",
		Message: "this membership ended at " + string(g.Spec.ValidUntil), Fix: "delete it, or give it a later end"}}
}
