package policy

import (
	"reflect"

	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// Findings are what admission says of one object.
type Findings struct {
	// Errors refuse it. Each has its field, and says how to fix it.
	Errors field.ErrorList
	// Warnings are about legal but risky input, less those that the object waives.
	Warnings []Warning
}

// Validate judges obj as a new member of site or, if old is not nil, as old's
// replacement. site may hold either of them, or neither. An update that leaves
// the spec alone has no findings. The cost is linear in the size of the site.
func Validate(obj, old v1alpha1.Object, site Site) Findings {
	if old != nil && SameSpec(obj, old) {
		return Findings{}
	}
	v := newValidator(site.with(obj))
	errs := append(ValidateUpdate(obj, old, site), v.errors(obj)...)
	if old == nil && obj.KindName() != v1alpha1.KindContentSite && v.site.size() > MaxPolicies {
		errs = append(errs, field.Forbidden(specPath.Child("site"), errTooManyPolicies.Error()))
	}
	if len(errs) > 0 {
		return Findings{Errors: errs}
	}
	obj = v.trimmed(obj)
	return Findings{Warnings: Unwaived(obj, append(v.warnings(obj), v.sideEffects(obj, old)...))}
}

// ValidateUpdate applies only the rules about a change: those that [Build] cannot know.
func ValidateUpdate(obj, old v1alpha1.Object, site Site) field.ErrorList {
	if old == nil {
		return nil
	}
	var errs field.ErrorList
	if obj.SiteName() != old.SiteName() {
		errs = append(errs, field.Invalid(specPath.Child("site"), obj.SiteName(), "site is immutable: create the policy in the other site, then delete this one"))
	}
	if next, ok := obj.(*v1alpha1.ContentSite); ok {
		if previous, ok := old.(*v1alpha1.ContentSite); ok {
			errs = append(errs, strandedPolicies(next, previous, site)...)
		}
	}
	return append(errs, changedPrimaryType(obj, old)...)
}

// Errors applies the admission rules to every object of a site at once, as if each were new.
func Errors(site Site) map[Ref]field.ErrorList {
	v := newValidator(site)
	all := map[Ref]field.ErrorList{}
	for _, obj := range site.Objects() {
		if errs := v.errors(obj); len(errs) > 0 {
			all[RefOf(obj)] = errs
		}
	}
	return all
}

// SameSpec reports whether an update of b to a, which are of one kind, leaves the spec alone.
func SameSpec(a, b v1alpha1.Object) bool {
	// Not equality.Semantic, which takes an absent list for an empty one.
	return reflect.DeepEqual(specOf(a), specOf(b))
}

func specOf(obj v1alpha1.Object) any {
	return reflect.ValueOf(obj).Elem().FieldByName("Spec").Interface()
}

var specPath = field.NewPath("spec")

// validator judges the objects of one site. It builds each index on first use.
type validator struct {
	site Site
	// spec has its defaults; while the site is absent, those of publish.
	spec     v1alpha1.ContentSiteSpec
	settings engine.Settings
	// privileges has only the built-in ones if the site's own are invalid.
	privileges *engine.PrivilegeTree

	// set is the whole site compiled, if Build has done so.
	set           *engine.Set
	cugsByPath    map[string][]string
	requiredPaths map[string]bool
	groupCycles   map[string][]string
	deniedBy      map[string]string
}

func newValidator(site Site) *validator {
	v := &validator{site: site.Trimmed()}
	if site.Object != nil {
		v.spec = site.Object.Spec
	}
	v.spec = WithDefaults(v.spec)
	v.settings = settingsOf(&v.spec)
	var err error
	if v.privileges, err = engine.NewPrivilegeTree(v.settings.CustomPrivileges); err != nil {
		v.privileges, _ = engine.NewPrivilegeTree(nil)
	}
	return v
}

func (v *validator) errors(obj v1alpha1.Object) field.ErrorList {
	p := problems{urls: v.settings.URLs}
	if v.site.Object == nil && mayBeForWebSite(obj) {
		p.urls.Web = true
	}
	if p.urls.Web {
		obj = withTrimmedPaths(obj)
	}
	switch o := obj.(type) {
	case *v1alpha1.ContentSite:
		v.checkSite(&p, o)
	case *v1alpha1.ClosedUserGroup:
		v.checkCUG(&p, o)
	case *v1alpha1.AuthRequirement:
		checkRequirement(&p, o)
	case *v1alpha1.AccessControlList:
		v.checkACL(&p, o)
	case *v1alpha1.PrincipalGroup:
		checkGroup(&p, o)
		checkDates(&p, &o.Spec)
	case *v1alpha1.ContentFilter:
		checkFilter(&p, o)
	case *v1alpha1.Revocation:
		checkRevocation(&p, o)
	}
	if obj.KindName() != v1alpha1.KindContentSite {
		p.siteName(specPath.Child("site"), obj.SiteName())
	}
	return p.errs
}

// cugsEvaluated reports whether the site's CUGs have any effect.
func cugsEvaluated(spec *v1alpha1.ContentSiteSpec) bool {
	return *spec.CUG.Enabled && len(spec.CUG.SupportedPaths) > 0
}
