package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
)

// Grant is a PrincipalGroup with a date.
type Grant struct {
	Group    string            `json:"group"`
	Members  review.Principals `json:"members"`
	MemberOf []string          `json:"memberOf,omitempty"`
	From     time.Time         `json:"validFrom,omitzero"`
	Until    time.Time         `json:"validUntil,omitzero"`
	// State is "ends soon", "in force", "not yet started" or "ended".
	State  string         `json:"state"`
	Source *review.Source `json:"source"`
}

// Revocation voids a user's sessions and tokens from before a time or, without one, blocks the user.
type Revocation struct {
	User   string         `json:"user"`
	Before time.Time      `json:"before,omitzero"`
	Source *review.Source `json:"source"`
}

func (r *Report) addDates(site *review.Site) {
	r.EndingSoon, r.OtherGrants, r.Revocations = []Grant{}, []Grant{}, []Revocation{}
	for _, g := range site.Set.AllGroups() {
		if !g.Dated() {
			continue
		}
		grant := Grant{
			Group: g.Group, Members: review.Principals{Groups: g.Groups, Users: g.Users}, MemberOf: g.MemberOf,
			From: g.ValidFrom, Until: g.ValidUntil, Source: site.Source(v1alpha1.KindPrincipalGroup, g.Name, ""),
		}
		list, ends := &r.OtherGrants, !g.ValidUntil.IsZero()
		switch {
		case ends && !g.ValidUntil.After(r.At):
			grant.State = "ended"
		case ends && !g.ValidUntil.After(r.Soon):
			grant.State, list = "ends soon", &r.EndingSoon
		case g.ValidAt(r.At):
			grant.State = "in force"
		default:
			grant.State = "not yet started"
		}
		*list = append(*list, grant)
	}
	for _, list := range [][]Grant{r.EndingSoon, r.OtherGrants} {
		slices.SortStableFunc(list, func(a, b Grant) int { return cmp.Or(a.Until.Compare(b.Until), a.From.Compare(b.From)) })
	}
	for _, revocation := range site.Set.Revocations() {
		r.Revocations = append(r.Revocations, Revocation{revocation.User, revocation.Before, site.RevocationSource(&revocation)})
	}
}

// Says is the grant in words.
func (g Grant) Says() string {
	text := "puts " + g.Members.InFull() + " into " + review.Printable(g.Group)
	if len(g.MemberOf) > 0 {
		text += ", and that group into " + review.JoinQuoted(g.MemberOf, review.Printable) + ","
	}
	return text + " " + review.PeriodWords(g.From, g.Until)
}

// Says is the revocation in words.
func (r Revocation) Says() string {
	if r.Before.IsZero() {
		return "is blocked, and reaches only what anonymous visitors do, whatever else this report says"
	}
	return "has sessions and tokens from before " + policy.FormatTime(r.Before) + " voided"
}
