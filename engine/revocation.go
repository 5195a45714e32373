package engine

import (
	"fmt"
	"time"
)

// Revocation voids the credentials of User that were issued before Before. If
// that is zero it voids them all: the user is blocked.
type Revocation struct {
	Name   string    `json:"name"`
	User   string    `json:"user"`
	Before time.Time `json:"before,omitzero"`
}

// Blocks reports whether r voids every credential of its user.
func (r *Revocation) Blocks() bool { return r.Before.IsZero() }

// Covers reports whether r voids all that other, a revocation of the same user, does.
func (r *Revocation) Covers(other *Revocation) bool {
	return r.Blocks() || !other.Blocks() && !r.Before.Before(other.Before)
}

func (s *Set) addRevocations() error {
	s.revoked = make(map[string]*Revocation, len(s.policy.Revocations))
	for i := range s.policy.Revocations {
		r := &s.policy.Revocations[i]
		if r.User == "" || r.User == Anonymous {
			return fmt.Errorf("revocation %s: it must name a user who signs in", r.Name)
		}
		if known := s.revoked[r.User]; known == nil || !known.Covers(r) || r.Covers(known) && r.Name < known.Name {
			s.revoked[r.User] = r
		}
	}
	return nil
}

// Revocations lists the revocations.
func (s *Set) Revocations() []Revocation { return s.policy.Revocations }

// RevocationOf returns the user's strongest revocation, or nil.
func (s *Set) RevocationOf(user string) *Revocation { return s.revoked[user] }

// Revoked returns the revocation that voids a credential of user which was issued
// at the given time, or nil. Give the zero time if it is not known: then any does.
// Whoever presents a void credential must be judged as anonymous.
func (s *Set) Revoked(user string, issued time.Time) *Revocation {
	if r := s.revoked[user]; r != nil && (r.Blocks() || issued.Before(r.Before)) {
		return r
	}
	return nil
}

// WithoutRevocations returns the set as it would decide if nobody were blocked. It takes constant time.
func (s *Set) WithoutRevocations() *Set {
	without := *s
	without.revoked, without.policy.Revocations = nil, nil
	return &without
}

// Blocked returns the revocation by which the subject was taken for anonymous, or nil.
func (s *Subject) Blocked() *Revocation { return s.blocked }
