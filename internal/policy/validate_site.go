package policy

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

func (v *validator) checkSite(p *problems, site *v1alpha1.ContentSite) {
	spec := &v.spec
	p.siteName(field.NewPath("metadata", "name"), site.Name)
	oneOf(p, specPath.Child("runMode"), spec.RunMode, RunModes()...)
	oneOf(p, specPath.Child("defaultAccess"), spec.DefaultAccess, v1alpha1.DefaultAccessNone, v1alpha1.DefaultAccessRead, v1alpha1.DefaultAccessReadWrite)
	oneOf(p, specPath.Child("enforcement"), spec.Enforcement, v1alpha1.EnforcementEnforce, v1alpha1.EnforcementAudit)
	oneOf(p, specPath.Child("assetCaching"), spec.AssetCaching, v1alpha1.AssetCachingNoStore, v1alpha1.AssetCachingRevalidate)
	oneOf(p, specPath.Child("login", "referrerFilter"), spec.Login.ReferrerFilter, v1alpha1.ReferrerFilterAll, v1alpha1.ReferrerFilterWithCredentials)
	if spec.DenyStatus != http.StatusForbidden && spec.DenyStatus != http.StatusNotFound {
		p.add(field.NotSupported(specPath.Child("denyStatus"), spec.DenyStatus, []string{"403", "404"}))
	}
	checkCUGSettings(p, specPath.Child("cug"), spec)
	p.paths(specPath.Child("authRequirements", "supportedPaths"), spec.AuthRequirements.SupportedPaths, maxValues)
	checkPrincipalSettings(p, specPath.Child("principals"), &spec.Principals)
	p.groupsAndUsers(specPath.Child("authzen", "callers"), spec.AuthZEN.Callers)
	checkLoginSettings(p, specPath.Child("login"), &spec.Login)
	checkIdentity(p, spec)
	checkURLSettings(p, specPath.Child("urls"), &spec.URLs)
	checkBrowserSettings(p, spec)
	v.checkLiveCopies(p, specPath.Child("liveCopies"))
	_, err := engine.NewPrivilegeTree(v.settings.CustomPrivileges)
	if bad, ok := errors.AsType[*engine.CustomPrivilegeError](err); ok {
		p.invalid(specPath.Child("customPrivileges").Index(bad.Index), spec.CustomPrivileges[bad.Index].Name, bad.Err.Error())
	}
}

func (p *problems) groupsAndUsers(at *field.Path, principals v1alpha1.Principals) {
	p.principals(at.Child("groups"), principals.Groups, MaxPrincipals)
	p.principals(at.Child("users"), principals.Users, MaxPrincipals)
}

// notEverybody refuses a privileged standing for a name that every visitor can have.
func (p *problems) notEverybody(at *field.Path, names []string, everybody, fix string) {
	if i := slices.Index(names, everybody); i >= 0 {
		p.invalid(at.Index(i), everybody, "this would let any visitor past every closed user group; "+fix)
	}
}

func checkCUGSettings(p *problems, at *field.Path, spec *v1alpha1.ContentSiteSpec) {
	const fix = "remove it, or set spec.cug.enabled to false"
	cug := &spec.CUG
	p.paths(at.Child("supportedPaths"), cug.SupportedPaths, maxValues)
	p.groupsAndUsers(at.Child("exclude"), cug.Exclude)
	p.notEverybody(at.Child("exclude", "groups"), cug.Exclude.Groups, engine.Everyone, fix)
	p.notEverybody(at.Child("exclude", "users"), cug.Exclude.Users, engine.Anonymous, fix)
	p.count(at.Child("guardedPaths"), len(cug.GuardedPaths), maxPaths)
	for i, path := range cug.GuardedPaths {
		at := at.Child("guardedPaths").Index(i)
		if p.path(at, path) && p.namesNoPageFile(at, path) && cugsEvaluated(spec) && !engine.CoveredBy(cug.SupportedPaths, path) {
			p.invalid(at, path, fmt.Sprintf("%s: no closed user group could ever stand here, as the supported paths are %s; add the path to them",
				CodeUnsupportedPath, list(cug.SupportedPaths)))
		}
	}
}

func checkPrincipalSettings(p *problems, at *field.Path, s *v1alpha1.PrincipalSettings) {
	p.principals(at.Child("adminUsers"), s.AdminUsers, MaxPrincipals)
	p.notEverybody(at.Child("adminUsers"), s.AdminUsers, engine.Anonymous, "remove it")
	p.principals(at.Child("serviceUsers"), s.ServiceUsers, MaxPrincipals)
	p.notEverybody(at.Child("serviceUsers"), s.ServiceUsers, engine.Anonymous, "remove it")
	p.count(at.Child("impersonators"), len(s.Impersonators), MaxPrincipals)
	for i, imp := range s.Impersonators {
		at := at.Child("impersonators").Index(i)
		p.principal(at.Child("user"), imp.User)
		p.groupsAndUsers(at.Child("by"), imp.By)
	}
}

