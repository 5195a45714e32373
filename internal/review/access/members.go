package access

import (
	"slices"

	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/ruleset"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// Neighbours returns, sorted, the direct members that the site declares for a group, and the groups that it is directly in.
func (f *Finder) Neighbours(group string) (members review.Principals, memberOf []string) {
	below, above := f.model.Directory.Neighbours(subjects.Group(group))
	return sortedPrincipals(below), append([]string{}, sortedPrincipals(above).Groups...)
}

// GroupsIn returns a group and the groups in it, at any depth.
func (f *Finder) GroupsIn(group string) []string {
	return ruleset.Principals(f.model.Directory.Below(subjects.Group(group))).Groups
}

// NestedMembers returns, sorted, the declared members that are in a group only through other groups.
func (f *Finder) NestedMembers(group string) review.Principals {
	direct, _ := f.model.Directory.Neighbours(subjects.Group(group))
	skip := map[subjects.Principal]bool{subjects.Group(group): true}
	for _, p := range direct {
		skip[p] = true
	}
	return sortedPrincipals(slices.DeleteFunc(slices.Clone(f.model.Directory.Below(subjects.Group(group))), func(p subjects.Principal) bool { return skip[p] }))
}

func sortedPrincipals(list []subjects.Principal) review.Principals {
	return ruleset.Principals(slices.Compact(slices.SortedFunc(slices.Values(list), subjects.Compare)))
}
