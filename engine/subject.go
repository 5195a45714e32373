package engine

import "slices"

const (
	// Everyone is the group that every subject is in.
	Everyone = "everyone"
	// Anonymous is the user of a request without credentials.
	Anonymous = "anonymous"
)

// Identity is who asks, as an identity source reports it. The zero value is
// anonymous; Groups without a User are a signed-in member whom no policy names.
type Identity struct {
	User   string   `json:"user,omitempty"`
	Groups []string `json:"groups,omitempty"`
	// System is the repository's own principal, which passes every model.
	System bool `json:"system,omitempty"`
}

// principalID numbers the groups, and apart from them the users, that a set mentions.
type principalID int32

const (
	nobody     principalID = -1
	everyoneID principalID = 0
)

// directory holds one name space of principals.
type directory struct {
	ids   map[string]principalID
	names []string
	// memberOf lists, by principal, the groups that it is directly in.
	memberOf [][]membership
}

type membership struct {
	group principalID
	// dated is the Group that says so, if it has dates.
	dated *Group
}

func (d *directory) intern(name string) principalID {
	id, ok := d.ids[name]
	if !ok {
		if d.ids == nil {
			d.ids = map[string]principalID{}
		}
		id = principalID(len(d.names)) //nolint:gosec // Two billion names do not fit in memory.
		d.ids[name] = id
		d.names = append(d.names, name)
		d.memberOf = append(d.memberOf, nil)
	}
	return id
}

func (d *directory) internAll(names []string) []principalID {
	ids := make([]principalID, len(names))
	for i, name := range names {
		ids[i] = d.intern(name)
	}
	return ids
}

func (d *directory) join(member string, m membership) {
	id := d.intern(member)
	d.memberOf[id] = append(d.memberOf[id], m)
}

func (s *Set) addGroup(g *Group) {
	m := membership{group: s.groups.intern(g.Group)}
	if g.Dated() {
		m.dated = g
	}
	for _, user := range g.Users {
		s.users.join(user, m)
	}
	for _, member := range g.Groups {
		s.groups.join(member, m)
	}
	for _, parent := range g.MemberOf {
		s.groups.join(g.Group, membership{s.groups.intern(parent), m.dated})
	}
}

// Subject is an identity resolved against one [Set]. Keep it for as long as both last.
type Subject struct {
	set       *Set
	identity  Identity
	anonymous bool
	user      principalID
	groups    bitset
	// privileged is the rule by which the subject passes every model, if any.
	privileged *Rule
	// excluded is the rule by which it passes CUGs, if any, and excludedAs the principal.
	excluded   *Rule
	excludedAs Principal
	blocked    *Revocation
}

// Subject resolves id's nested groups, and whether it passes CUGs or every model. A
// user whom a [Revocation] blocks becomes anonymous. It keeps id.Groups: do not change them.
func (s *Set) Subject(id Identity) *Subject {
	if r := s.revoked[id.User]; r != nil && r.Blocks() {
		sub := s.Subject(Identity{})
		sub.blocked = r
		return sub
	}
	if id.User == "" && len(id.Groups) == 0 && !id.System {
		id.User = Anonymous
	}
	sub := &Subject{set: s, identity: id, anonymous: id.User == Anonymous && !id.System, user: nobody}
	if user, ok := s.users.ids[id.User]; ok {
		sub.user = user
	}
	sub.groups = sub.walkGroups(func(_, _ principalID) {})
	switch {
	case id.System:
		sub.privileged = systemRule
	case slices.Contains(s.adminUsers, sub.user):
		sub.privileged = adminUserRule
	}
	sub.excluded, sub.excludedAs = sub.exclusion()
	return sub
}

// walkGroups visits each group of the subject once, breadth first, with the
// group through which it was reached, or nobody.
func (s *Subject) walkGroups(visit func(group, through principalID)) bitset {
	groups := &s.set.groups
	seen := newBitset(len(groups.names))
	queue := make([]principalID, 0, 16)
	reach := func(group, through principalID) {
		if !seen.has(int(group)) {
			seen.add(int(group))
			queue = append(queue, group)
			visit(group, through)
		}
	}
	reach(everyoneID, nobody)
	for _, name := range s.identity.Groups {
		if group, ok := groups.ids[name]; ok {
			reach(group, nobody)
		}
	}
	follow := func(memberships []membership, through principalID) {
		for _, m := range memberships {
			if m.dated == nil || s.set.clock.holds(m.dated) {
				reach(m.group, through)
			}
		}
	}
	if s.user != nobody {
		follow(s.set.users.memberOf[s.user], nobody)
	}
	for i := 0; i < len(queue); i++ {
		follow(groups.memberOf[queue[i]], queue[i])
	}
	return seen
}

// Identity returns who the subject is.
func (s *Subject) Identity() Identity { return s.identity }

// Anonymous reports whether the subject has not signed in.
func (s *Subject) Anonymous() bool { return s.anonymous }

// InGroup reports whether the subject is in a group, directly or through others.
func (s *Subject) InGroup(name string) bool {
	if group, ok := s.set.groups.ids[name]; ok {
		return s.groups.has(int(group))
	}
	return slices.Contains(s.identity.Groups, name)
}

// Groups lists, sorted, the subject's groups that the set mentions, nested ones and everyone included.
func (s *Subject) Groups() []string {
	var names []string
	s.walkGroups(func(group, _ principalID) { names = append(names, s.set.groups.names[group]) })
	slices.Sort(names)
	return names
}

// Chain returns a shortest run of groups from one that the subject is directly
// in up to the given one, or nil if the subject is not in it.
func (s *Subject) Chain(group string) []string {
	if !s.InGroup(group) {
		return nil
	}
	id, known := s.set.groups.ids[group]
	if !known {
		return []string{group}
	}
	through := map[principalID]principalID{}
	s.walkGroups(func(group, from principalID) { through[group] = from })
	var chain []string
	for ; id != nobody; id = through[id] {
		chain = append(chain, s.set.groups.names[id])
	}
	slices.Reverse(chain)
	return chain
}
