package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// publishAdvisor finds publishers who may replicate pages but not the pages' templates.
type publishAdvisor struct {
	set *engine.Set
	// members holds the groups that are directly in each group. It is made when first needed.
	members map[string][]string
}

func (a *publishAdvisor) advise(list *v1alpha1.AccessControlList) []policy.Warning {
	templates := strings.FieldsFunc(list.Annotations[v1alpha1.TemplatesAnnotation], func(r rune) bool { return r == ',' })
	replicate, err := engine.ActionPrivileges("replicate")
	if len(templates) == 0 || err != nil {
		return nil
	}
	var warnings []policy.Warning
	for i, e := range list.Spec.Entries {
		grants, err := a.set.Grants(engine.Entry{Allow: true, Privileges: e.Privileges, Actions: e.Actions})
		if e.Effect != v1alpha1.EffectAllow || e.Group == "" || err != nil || !grants[0].Privileges.Contains(replicate) {
			continue
		}
		for _, role := range a.roles(e.Group, map[string]bool{}) {
			subject := a.set.Subject(engine.Identity{User: "\x00", Groups: []string{role}})
			lacks := func(path string) bool { return !subject.Check(engine.Item{Path: path}, replicate).Allowed }
			if t := slices.IndexFunc(templates, lacks); t >= 0 && !lacks(list.Spec.Path) {
				warnings = append(warnings, policy.Warning{
					ID: PublishNeedsTemplate, Field: fmt.Sprintf("spec.entries[%d]", i),
					Message: fmt.Sprintf("%q lacks crx:replicate on the template %s, so it cannot publish the pages here that use it", role, templates[t]),
					Fix:     "allow it replicate on the template, or on the folder of templates",
				})
				break
			}
		}
	}
	return warnings
}

// roles returns the groups that people are put into to get a group's rights: those in it that have no groups as members.
func (a *publishAdvisor) roles(group string, seen map[string]bool) []string {
	if a.members == nil {
		a.members = map[string][]string{}
		for _, g := range a.set.Groups() {
			a.members[g.Group] = append(a.members[g.Group], g.Groups...)
			for _, parent := range g.MemberOf {
				a.members[parent] = append(a.members[parent], g.Group)
			}
		}
	}
	if seen[group] = true; len(a.members[group]) == 0 {
		return []string{group}
	}
	var roles []string
	for _, member := range a.members[group] {
		if !seen[member] {
			roles = append(roles, a.roles(member, seen)...)
		}
	}
	return roles
}
