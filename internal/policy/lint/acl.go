package lint

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// topLevel is the depth down to which a deny counts as a reset: /content, or /content/dam.
const topLevel = 2

// listed is an entry in the joined list of its path.
type listed struct {
	engine.Entry
	acl    string
	index  int
	grants []engine.Grant
}

func (e *listed) privileges() engine.Privileges { return e.grants[0].Privileges }

// nameFrom names e for someone who is reading the list of other.
func (e *listed) nameFrom(other *listed) string {
	if e.acl == other.acl {
		return fmt.Sprintf("entries[%d]", e.index)
	}
	return fmt.Sprintf("entries[%d] of AccessControlList/%s", e.index, e.acl)
}

type aclAdvisor struct {
	byPath   map[string][]*listed
	settings engine.Settings
	read     engine.Privileges
}

func newACLAdvisor(built *policy.Built) *aclAdvisor {
	a := &aclAdvisor{byPath: map[string][]*listed{}, settings: built.Set.Settings()}
	a.read, _ = built.Set.Privileges("jcr:read") // built in
	for _, acl := range built.Set.ACLs() {
		for i, e := range acl.Entries {
			if grants, err := built.Set.Grants(e); err == nil {
				a.byPath[acl.Path] = append(a.byPath[acl.Path], &listed{e, acl.Name, i, grants})
			}
		}
	}
	return a
}

func (a *aclAdvisor) advise(name, path string) []policy.Warning {
	var warnings []policy.Warning
	entries := a.byPath[path]
	for i, e := range entries {
		if e.acl != name {
			continue
		}
		warn := func(id, field, message, fix string) {
			warnings = append(warnings, policy.Warning{ID: id, Field: fmt.Sprintf("spec.entries[%d]%s", e.index, field), Message: message, Fix: fix})
		}
		if e.User != "" && e.User != engine.Anonymous && !slices.Contains(a.settings.ServiceUsers, e.User) {
			warn(UserEntry, ".user", "an entry for a user beats all entries for groups, wherever they stand", "put the user in a group, or list a service under the site's principals.serviceUsers")
		}
		if !e.Allow && a.belowTop(e, path) {
			warn(DenyBelowTop, "", "a deny below the top level takes away what other groups are given above", "deny once at the top, and allow below it; or use a ClosedUserGroup")
		}
		if !e.Allow && len(e.Restrictions.NTNames) > 0 && !e.privileges().Intersect(a.read).IsEmpty() {
			warn(DenyByNodeType, ".restrictions.ntNames", "a URL has no node type, so over HTTP this denies reading nodes of every type", "select the nodes by glob or itemNames instead")
		}
		if why := a.neverDecides(e, entries[i+1:]); why != "" {
			warn(DeadEntry, "", "this entry never decides: "+why, "remove it, or change it so that it can")
		}
		if j := slices.IndexFunc(entries[:i], func(earlier *listed) bool { return orderDecides(earlier, e) }); j >= 0 {
			warn(OrderDecides, "", fmt.Sprintf("for someone in both %q and %q, this overrules %s only because it comes later", e.Group, entries[j].Group, entries[j].nameFrom(e)),
				"deny to everyone first and then only allow, or pin the result with an AccessTest")
		}
		eachGlob(e.Restrictions, func(field, glob string) {
			if why, fix := deadGlob(path, glob); why != "" {
				warn(DeadGlob, ".restrictions."+field, fmt.Sprintf("%q never matches: %s", glob, why), fix)
			}
		})
	}
	return warnings
}

// belowTop reports whether a deny is deep in the tree, or takes back what a list above it (the root's aside) allows.
func (a *aclAdvisor) belowTop(deny *listed, path string) bool {
	if strings.Count(path, "/") > topLevel {
		return true
	}
	parent := engine.Parent(path)
	return parent != "/" && slices.ContainsFunc(a.byPath[parent], func(e *listed) bool {
		return e.Allow && !e.privileges().Intersect(deny.privileges()).IsEmpty()
	})
}

func (a *aclAdvisor) neverDecides(e *listed, later []*listed) string {
	r := e.Restrictions
	for _, values := range [][]string{r.Globs, r.NTNames, r.Prefixes, r.ItemNames, r.Subtrees} {
		if values != nil && len(values) == 0 {
			return "an empty restriction list matches nothing"
		}
	}
	if slices.Contains(a.settings.AdminUsers, e.User) {
		return "an admin user passes every list"
	}
	open := slices.Clone(e.grants)
	for _, next := range later {
		if !next.appliesWhenever(e) {
			continue
		}
		for i := range open {
			for _, grant := range next.grants {
				if !grant.Implied || open[i].Implied {
					open[i].Privileges = open[i].Privileges.Without(grant.Privileges)
				}
			}
		}
		if !slices.ContainsFunc(open, func(g engine.Grant) bool { return !g.Privileges.IsEmpty() }) {
			return fmt.Sprintf("later entries win, and by %s they cover all its privileges", next.nameFrom(e))
		}
	}
	return ""
}

// appliesWhenever reports whether e is consulted along with other, for all of other's subjects and items.
func (e *listed) appliesWhenever(other *listed) bool {
	samePrincipal := e.User == other.User && (e.Group == other.Group || e.Group == engine.Everyone)
	// On an unknown node type, an ntNames deny matches where the same allow does not.
	sameItems := reflect.DeepEqual(e.Restrictions, other.Restrictions) && (e.Restrictions.NTNames == nil || !e.Allow || other.Allow)
	return samePrincipal && (e.Restrictions.IsZero() || sameItems)
}

// orderDecides leaves out entries for everyone: a reset followed by allows is the recommended shape.
func orderDecides(a, b *listed) bool {
	named := func(e *listed) bool { return e.Group != "" && e.Group != engine.Everyone }
	return a.Allow != b.Allow && named(a) && named(b) && a.Group != b.Group &&
		!a.privileges().Intersect(b.privileges()).IsEmpty() && !a.Restrictions.Disjoint(b.Restrictions)
}
