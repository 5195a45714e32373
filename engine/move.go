package engine

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// In Oak a policy travels with its node, and here it stays at its path. This file finds
// the policy that a MOVE or COPY would leave behind, so that its content would be more open.
// Policies above the subtree do not count, as Oak would not move those either.

// maxMoveWork bounds the entries that are compared for one request. Past it, the request is refused.
const maxMoveWork = 5_000_000

// lazyKeys is a keyIndex that is made when the first MOVE or COPY needs it.
type lazyKeys struct {
	once  sync.Once
	index keyIndex
}

// move compares one subtree with its destination.
type move struct {
	set *Set
	// from and to are the keys of the subtree's root.
	from, to string
	work     *int
	scopes   map[*restrictions]string
}

// leftBehind returns a CUG, deny, requirement or closure in the source's subtree that the destination lacks, or nil.
func (s *Set) leftBehind(source, destination []location) *Rule {
	work := 0
	for l := range layerCount {
		for i := range source {
			for _, from := range s.readings(&source[i], l, nil) {
				// On a web site a shorter reading is another name of one file, and takes no subtree along.
				deep := !source[i].web || from.end >= len(keyOf(source[i].path))
				for j := range destination {
					for _, to := range s.readings(&destination[j], l, nil) {
						m := move{s, source[i].path[:from.end], destination[j].path[:to.end], &work, map[*restrictions]string{}}
						if rule := m.compare(l, deep); rule != nil {
							return rule
						}
					}
				}
			}
		}
	}
	return nil
}

// compare looks at the two roots, and at each place below either where something stands.
func (m *move) compare(l layer, deep bool) *Rule {
	places := [][2]string{{m.from, m.to}}
	if deep {
		keys := m.set.sortedKeys
		keys.once.Do(func() { keys.index = m.set.indexKeys() })
		for _, key := range keys.index.withPrefix(m.from + "/") {
			places = append(places, [2]string{key, m.to + below(key, m.from)})
		}
		if len(places) == 1 && !m.inSubtree(m.set.nearest(cmp.Or(m.from, "/")).key) {
			return nil
		}
		for _, key := range keys.index.withPrefix(m.to + "/") {
			places = append(places, [2]string{m.from + below(key, m.to), key})
		}
	}
	for _, place := range places {
		if rule := m.compareAt(l, cmp.Or(place[0], "/"), cmp.Or(place[1], "/")); rule != nil {
			return rule
		}
	}
	return nil
}

// below returns what key has beyond root. It counts segments, as the two may differ in case.
func below(key, root string) string {
	segments := strings.SplitN(key, "/", strings.Count(root, "/")+2)
	if len(segments) < strings.Count(root, "/")+2 {
		return ""
	}
	return "/" + segments[len(segments)-1]
}

// inSubtree reports whether a path at or above some place of the source lies within the subtree.
func (m *move) inSubtree(path string) bool {
	return strings.Count(keyOf(path), "/") >= strings.Count(m.from, "/")
}

func (m *move) compareAt(l layer, fromPath, toPath string) *Rule {
	from, to := m.set.nearest(fromPath), m.set.nearest(toPath)
	switch {
	case to.closure != nil:
	case l == layerClosure && from.closure != nil && m.inSubtree(from.closure.Path):
		return from.closure
	case l == layerRequirement && from.need != nil && from.need.required && m.inSubtree(from.need.rule.Path):
		if required, _ := m.set.needAt(to); !required && m.set.Subject(Identity{}).Check(Item{Path: toPath}, jcrRead).Allowed {
			return &from.need.rule
		}
	case l == layerCUG:
		for c := from.cugs; c != nil && m.inSubtree(c.rule.Path); c = c.next {
			if !m.keepsOut(to.cugs, c) {
				return &c.rule
			}
		}
	case l == layerACL:
		return m.lostDeny(from.acl, to.acl, fromPath, toPath)
	}
	return nil
}

