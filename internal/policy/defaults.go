package policy

import (
	"cmp"
	"net/http"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

const defaultCUGRanking = 200

// WithDefaults returns a copy of spec with the defaults of its run mode filled
// in. Identity sources and sessions have theirs where they are implemented.
func WithDefaults(spec v1alpha1.ContentSiteSpec) v1alpha1.ContentSiteSpec {
	s := *spec.DeepCopy()
	s.RunMode = cmp.Or(s.RunMode, v1alpha1.RunModePublish)
	if s.RunMode == v1alpha1.RunModeWeb {
		addWebDefaults(&s)
	}
	if s.URLs.Style == v1alpha1.URLStyleWeb {
		addWebStyleDefaults(&s)
	}
	publish := s.RunMode != v1alpha1.RunModeAuthor
	s.DefaultAccess = cmp.Or(s.DefaultAccess, v1alpha1.DefaultAccessRead)
	s.CUG.SupportedPaths = orDefault(s.CUG.SupportedPaths, "/content")
	s.CUG.Enabled = cmp.Or(s.CUG.Enabled, &publish)
	s.CUG.Ranking = cmp.Or(s.CUG.Ranking, new(int32(defaultCUGRanking)))
	if publish && s.RunMode != v1alpha1.RunModeWeb {
		s.CUG.Exclude.Groups = orDefault(s.CUG.Exclude.Groups, "administrators")
		s.AuthRequirements.SupportedPaths = orDefault(s.AuthRequirements.SupportedPaths, "/content")
	}
	s.Login.DefaultPage = cmp.Or(s.Login.DefaultPage, engine.BuiltinLoginPage)
	s.URLs.Style = cmp.Or(s.URLs.Style, v1alpha1.URLStyleSling)
	s.URLs.PageExtensions = orDefault(s.URLs.PageExtensions, "html")
	s.DenyStatus = cmp.Or(s.DenyStatus, http.StatusNotFound)
	s.Login.ReferrerFilter = cmp.Or(s.Login.ReferrerFilter, v1alpha1.ReferrerFilterAll)
	s.AssetCaching = cmp.Or(s.AssetCaching, v1alpha1.AssetCachingNoStore)
	s.Enforcement = cmp.Or(s.Enforcement, v1alpha1.EnforcementEnforce)
	return s
}

// orDefault replaces an absent list, but not an empty one.
func orDefault(list []string, value string) []string {
	if list == nil {
		return []string{value}
	}
	return list
}
