package policy

import (
	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// Convert returns the engine's input for one policy by itself, without settings. It does not validate.
func Convert(obj v1alpha1.Policy) engine.Policy {
	var p engine.Policy
	addTo(&p, withTrimmedPaths(obj).(v1alpha1.Policy))
	return p
}
