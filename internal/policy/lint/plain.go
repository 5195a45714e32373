package lint

import (
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// looksPlain reports whether a site reads URLs as AEM does, or exactly, though
// none of its policies stands in a folder that AEM has.
func looksPlain(site policy.Site, built *policy.Built) bool {
	if built.Spec.URLs.Style == v1alpha1.URLStyleWeb || built.Spec.RunMode == v1alpha1.RunModeAuthor {
		return false
	}
	// One waiver on the site speaks for all its policies.
	if len(policy.Unwaived(site.Object, []policy.Warning{{ID: PlainSite}})) == 0 {
		return false
	}
	return !slices.ContainsFunc(site.Policies(), func(p v1alpha1.Policy) bool {
		path, _ := policy.PathOf(p)
		return policy.InRepositoryFolder(path)
	})
}

// advisePlainSite names the URLs of its area that a CUG or a requirement leaves open.
func advisePlainSite(obj v1alpha1.Object, built *policy.Built) []policy.Warning {
	path, hasPath := policy.PathOf(obj)
	if !hasPath || path == "/" || obj.KindName() == v1alpha1.KindAccessControlList {
		return nil
	}
	urls := built.Set.Settings().URLs
	missed := "an index file for its folder"
	switch {
	case urls.Exact:
		missed = "this path with an extension such as .html"
	case !urls.IgnoreCase:
		missed = "this path in upper case"
	}
	fix := "set the site's spec.runMode to web"
	if built.Spec.RunMode == v1alpha1.RunModeWeb {
		fix = "remove the site's spec.urls.style"
	}
	return []policy.Warning{{
		ID: PlainSite, Field: "spec.path", Fix: fix,
		Message: "this looks like a policy for an ordinary web site, whose server may answer URLs that the " +
			string(built.Spec.URLs.Style) + " style leaves open, such as " + missed,
	}}
}
