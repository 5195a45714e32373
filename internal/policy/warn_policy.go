package policy

import (
	"fmt"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// warnings lists what is risky about a valid object as it stands in the site.
func (v *validator) warnings(obj v1alpha1.Object) []Warning {
	if v.site.Object == nil {
		return []Warning{SiteNotFound(obj)}
	}
	warnings := append(v.pathWarnings(obj), v.basePathWarnings(obj)...)
	switch o := obj.(type) {
	case *v1alpha1.ContentSite:
		return v.siteWarnings()
	case *v1alpha1.ClosedUserGroup:
		return append(warnings, v.cugWarnings(o)...)
	case *v1alpha1.AuthRequirement:
		return append(warnings, v.requirementWarnings(o)...)
	case *v1alpha1.PrincipalGroup:
		return append(v.cycleWarnings(o), v.endWarnings(o)...)
	}
	return warnings
}

// SiteNotFound is the warning for a policy whose ContentSite does not exist.
func SiteNotFound(obj v1alpha1.Object) Warning {
	return Warning{WarnSiteNotFound, "spec.site",
		fmt.Sprintf("%s: there is no ContentSite %q in this namespace, so the policy has no effect", v1alpha1.ReasonSiteNotFound, obj.SiteName()),
		"create the site, or correct the name"}
}

func (v *validator) cugWarnings(c *v1alpha1.ClosedUserGroup) []Warning {
	if !cugsEvaluated(&v.spec) {
		return nil
	}
	if v.cugsByPath == nil {
		v.cugsByPath = make(map[string][]string, len(v.site.CUGs))
		for _, other := range v.site.CUGs {
			v.cugsByPath[other.Spec.Path] = append(v.cugsByPath[other.Spec.Path], other.Name)
		}
	}
	var warnings []Warning
	if names := v.cugsByPath[c.Spec.Path]; len(names) > 1 {
		other := names[slices.IndexFunc(names, func(name string) bool { return name != c.Name })]
		warnings = append(warnings, Warning{WarnDuplicateCUG, "spec.path",
			fmt.Sprintf("ClosedUserGroup/%s stands at the same path, and a subject must pass both", other), "keep one of them"})
	}

	if !opens(c) && !v.settings.CUG.RequireLogin && len(v.spec.AuthRequirements.SupportedPaths) > 0 && !v.loginRequired(c.Spec.Path) {
		warnings = append(warnings, Warning{WarnCUGWithoutLogin, "spec.path",
			"anonymous visitors are refused here without being sent to log in", "add an AuthRequirement at or above this path"})
	}
	return warnings
}

// loginRequired looks for the nearest requirement without compiling the site, unless live copies may supply it.
func (v *validator) loginRequired(path string) bool {
	if v.set != nil || len(v.settings.LiveCopies) > 0 {
		set := v.setAround(path)
		return set == nil || set.LoginAt(path).Required
	}
	if v.requiredPaths == nil {
		v.requiredPaths = map[string]bool{}
		for _, r := range v.site.Requirements {
			if engine.CoveredBy(v.settings.RequirementPaths, r.Spec.Path) {
				v.requiredPaths[r.Spec.Path] = v.requiredPaths[r.Spec.Path] || Requires(r)
			}
		}
	}
	for ; ; path = engine.Parent(path) {
		if required, ok := v.requiredPaths[path]; ok || path == "/" {
			return required
		}
	}
}

func (v *validator) requirementWarnings(r *v1alpha1.AuthRequirement) []Warning {
	supported := v.settings.RequirementPaths
	switch {
	case len(supported) == 0:
		return nil
	case !engine.CoveredBy(supported, r.Spec.Path):
		return []Warning{{WarnUnsupportedPath, "spec.path", v.ignoredRequirement(), v.unsupportedFix("spec.authRequirements.supportedPaths")}}
	}
	return v.pageWarnings(loginPage{RefOf(r), "spec.loginPath", r.Spec.LoginPath})
}

// unsupportedFix says what to do about a policy outside the paths of a setting.
func (v *validator) unsupportedFix(setting string) string {
	if v.spec.RunMode == v1alpha1.RunModeWeb {
		return "add the path to the site's " + setting
	}
	return "if the site is not AEM, set its spec.runMode to web; otherwise correct the path, or add it to the site's " + setting
}

func (v *validator) ignoredRequirement() string {
	return fmt.Sprintf("%s: the requirement is ignored, as the site supports requirements only in %s", CodeUnsupportedPath, list(v.settings.RequirementPaths))
}

func (v *validator) siteWarnings() []Warning {
	warnings := append(identityWarnings(&v.spec), v.brandingWarnings()...)
	warnings = append(warnings, sharedNameWarnings(&v.spec)...)
	if v.spec.Enforcement == v1alpha1.EnforcementAudit {
		warnings = append(warnings, Warning{WarnAuditMode, "spec.enforcement", "in Audit mode nothing is refused", "set it to Enforce once the decision log looks right"})
	}
	for _, page := range v.sitePages() {
		warnings = append(warnings, v.pageWarnings(page)...)
	}
	return warnings
}

// sideEffects lists what storing obj does to other objects, which admission can tell only obj's author.
func (v *validator) sideEffects(obj, old v1alpha1.Object) []Warning {
	if v.site.Object == nil {
		return nil
	}
	switch obj.(type) {
	case *v1alpha1.ClosedUserGroup, *v1alpha1.AccessControlList:
		return v.hiddenPages(obj)
	case *v1alpha1.ContentSite:
		return v.siteChangeWarnings(old)
	}
	return nil
}

func (v *validator) siteChangeWarnings(old v1alpha1.Object) []Warning {
	var warnings []Warning
	if previous, ok := old.(*v1alpha1.ContentSite); ok && len(v.site.CUGs) > 0 && !cugsEvaluated(&v.spec) && cugsEvaluated(new(WithDefaults(previous.Spec))) {
		warnings = append(warnings, Warning{WarnSiteChange, "spec.cug.enabled",
			fmt.Sprintf("this turns off the site's %d closed user groups, and opens their content", len(v.site.CUGs)), "set it to true to keep them"})
	}
	var invalid []string
	for _, p := range v.site.Policies() {
		if len(v.errors(p)) > 0 {
			invalid = append(invalid, RefOf(p).String())
		}
	}
	if len(invalid) > 0 {
		warnings = append(warnings, Warning{WarnSiteChange, "spec",
			"under these settings the subtrees of invalid policies are closed: " + list(invalid), "see their Ready condition"})
	}
	return warnings
}
