package lint

import (
	"encoding/json"
	"slices"

	"github.com/cug-operator/cug/engine"
)

// This file compares the entries of one path with each other, in time linear in their number.

// mostCompared is how many differently restricted entries of one effect a later entry is compared with.
const mostCompared = 1000

func limitsOf(r engine.Restrictions) string {
	if r.IsZero() {
		return ""
	}
	encoded, _ := json.Marshal(r) // Strings always encode.
	return string(encoded)
}

// scope is the subjects and items that an entry applies to.
type scope struct {
	user, group, limits string
	allow               bool
}

// findCovered sets coveredBy. Going backwards, it keeps for each scope only the
// later entries that are the nearest to mention some privilege, which are few.
func findCovered(entries []*listed) {
	nearest := map[scope][]*listed{}
	for _, e := range slices.Backward(entries) {
		var later []*listed
		for _, s := range e.widerScopes() {
			later = append(later, nearest[s]...)
		}
		slices.SortFunc(later, func(a, b *listed) int { return a.position - b.position })
		e.coveredBy = e.firstToCover(later)
		own := scope{e.User, e.Group, e.limits, e.Allow}
		nearest[own] = firstForEachPrivilege(append([]*listed{e}, nearest[own]...))
	}
}

// widerScopes lists the scopes whose entries are consulted along with e, for all of e's subjects and items.
func (e *listed) widerScopes() []scope {
	groups := []string{e.Group}
	if e.User == "" && e.Group != engine.Everyone {
		groups = append(groups, engine.Everyone)
	}
	var scopes []scope
	for _, group := range groups {
		for _, allow := range []bool{true, false} {
			scopes = append(scopes, scope{e.User, group, "", allow})
			// On an unknown node type, an ntNames deny matches where the same allow does not.
			if e.limits != "" && (e.Restrictions.NTNames == nil || !allow || e.Allow) {
				scopes = append(scopes, scope{e.User, group, e.limits, allow})
			}
		}
	}
	return scopes
}

// firstForEachPrivilege drops the entries that mention no privilege beyond those before them.
func firstForEachPrivilege(entries []*listed) []*listed {
	var own, implied engine.Privileges
	return slices.DeleteFunc(entries, func(e *listed) bool {
		ownBefore, impliedBefore := own, implied
		for _, grant := range e.grants {
			if implied = implied.Union(grant.Privileges); !grant.Implied {
				own = own.Union(grant.Privileges)
			}
		}
		return own == ownBefore && implied == impliedBefore
	})
}

// firstToCover returns the entry of later by which all of e's privileges have been mentioned, or nil.
func (e *listed) firstToCover(later []*listed) *listed {
	open := slices.Clone(e.grants)
	for _, next := range later {
		for i := range open {
			for _, grant := range next.grants {
				if !grant.Implied || open[i].Implied {
					open[i].Privileges = open[i].Privileges.Without(grant.Privileges)
				}
			}
		}
		if !slices.ContainsFunc(open, func(g engine.Grant) bool { return !g.Privileges.IsEmpty() }) {
			return next
		}
	}
	return nil
}

// findOverruled sets overrules. It leaves out entries for everyone: a reset followed by allows is the recommended shape.
func findOverruled(entries []*listed) {
	type kind struct {
		allow      bool
		privileges engine.Privileges
		limits     string
	}
	// Of the earlier entries of one kind, two for different groups stand for all.
	groupsOf := map[kind][]string{}
	earlier, dropped, told := map[bool][]*listed{}, map[bool]bool{}, false
	for _, e := range entries {
		if e.Group == "" || e.Group == engine.Everyone {
			continue
		}
		opposed := earlier[!e.Allow]
		if i := slices.IndexFunc(opposed, func(other *listed) bool { return conflict(other, e) }); i >= 0 {
			e.overrules = opposed[i]
		} else if dropped[!e.Allow] && !told {
			e.unchecked, told = true, true
		}
		switch k := (kind{e.Allow, e.privileges(), e.limits}); {
		case len(groupsOf[k]) == 2 || slices.Contains(groupsOf[k], e.Group):
		case len(earlier[e.Allow]) == mostCompared:
			dropped[e.Allow] = true
		default:
			groupsOf[k], earlier[e.Allow] = append(groupsOf[k], e.Group), append(earlier[e.Allow], e)
		}
	}
}

// conflict reports whether entries of opposite effects may both apply to a member of two groups.
func conflict(a, b *listed) bool {
	return a.Group != b.Group && !a.privileges().Intersect(b.privileges()).IsEmpty() && !a.Restrictions.Disjoint(b.Restrictions)
}
