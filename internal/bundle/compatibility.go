package bundle

import (
	"fmt"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// Sidecars keep running while the operator is upgraded. They must go on loading
// the revisions of a site that uses nothing new, and must refuse those of a site
// that does. A reader refuses unknown fields, which covers new fields and kinds.
// This file covers the other two cases: new defaults and new values.

// storedSpec returns the spec as the user wrote it, with only those defaults that
// the first release expects to find filled in. Never add to them: Unpack applies
// all later defaults, so that none reaches a sidecar that does not know its field.
func storedSpec(written v1alpha1.ContentSiteSpec, defaulted *v1alpha1.ContentSiteSpec) v1alpha1.ContentSiteSpec {
	s := written
	s.RunMode = defaulted.RunMode
	s.DefaultAccess = defaulted.DefaultAccess
	s.CUG.SupportedPaths = defaulted.CUG.SupportedPaths
	s.CUG.Enabled = defaulted.CUG.Enabled
	s.CUG.Ranking = defaulted.CUG.Ranking
	s.CUG.Exclude.Groups = defaulted.CUG.Exclude.Groups
	s.AuthRequirements.SupportedPaths = defaulted.AuthRequirements.SupportedPaths
	s.Login.DefaultPage = defaulted.Login.DefaultPage
	s.URLs.Style = defaulted.URLs.Style
	s.URLs.PageExtensions = defaulted.URLs.PageExtensions
	s.DenyStatus = defaulted.DenyStatus
	s.Enforcement = defaulted.Enforcement
	return s
}

// feature is a new value of a field that a release already has. That release
// would decode it without complaint, so a revision names it in the header.
type feature struct {
	name   string
	usedBy func(*v1alpha1.ContentSiteSpec) bool
}

var features = []feature{
	{"runMode=web", func(s *v1alpha1.ContentSiteSpec) bool { return s.RunMode == "web" }},
	{"urls.style=web", func(s *v1alpha1.ContentSiteSpec) bool { return s.URLs.Style == "web" }},
}

func featuresOf(spec *v1alpha1.ContentSiteSpec) []string {
	var names []string
	for _, f := range features {
		if f.usedBy(spec) {
			names = append(names, f.name)
		}
	}
	return names
}

func checkFeatures(required []string) error {
	for _, name := range required {
		if !slices.ContainsFunc(features, func(f feature) bool { return f.name == name }) {
			return fmt.Errorf("unknown feature %q", name)
		}
	}
	return nil
}
