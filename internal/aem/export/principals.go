package export

import (
	"slices"
	"strings"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// define makes sure that a principal exists, and reports whether AEM can have it.
func (e *exporter) define(name string, kind repo.Kind, at report.Source) bool {
	other := e.repo.Principals.ByID(name)
	switch builtIn := repo.BuiltIn(name); {
	case builtIn != repo.Unknown && builtIn.IsUser() != kind.IsUser():
		e.refuse(at, "users and groups share one name space in AEM, where %q is of the other kind; rename it", name)
	case other == nil:
		e.repo.Define(name, name, kind, at)
		return true
	case other.Kind.IsUser() != kind.IsUser():
		e.refuse(at, "users and groups share one name space in AEM, and %q is both (see %s); rename one", name, other.Source)
	case other.ID != name:
		e.refuse(at, "AEM's ids ignore case, so it cannot tell %q from %q (see %s); rename one", name, other.ID, other.Source)
	default:
		return true
	}
	return false
}

// names defines groups and users, and returns those that AEM can have.
func (e *exporter) names(groups, users []string, at report.Source) []string {
	return slices.Concat(
		slices.DeleteFunc(slices.Clone(groups), func(name string) bool { return !e.define(name, repo.Group, at) }),
		slices.DeleteFunc(slices.Clone(users), func(name string) bool { return !e.define(name, repo.User, at) }))
}

func (e *exporter) principals() {
	settings := &e.note.Spec.Principals
	for _, name := range settings.AdminUsers {
		if name != "admin" {
			e.refuse(e.site(), "principals.adminUsers: in AEM only admin passes every model, not %q; give that user an entry for jcr:all instead", name)
		}
	}
	for _, name := range settings.ServiceUsers {
		if repo.BuiltIn(name) != repo.Unknown {
			e.refuse(e.site(), "principals.serviceUsers: %q is not a service user in AEM; rename it", name)
			continue
		}
		e.define(name, repo.ServiceUser, e.site())
	}
	for _, i := range settings.Impersonators {
		if len(i.By.Groups) > 0 {
			e.refuse(e.site(), "principals.impersonators: in AEM only users can impersonate %q, not the groups %q; list their users", i.User, i.By.Groups)
		}
		if e.define(i.User, repo.User, e.site()) {
			user := e.repo.Principals.ByID(i.User)
			user.Impersonators = append(user.Impersonators, e.names(nil, i.By.Users, e.site())...)
		}
	}
	settings.ServiceUsers, settings.Impersonators = nil, nil
}

func datesOf(g engine.Group) string {
	var fields []string
	if !g.ValidFrom.IsZero() {
		fields = append(fields, "validFrom "+g.ValidFrom.Format(time.RFC3339))
	}
	if !g.ValidUntil.IsZero() {
		fields = append(fields, "validUntil "+g.ValidUntil.Format(time.RFC3339))
	}
	return strings.Join(fields, " and ")
}

func (e *exporter) groups() {
	for _, r := range e.Policy.Revocations {
		e.refuse(resource(v1alpha1.KindRevocation, r.Name), "AEM has no revocations; disable the user %q there, and leave this out", r.User)
	}
	for _, g := range e.Set.AllGroups() {
		at := resource(v1alpha1.KindPrincipalGroup, g.Name)
		if g.Dated() {
			e.refuse(at, "%s: a membership in AEM has no dates; remove them, or leave it out", datesOf(g))
			continue
		}
		if !e.define(g.Group, repo.Group, at) {
			continue
		}
		for _, member := range e.names(g.Groups, g.Users, at) {
			e.addMember(g.Group, member, at)
		}
		for _, parent := range e.names(g.MemberOf, nil, at) {
			e.addMember(parent, g.Group, at)
		}
	}
}

func (e *exporter) addMember(group, member string, at report.Source) {
	switch {
	case group == repo.Everyone || group == member: // true already
	case member == repo.Everyone:
		e.refuse(at, "Oak cannot make everyone a member of %q; write that group's policies for everyone", group)
	case e.repo.Principals.Kind(member) == repo.Group && e.within(group, member):
		e.refuse(at, "Oak refuses cycles, and %q and %q are members of each other; break the cycle", group, member)
	default:
		e.repo.Principals.AddMember(repo.Membership{Group: group, Member: repo.Ref{ID: member}, Source: at})
	}
}

// within reports whether a group is a member of outer, at any depth.
func (e *exporter) within(group, outer string) bool {
	seen := map[string]bool{group: true}
	for queue := []string{group}; len(queue) > 0; queue = queue[1:] {
		for _, m := range e.repo.Principals.MemberOf(queue[0]) {
			if !seen[m.Group] {
				seen[m.Group], queue = true, append(queue, m.Group)
			}
		}
	}
	return seen[outer]
}