func checkLoginSettings(p *problems, at *field.Path, s *v1alpha1.LoginSettings) {
	p.path(at.Child("defaultPage"), s.DefaultPage)
	if s.ExpiredPasswordPage != "" {
		p.path(at.Child("expiredPasswordPage"), s.ExpiredPasswordPage)
	}
	p.count(at.Child("mappings"), len(s.Mappings), 1000)
	seen := map[string]bool{}
	for i, m := range s.Mappings {
		at := at.Child("mappings").Index(i)
		if p.path(at.Child("path"), m.Path) && seen[m.Path] {
			p.invalid(at.Child("path"), m.Path, "an earlier mapping has this path; keep one of them")
		}
		seen[m.Path] = true
		p.path(at.Child("page"), m.Page)
	}
}

func (v *validator) checkLiveCopies(p *problems, at *field.Path) {
	before := len(p.errs)
	p.count(at, len(v.spec.LiveCopies), maxValues)
	for i, c := range v.spec.LiveCopies {
		p.path(at.Index(i).Child("blueprint"), c.Blueprint)
		p.paths(at.Index(i).Child("copies"), c.Copies, 1000)
	}
	if len(p.errs) > before {
		return
	}
	if err := engine.CheckLiveCopies(v.settings.LiveCopies); err != nil {
		p.add(field.Forbidden(at, err.Error()))
	}
	for i, c := range v.spec.LiveCopies {
		for j, root := range c.Copies {
			at := at.Index(i).Child("copies").Index(j)
			if cugsEvaluated(&v.spec) {
				v.checkCopySupported(p, at, c.Blueprint, root, v.spec.CUG.SupportedPaths, "spec.cug.supportedPaths")
			}
			v.checkCopySupported(p, at, c.Blueprint, root, v.spec.AuthRequirements.SupportedPaths, "spec.authRequirements.supportedPaths")
		}
	}
}

// checkCopySupported refuses a copy in which a policy of the blueprint would be ignored.
func (v *validator) checkCopySupported(p *problems, at *field.Path, blueprint, root string, supported []string, setting string) {
	for _, path := range supported {
		needed, inBlueprint := v.settings.Rebase(path, blueprint, root)
		if !inBlueprint {
			if !v.settings.Covers(path, blueprint) {
				continue
			}
			needed = root
		}
		if !engine.CoveredBy(supported, needed) {
			p.invalid(at, root, fmt.Sprintf("%s: the blueprint's policies would be ignored in this copy; add %s to %s", CodeUnsupportedPath, needed, setting))
			return
		}
	}
}

// strandedPolicies refuses supported paths that leave out a policy which is in effect: its content would open.
func strandedPolicies(next, previous *v1alpha1.ContentSite, site Site) field.ErrorList {
	was, now := WithDefaults(previous.Spec), WithDefaults(next.Spec)
	var cugs, requirements []string
	stranded := func(path string, before, after []string) bool {
		return engine.CoveredBy(before, path) && !engine.CoveredBy(after, path)
	}
	site.Object = previous
	site = site.Trimmed()
	for _, c := range site.CUGs {
		if cugsEvaluated(&was) && stranded(c.Spec.Path, was.CUG.SupportedPaths, now.CUG.SupportedPaths) {
			cugs = append(cugs, fmt.Sprintf("%s (%s)", RefOf(c), c.Spec.Path))
		}
	}
	for _, r := range site.Requirements {
		if stranded(r.Spec.Path, was.AuthRequirements.SupportedPaths, now.AuthRequirements.SupportedPaths) {
			requirements = append(requirements, fmt.Sprintf("%s (%s)", RefOf(r), r.Spec.Path))
		}
	}
	var errs field.ErrorList
	refuse := func(setting string, paths, names []string) {
		if len(names) > 0 {
			slices.Sort(names)
			errs = append(errs, field.Invalid(specPath.Child(setting, "supportedPaths"), append([]string{}, paths...), fmt.Sprintf(
				"%s: this would open the content of %s; keep their paths supported, or delete those policies first", CodeUnsupportedPath, list(names))))
		}
	}
	refuse("cug", now.CUG.SupportedPaths, cugs)
	refuse("authRequirements", now.AuthRequirements.SupportedPaths, requirements)
	return errs
}