// keepsOut reports whether one of the CUGs at the destination admits only those whom c admits.
func (m *move) keepsOut(destination, c *cugList) bool {
	if slices.Contains(c.groups, m.set.groups.ids[Everyone]) {
		return true
	}
	admitted := func(id Identity) bool {
		subject := m.set.Subject(id)
		return subject.firstGroup(c.groups) != nobody || subject.excluded != nil
	}
	for d := destination; d != nil; d = d.next {
		moreGroups := slices.ContainsFunc(d.groups, func(group principalID) bool {
			return !slices.Contains(c.groups, group) && !admitted(Identity{Groups: []string{m.set.groups.names[group]}})
		})
		moreUsers := slices.ContainsFunc(d.users, func(user principalID) bool {
			return !slices.Contains(c.users, user) && !admitted(Identity{User: m.set.users.names[user]})
		})
		if !moreGroups && !moreUsers {
			return true
		}
	}
	return false
}

// placed is an entry with what tells it from others: whom it is for, and which items.
type placed struct {
	*entry
	subject entrySubject
}

type entrySubject struct {
	user      bool
	principal principalID
	// scope is "" for an entry that applies to the whole place.
	scope string
}

// inOrder lists the entries that may apply at and below path, in the order in which they decide.
func (m *move) inOrder(list *aclList, root, path string) []placed {
	var users, groups []placed
	add := func(into []placed, entries []entry, user bool) []placed {
		for i := range entries {
			e := &entries[i]
			switch r := e.restrictions; {
			case r == nil || r.matchesSubtree(path):
				into = append(into, placed{e, entrySubject{user, e.principal, ""}})
			case r.mayMatchWithin(path):
				into = append(into, placed{e, entrySubject{user, e.principal, m.scope(r, root)}})
			}
		}
		return into
	}
	for ; list != nil; list = list.above {
		users, groups = add(users, list.users, true), add(groups, list.groups, false)
	}
	return append(users, groups...)
}

// scope is equal for the same restrictions on lists at the same place below the two roots.
func (m *move) scope(r *restrictions, root string) string {
	if !Covers(cmp.Or(root, "/"), r.node) {
		return fmt.Sprintf("%p below %s", r, root)
	}
	if m.scopes[r] == "" {
		text := fmt.Sprintf("%q %#v %q", below(r.node, root), [][]string{r.ntNames, r.prefixes, r.itemNames, r.current}, r.subtrees)
		for _, alternatives := range r.globs {
			for _, g := range alternatives {
				text += fmt.Sprintf(" %q%q", bytes.TrimPrefix(g.parts[0], []byte(r.node)), g.parts[1:])
			}
			text += ";"
		}
		m.scopes[r] = text
	}
	return m.scopes[r]
}

// lostDeny returns a deny in the subtree that may bind somebody whom the destination's entries let through.
func (m *move) lostDeny(from, to *aclList, fromPath, toPath string) *Rule {
	var destination []placed
	// overriding holds what the source allows ahead of the entry at hand.
	overriding := map[entrySubject]Privileges{}
	for _, e := range m.inOrder(from, m.from, fromPath) {
		if e.allow {
			overriding[e.subject] = overriding[e.subject].Union(e.privileges)
			continue
		}
		if !m.inSubtree(e.rule.Path) {
			continue
		}
		if destination == nil {
			destination = m.inOrder(to, m.to, toPath)
		}
		if *m.work += len(destination); *m.work > maxMoveWork || !m.stillDenied(e, destination, overriding) {
			return e.rule
		}
	}
	return nil
}

// stillDenied goes through the destination's entries until all that deny names is denied again.
func (m *move) stillDenied(deny placed, destination []placed, overriding map[entrySubject]Privileges) bool {
	open, everyone := deny.privileges, m.set.groups.ids[Everyone]
	for _, e := range destination {
		who := e.subject
		same := who.user == deny.subject.user && who.principal == deny.subject.principal
		switch {
		case who.user && deny.subject.user && !same:
		case e.allow:
			// Anybody may be in any group, so an allow is harmless only if the source has it too.
			granted := overriding[who].Union(overriding[entrySubject{who.user, who.principal, ""}])
			if !granted.Contains(open.Intersect(e.privileges)) {
				return false
			}
		case (same || !who.user && who.principal == everyone) && (who.scope == "" || who.scope == deny.subject.scope):
			open = open.Without(e.privileges)
		}
	}
	return open.Intersect(m.set.defaultPrivileges).IsEmpty()
}
