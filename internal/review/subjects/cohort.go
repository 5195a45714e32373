package subjects

import (
	"math/big"
	"slices"
)

// Cohorts sorts the principals whose own memberships changed into sets that some
// lists cannot tell apart. The first of each set stands for the others, so a
// thousand users who join one group are solved once. A nil Cohorts has no sets.
type Cohorts struct {
	shift *Shift
	// of has the cohort of each of the shift's movers; first and size are by cohort.
	of, first, size []int
	few             int
	members         map[int]*Members
}

// Members is a set of the principals whose own memberships changed. Nil is empty.
type Members struct{ bits big.Int }

// Union returns a set with the members of both, and changes neither.
func (m *Members) Union(other *Members) *Members {
	switch {
	case other == nil || m == other:
		return m
	case m == nil:
		return other
	}
	union := &Members{}
	union.bits.Or(&m.bits, &other.bits)
	return union
}

// List returns the members of m, sorted.
func (s *Shift) List(m *Members) []Principal {
	var list []Principal
	for i := 0; m != nil && i < m.bits.BitLen(); i++ {
		if m.bits.Bit(i) == 1 {
			list = append(list, s.movers[i])
		}
	}
	return list
}

// Cohorts returns the sets of more than few principals that lists treat alike.
func (s *Shift) Cohorts(few int, lists []*List) *Cohorts {
	touches := func(l *List) bool {
		return slices.ContainsFunc(l.rules, func(r Rule) bool { return s.touched[r.Principal] })
	}
	if len(s.movers) <= few || !slices.ContainsFunc(lists, touches) {
		return nil
	}
	c := &Cohorts{shift: s, of: make([]int, len(s.movers)), few: few, members: map[int]*Members{}}
	for i, p := range s.movers {
		if p.IsUser {
			c.of[i] = 1
		}
	}
	// next has, for each cohort, the latest one that was split off it.
	next := []int{0, 0}
	split := func(movers []int) {
		fresh := len(next)
		for _, i := range movers {
			if next[c.of[i]] < fresh {
				next[c.of[i]] = len(next)
				next = append(next, 0)
			}
			c.of[i] = next[c.of[i]]
		}
	}
	// A second split by the same principal would change nothing.
	seen := map[Principal]bool{}
	for _, list := range lists {
		for _, rule := range list.rules {
			if seen[rule.Principal] {
				continue
			}
			seen[rule.Principal] = true
			split(s.moversIn(s.a, rule.Principal))
			split(s.moversIn(s.b, rule.Principal))
			if i, ok := s.number[rule.Principal]; ok {
				split([]int{i})
			}
		}
	}
	c.first, c.size = make([]int, len(next)), make([]int, len(next))
	for i, cohort := range slices.Backward(c.of) {
		c.first[cohort] = i
		c.size[cohort]++
	}
	return c
}

// moversIn returns the numbers of the movers who are in group in one directory.
func (s *Shift) moversIn(d *Directory, group Principal) []int {
	key := groupIn{d, group}
	numbers, known := s.within[key]
	if !known {
		for _, p := range d.Below(group) {
			if i, ok := s.number[p]; ok {
				numbers = append(numbers, i)
			}
		}
		s.within[key] = numbers
	}
	return numbers
}

// leaders is Shift.Moved with each cohort replaced by its first member.
func (c *Cohorts) leaders(s *Shift, group Principal) []Principal {
	moved := s.Moved(group)
	if c == nil || moved == nil {
		return moved
	}
	var leaders []Principal
	seen := make([]bool, len(c.size))
	for j, i := range s.movedNumbers[group] {
		switch {
		case i < 0 || c.size[c.of[i]] <= c.few:
			leaders = append(leaders, moved[j])
		case !seen[c.of[i]]:
			seen[c.of[i]] = true
			leaders = append(leaders, s.movers[c.first[c.of[i]]])
		}
	}
	return leaders
}

// Led returns the cohort that p stands for, or nil if p stands only for itself.
func (c *Cohorts) Led(p Principal) *Members {
	if c == nil {
		return nil
	}
	i, ok := c.shift.number[p]
	if !ok || c.size[c.of[i]] <= c.few {
		return nil
	}
	cohort := c.of[i]
	if c.members[cohort] == nil {
		m := &Members{}
		for j, other := range slices.Backward(c.of) {
			if other == cohort {
				m.bits.SetBit(&m.bits, j, 1)
			}
		}
		c.members[cohort] = m
	}
	return c.members[cohort]
}

// countIn returns how many principals p stands for if all of them are in group, and else 0. P itself is.
func (c *Cohorts) countIn(p Principal, d *Directory, group Principal) int {
	if c.Led(p) == nil {
		return 1
	}
	cohort, inside := c.of[c.shift.number[p]], 0
	for _, i := range c.shift.moversIn(d, group) {
		if c.of[i] == cohort {
			inside++
		}
	}
	if inside < c.size[cohort] {
		return 0
	}
	return inside
}
