package policy

import (
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/suggest"
)

func (v *validator) checkCUG(p *problems, c *v1alpha1.ClosedUserGroup) {
	supported := v.spec.CUG.SupportedPaths
	if p.policyPath(c.Spec.Path) && v.site.Object != nil && cugsEvaluated(&v.spec) && !engine.CoveredBy(supported, c.Spec.Path) {
		p.invalid(specPath.Child("path"), c.Spec.Path, fmt.Sprintf(
			"%s: the site %q supports closed user groups only in %s; %s",
			CodeUnsupportedPath, v.site.Name, list(supported), v.unsupportedFix("spec.cug.supportedPaths")))
	}
	p.policyNode(c, orDefault(c.Spec.MixinTypes, cugMixin))
	p.count(specPath.Child("mixinTypes"), len(c.Spec.MixinTypes), 64)
	for i, mixin := range c.Spec.MixinTypes {
		p.jcrName(specPath.Child("mixinTypes").Index(i), mixin)
	}
	if n := len(c.Spec.Groups) + len(c.Spec.Users); n > MaxPrincipals {
		p.add(field.Invalid(specPath.Child("groups"), n, fmt.Sprintf(
			"a closed user group may list at most %d groups and users together; gather them in a PrincipalGroup", MaxPrincipals)))
		return
	}
	p.principals(specPath.Child("groups"), c.Spec.Groups, MaxPrincipals)
	p.principals(specPath.Child("users"), c.Spec.Users, MaxPrincipals)
}

func checkRequirement(p *problems, r *v1alpha1.AuthRequirement) {
	p.policyPath(r.Spec.Path)
	at := specPath.Child("loginPath")
	if r.Spec.LoginPath != "" && p.path(at, r.Spec.LoginPath) && r.Spec.LoginPath == r.Spec.Path {
		p.invalid(at, r.Spec.LoginPath, "a login page is exempt from login, so it cannot be the path that requires one; name a page below or beside it")
	}
}

func checkGroup(p *problems, g *v1alpha1.PrincipalGroup) {
	p.principal(specPath.Child("group"), g.GroupName())
	p.principals(specPath.Child("users"), g.Spec.Users, MaxGroupMembers)
	p.principals(specPath.Child("groups"), g.Spec.Groups, MaxGroupMembers)
	p.principals(specPath.Child("memberOf"), g.Spec.MemberOf, MaxGroupMembers)
}

func (v *validator) checkACL(p *problems, acl *v1alpha1.AccessControlList) {
	p.policyPath(acl.Spec.Path)
	p.policyNode(acl, nil)
	p.count(specPath.Child("entries"), len(acl.Spec.Entries), MaxEntries)
	for i := range acl.Spec.Entries {
		v.checkEntry(p, specPath.Child("entries").Index(i), &acl.Spec.Entries[i])
	}
}

func (v *validator) checkEntry(p *problems, at *field.Path, e *v1alpha1.AccessControlEntry) {
	if e.Effect == "" {
		p.add(field.Required(at.Child("effect"), "write allow or deny"))
	}
	oneOf(p, at.Child("effect"), e.Effect, v1alpha1.EffectAllow, v1alpha1.EffectDeny)
	switch {
	case e.Group == "" && e.User == "":
		p.add(field.Required(at.Child("group"), "set exactly one of group and user"))
	case e.Group != "" && e.User != "":
		p.add(field.Forbidden(at.Child("user"), "set exactly one of group and user; write two entries for both"))
	case e.Group != "":
		p.principal(at.Child("group"), e.Group)
	default:
		p.principal(at.Child("user"), e.User)
	}
	if len(e.Privileges)+len(e.Actions) == 0 {
		p.add(field.Required(at.Child("privileges"), `an entry needs privileges such as ["jcr:read"], actions such as [read], or both`))
	}
	p.count(at.Child("privileges"), len(e.Privileges), maxValues)
	for i, name := range e.Privileges {
		v.checkPrivilege(p, at.Child("privileges").Index(i), name)
	}
	p.count(at.Child("actions"), len(e.Actions), len(engine.Actions()))
	for i, action := range e.Actions {
		if !slices.Contains(engine.Actions(), action) {
			p.add(field.NotSupported(at.Child("actions").Index(i), action, engine.Actions()))
		}
	}
	if e.Restrictions != nil {
		checkRestrictions(p, at.Child("restrictions"), e.Restrictions)
	}
}

func (v *validator) checkPrivilege(p *problems, at *field.Path, name string) {
	if _, err := v.privileges.Privileges(name); err == nil {
		return
	}
	_, notCustom := engine.NewPrivilegeTree([]engine.CustomPrivilege{{Name: name}})
	if v.site.Object == nil && notCustom == nil && strings.Contains(name, ":") {
		// The site may yet register it, and objects may be applied in any order.
		return
	}
	fix := "use a JCR privilege such as jcr:read, or register this one in the site's spec.customPrivileges"
	if slices.Contains(engine.Actions(), name) {
		fix = "this is an action, so list it under actions"
	} else if closest := suggest.Closest(name, v.privileges.KnownPrivileges()); closest != "" {
		fix = fmt.Sprintf("did you mean %q?", closest)
	}
	p.invalid(at, name, "unknown privilege; "+fix)
}

func checkRestrictions(p *problems, at *field.Path, r *v1alpha1.Restrictions) {
	glob := func(at *field.Path, value string) {
		if err := engine.CheckGlob(value); err != nil {
			p.invalid(at, value, err.Error())
		}
		p.length(at, value, engine.MaxPathBytes)
	}
	each := func(name string, values []string, check func(*field.Path, string)) {
		p.count(at.Child(name), len(values), maxValues)
		for i, value := range values {
			check(at.Child(name).Index(i), value)
		}
	}
	if r.Glob != nil {
		glob(at.Child("glob"), *r.Glob)
	}
	each("globs", r.Globs, glob)
	each("ntNames", r.NTNames, p.jcrName)
	each("itemNames", r.ItemNames, p.jcrName)
	each("current", r.Current, func(at *field.Path, name string) {
		if name != "*" {
			p.jcrName(at, name)
		}
	})
	each("prefixes", r.Prefixes, func(at *field.Path, prefix string) {
		if prefix != "" && engine.CheckName(prefix+":name") != nil {
			p.invalid(at, prefix, `write a namespace prefix without its colon, such as "jcr"`)
		}
		p.length(at, prefix, maxNameChars)
	})
	each("subtrees", r.Subtrees, func(at *field.Path, value string) { p.length(at, value, engine.MaxPathBytes) })
}
