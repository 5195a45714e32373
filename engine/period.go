package engine

import (
	"fmt"
	"slices"
	"time"
)

// Only membership depends on time. The engine reads no clock: it is told the time by [Set.At].

// Dated reports whether g has a start or an end.
func (g *Group) Dated() bool { return !g.ValidFrom.IsZero() || !g.ValidUntil.IsZero() }

// ValidAt reports whether g holds at t: from ValidFrom on, and before ValidUntil.
func (g *Group) ValidAt(t time.Time) bool {
	return (g.ValidFrom.IsZero() || !t.Before(g.ValidFrom)) && (g.ValidUntil.IsZero() || t.Before(g.ValidUntil))
}

// clock is what a set knows of time.
type clock struct {
	// changes lists, sorted, the times at which a membership starts or ends.
	changes []time.Time
	// now is the time given to At, if told is set.
	now  time.Time
	told bool
}

func (c *clock) add(groups []Group) error {
	for i := range groups {
		g := &groups[i]
		if !g.ValidFrom.IsZero() && !g.ValidAt(g.ValidFrom) {
			return fmt.Errorf("group %s: it must end after it starts", g.Name)
		}
		if g.Dated() {
			c.changes = append(c.changes, g.ValidFrom, g.ValidUntil)
		}
	}
	c.changes = slices.DeleteFunc(c.changes, time.Time.IsZero)
	slices.SortFunc(c.changes, time.Time.Compare)
	c.changes = slices.CompactFunc(c.changes, time.Time.Equal)
	return nil
}

// holds reports whether a dated group counts.
func (c *clock) holds(g *Group) bool { return c.told && g.ValidAt(c.now) }

// At returns the set as it decides at t, and until its [Set.NextChange]. It takes
// constant time. A set that comes straight from [Compile] does not know the
// time, and leaves out every membership that has a date.
func (s *Set) At(t time.Time) *Set {
	at := *s
	at.clock.now, at.clock.told = t, true
	if at.anonymous != nil {
		at.anonymous = at.Subject(Identity{})
	}
	return &at
}

// Time returns what was given to [Set.At], or the zero time.
func (s *Set) Time() time.Time { return s.clock.now }

// Changes lists, sorted, every time at which a membership starts or ends.
func (s *Set) Changes() []time.Time { return s.clock.changes }

// NextChange returns the first of [Set.Changes] after the set's time, or the zero time if there is none.
func (s *Set) NextChange() time.Time {
	if i := s.changesUpTo(s.clock.now); i < len(s.clock.changes) {
		return s.clock.changes[i]
	}
	return time.Time{}
}

// Current reports whether the set decides as s.At(t) would.
func (s *Set) Current(t time.Time) bool {
	return len(s.clock.changes) == 0 || s.clock.told && s.changesUpTo(t) == s.changesUpTo(s.clock.now)
}

func (s *Set) changesUpTo(t time.Time) int {
	i, found := slices.BinarySearchFunc(s.clock.changes, t, time.Time.Compare)
	if found {
		i++
	}
	return i
}

// Groups lists the memberships that hold at the set's time.
func (s *Set) Groups() []Group {
	if len(s.clock.changes) == 0 {
		return s.policy.Groups
	}
	return slices.DeleteFunc(slices.Clone(s.policy.Groups), func(g Group) bool { return g.Dated() && !s.clock.holds(&g) })
}

// AllGroups lists the memberships, whatever their dates.
func (s *Set) AllGroups() []Group { return s.policy.Groups }
