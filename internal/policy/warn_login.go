package policy

import (
	"fmt"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// loginPage is a page, and the field that names it.
type loginPage struct {
	owner       Ref
	field, path string
}

func (v *validator) sitePages() []loginPage {
	site, login := RefOf(v.site.Object), v.spec.Login
	pages := []loginPage{{site, "spec.login.defaultPage", login.DefaultPage}, {site, "spec.login.expiredPasswordPage", login.ExpiredPasswordPage}}
	for i, m := range login.Mappings {
		pages = append(pages, loginPage{site, fmt.Sprintf("spec.login.mappings[%d].page", i), m.Page})
	}
	return pages
}

// setAround returns a set that decides as the site does for the URL of one
// page. Unless Build has the whole site at hand, it compiles only the policies
// that can bear on that page. It is nil if the site's settings are invalid.
func (v *validator) setAround(page string) *engine.Set {
	if v.set != nil {
		return v.set
	}
	near := func(path string) bool {
		if v.settings.URLs.IgnoreCase || v.settings.URLs.Web {
			return true
		}
		return strings.HasPrefix(page, path) || path == page+"/jcr:content" || v.settings.InBlueprint(path)
	}
	p := engine.Policy{Settings: v.settings}
	for _, obj := range v.site.Policies() {
		r, isRequirement := obj.(*v1alpha1.AuthRequirement)
		if path, _ := PathOf(obj); (near(path) || isRequirement && r.Spec.LoginPath != "" && near(r.Spec.LoginPath)) && len(v.errors(obj)) == 0 {
			addTo(&p, obj)
		}
	}
	set, err := compileForWarnings(p)
	if err != nil {
		return nil
	}
	return set
}

// anonymousAt is what an anonymous visitor gets who is sent to a login page.
func (v *validator) anonymousAt(page string) engine.Outcome {
	fine := engine.Outcome{Verdict: engine.Allow}
	if page == "" || page == engine.BuiltinLoginPage || !v.settings.AsksForLogin() {
		return fine
	}
	set := v.setAround(page)
	if set == nil {
		return fine
	}
	out := set.Subject(engine.Identity{}).Decide(engine.Request{URL: set.PageURLs(page)[0]})
	if out.Verdict == engine.Login && out.Rule.Kind != engine.RuleRequirement {
		// A CUG asks for the login, so it is the CUG that hides the page.
		out.Verdict = engine.Deny
	}
	return out
}

const unreadablePageFix = "move the page out, or give it a nested ClosedUserGroup for everyone"

func pageFix(rule *engine.Rule) string {
	if rule.Kind == engine.RuleACL || rule.Kind == engine.RuleDefaultAccess {
		return "move the page out, or allow jcr:read to everyone there"
	}
	return unreadablePageFix
}

func (v *validator) pageWarnings(page loginPage) []Warning {
	switch out := v.anonymousAt(page.path); out.Verdict {
	case engine.Allow:
		return nil
	case engine.Deny:
		return []Warning{{WarnLoginPageUnreadable, page.field,
			fmt.Sprintf("anonymous visitors cannot read the login page %s, because of %s", page.path, out.Rule), pageFix(out.Rule)}}
	default:
		return []Warning{{WarnLoginPageLoops, page.field,
			fmt.Sprintf("the login page %s is not used, as its own URL is not open (%s)", page.path, out.Rule), "name another page, or remove the requirement on this one"}}
	}
}

// hiddenPages warns when obj, a CUG or an ACL, is what keeps anonymous visitors from a login page.
func (v *validator) hiddenPages(obj v1alpha1.Object) []Warning {
	// Each page costs a pass over the site, and admission has seconds.
	const mostPages = 16
	path, _ := PathOf(obj)
	pages := v.sitePages()
	for _, r := range v.site.Requirements {
		if engine.CoveredBy(v.settings.RequirementPaths, r.Spec.Path) {
			pages = append(pages, loginPage{RefOf(r), "spec.loginPath", r.Spec.LoginPath})
		}
	}
	var warnings []Warning
	seen := map[string]bool{}
	for _, page := range pages {
		if page.path == "" || seen[page.path] || len(seen) == mostPages || !engine.Covers(path, page.path) && path != page.path+"/jcr:content" {
			continue
		}
		seen[page.path] = true
		if out := v.anonymousAt(page.path); out.Verdict == engine.Deny && string(out.Rule.Kind) == obj.KindName() && out.Rule.Name == obj.GetName() {
			warnings = append(warnings, Warning{WarnLoginPageUnreadable, "spec.path",
				fmt.Sprintf("anonymous visitors cannot read the login page %s of %s", page.path, page.owner), pageFix(out.Rule)})
		}
	}
	return warnings
}
