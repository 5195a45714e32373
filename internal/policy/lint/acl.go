package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// topLevel is the depth down to which a deny counts as a reset: /content, or /content/dam.
const topLevel = 2

// listed is an entry in the joined list of its path.
type listed struct {
	*engine.Entry
	acl    string
	index  int
	grants []engine.Grant
	// position is its place in the joined list, and limits its restrictions as comparable text.
	position int
	limits   string
	// coveredBy is the later entry by which all its privileges are decided, and overrules the earlier one that it beats by order alone.
	coveredBy, overrules *listed
	// unchecked marks the first entry that was not compared with all earlier ones.
	unchecked bool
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
	byName map[string][]*listed
	// allowed has, by path, all that the entries there allow.
	allowed  map[string]engine.Privileges
	settings engine.Settings
}

func newACLAdvisor(built *policy.Built) *aclAdvisor {
	a := &aclAdvisor{byName: map[string][]*listed{}, allowed: map[string]engine.Privileges{}, settings: built.Set.Settings()}
	byPath := map[string][]*listed{}
	for _, acl := range built.Set.ACLs() {
		for i, e := range acl.Entries {
			grants, err := built.Set.Grants(e)
			if err != nil {
				continue
			}
			entry := &listed{Entry: &acl.Entries[i], acl: acl.Name, index: i, grants: grants, position: len(byPath[acl.Path]), limits: limitsOf(e.Restrictions)}
			byPath[acl.Path], a.byName[acl.Name] = append(byPath[acl.Path], entry), append(a.byName[acl.Name], entry)
			if e.Allow {
				a.allowed[acl.Path] = a.allowed[acl.Path].Union(entry.privileges())
			}
		}
	}
	for _, entries := range byPath {
		findCovered(entries)
		findOverruled(entries)
	}
	return a
}

func (a *aclAdvisor) advise(name, path string) []policy.Warning {
	var warnings []policy.Warning
	for _, e := range a.byName[name] {
		warn := func(id, field, message, fix string) {
			warnings = append(warnings, policy.Warning{ID: id, Field: fmt.Sprintf("spec.entries[%d]%s", e.index, field), Message: message, Fix: fix})
		}
		if e.User != "" && e.User != engine.Anonymous && !slices.Contains(a.settings.ServiceUsers, e.User) {
			warn(UserEntry, ".user", "an entry for a user beats all entries for groups, wherever they stand", "put the user in a group, or list a service under the site's principals.serviceUsers")
		}
		if !e.Allow && a.belowTop(e, path) {
			warn(DenyBelowTop, "", "a deny below the top level takes away what other groups are given above", "deny once at the top, and allow below it; or use a ClosedUserGroup")
		}
		if !e.Allow && len(e.Restrictions.NTNames) > 0 && !e.privileges().Intersect(engine.Read()).IsEmpty() {
			warn(DenyByNodeType, ".restrictions.ntNames", "a URL has no node type, so over HTTP this denies reading nodes of every type", "select the nodes by glob or itemNames instead")
		}
		if why := a.neverDecides(e); why != "" {
			warn(DeadEntry, "", "this entry never decides: "+why, "remove it, or change it so that it can")
		}
		if e.unchecked {
			warn(OrderDecides, "", fmt.Sprintf("from here on the order of entries is not fully checked: this path has more than the limit of %d different restrictions", mostCompared),
				"move entries down to the subtrees that they are for")
		}
		if e.overrules != nil {
			warn(OrderDecides, "", fmt.Sprintf("for someone in both %q and %q, this overrules %s only because it comes later", e.Group, e.overrules.Group, e.overrules.nameFrom(e)),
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
	return parent != "/" && !a.allowed[parent].Intersect(deny.privileges()).IsEmpty()
}

func (a *aclAdvisor) neverDecides(e *listed) string {
	r := e.Restrictions
	for _, values := range [][]string{r.Globs, r.NTNames, r.Prefixes, r.ItemNames, r.Subtrees} {
		if values != nil && len(values) == 0 {
			return "an empty restriction list matches nothing"
		}
	}
	if slices.Contains(a.settings.AdminUsers, e.User) {
		return "an admin user passes every list"
	}
	if e.coveredBy != nil {
		return fmt.Sprintf("later entries win, and by %s they cover all its privileges", e.coveredBy.nameFrom(e))
	}
	return ""
}
