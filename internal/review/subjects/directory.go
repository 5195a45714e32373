// Package subjects reasons about every possible subject at once. An identity
// provider may report any set of groups, so there are 2^n subjects for n
// groups; but each model decides by the first rule that names the subject, so
// one group per model is enough to bring about any outcome. Solve finds those
// small combinations.
package subjects

import (
	"cmp"
	"slices"
)

// Principal is a user or a group. The two are separate name spaces.
type Principal struct {
	Name   string
	IsUser bool
}

// Everyone is the group of all subjects, and Anonymous the user without credentials.
var (
	Everyone  = Group("everyone")
	Anonymous = User("anonymous")
)

// Group names a group.
func Group(name string) Principal { return Principal{Name: name} }

// User names a user.
func User(name string) Principal { return Principal{Name: name, IsUser: true} }

// Named lists groups, then users.
func Named(groups, users []string) []Principal {
	all := make([]Principal, 0, len(groups)+len(users))
	for _, name := range groups {
		all = append(all, Group(name))
	}
	for _, name := range users {
		all = append(all, User(name))
	}
	return all
}

// Compare orders groups before users, then by name.
func Compare(a, b Principal) int {
	switch {
	case a.IsUser == b.IsUser:
		return cmp.Compare(a.Name, b.Name)
	case b.IsUser:
		return -1
	}
	return 1
}

// Directory is the membership that a site declares itself. It is not safe for
// concurrent use.
type Directory struct {
	parents map[Principal][]Principal
	members map[Principal][]Principal
	above   map[Principal][]Principal
	below   map[Principal][]Principal
}

// NewDirectory returns a Directory in which no group has members.
func NewDirectory() *Directory {
	return &Directory{
		parents: map[Principal][]Principal{},
		members: map[Principal][]Principal{},
		above:   map[Principal][]Principal{},
		below:   map[Principal][]Principal{},
	}
}

// Add puts member into group. All calls come before the first question.
func (d *Directory) Add(member, group Principal) {
	d.parents[member] = append(d.parents[member], group)
	d.members[group] = append(d.members[group], member)
}

// Neighbours returns the direct members of a group, and the groups that it is directly in. Do not change them.
func (d *Directory) Neighbours(group Principal) (members, parents []Principal) {
	return d.members[group], d.parents[group]
}

// Above returns p and every group that it is in through Add, at any depth.
func (d *Directory) Above(p Principal) []Principal { return remember(d.above, d.parents, p) }

// Below returns group and its members at any depth, nearest first.
func (d *Directory) Below(group Principal) []Principal { return remember(d.below, d.members, group) }

func remember(known, edges map[Principal][]Principal, from Principal) []Principal {
	found, ok := known[from]
	if !ok {
		found = reach(edges, from)
		known[from] = found
	}
	return found
}

// reach walks edges breadth first; the result begins with from.
func reach(edges map[Principal][]Principal, from ...Principal) []Principal {
	found := slices.Clone(from)
	if len(from) == 1 && len(edges[from[0]]) == 0 {
		return found
	}
	seen := setOf(from)
	for i := 0; i < len(found); i++ {
		for _, next := range edges[found[i]] {
			if !seen[next] {
				seen[next] = true
				found = append(found, next)
			}
		}
	}
	return found
}

func setOf(list []Principal) map[Principal]bool {
	set := make(map[Principal]bool, len(list))
	for _, p := range list {
		set[p] = true
	}
	return set
}
