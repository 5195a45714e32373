package diff_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/diff"
	"github.com/cug-operator/cug/internal/review/reviewtest"
)

// TestDiffAgreesWithBruteForceOnEveryDay holds the findings of each day against the engine's answers on that day.
func TestDiffAgreesWithBruteForceOnEveryDay(t *testing.T) {
	later, ending := 0, 0
	for seed := range *seeds / 5 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := reviewtest.NewGenerator(seed)
			was := g.Date(g.Policy())
			now := g.Date(was)
			if seed%2 == 1 {
				now = g.Change(was)
				now.URLs.IgnoreCase = was.URLs.IgnoreCase
			}
			a, b := reviewtest.Site(t, was), reviewtest.Site(t, now)
			report := compare(t, a.At(reviewtest.Day(1)), b.At(reviewtest.Day(1)))
			for n := 1; n <= 4; n++ {
				day, ofDay := reviewtest.Day(n), *report
				ofDay.Findings = slices.DeleteFunc(slices.Clone(report.Findings), func(f diff.Finding) bool {
					return day.Before(f.From) || !f.Until.IsZero() && !day.Before(f.Until)
				})
				tr := trial{T: t, sites: [2]*review.Site{a.At(day), b.At(day)}, report: &ofDay, items: reviewtest.Items(was, now)}
				tr.noPrivilegeIsMissed()
				// A witness is that of the finding's first day.
				ofDay.Findings = slices.DeleteFunc(ofDay.Findings, func(f diff.Finding) bool { return n > 1 && !f.From.Equal(day) })
				tr.witnessesAreTrue()
			}
			for _, f := range report.Findings {
				if !f.From.IsZero() {
					later++
				}
				if !f.Until.IsZero() {
					ending++
				}
			}
		})
	}
	if later == 0 || ending == 0 {
		t.Errorf("%d findings start later and %d end, so agreement proves little", later, ending)
	}
}

func club(groups ...engine.Group) engine.Policy {
	return engine.Policy{
		Settings: engine.Settings{DefaultPrivileges: []string{"jcr:read"}, CUG: engine.CUGSettings{SupportedPaths: []string{"/"}, Enabled: true}},
		CUGs:     []engine.CUG{{Name: "club", Path: "/club", Groups: []string{"staff"}}},
		Groups:   groups,
	}
}

func grant(user string, until time.Time) engine.Group {
	return engine.Group{Name: user, Group: "staff", Users: []string{user}, ValidUntil: until}
}

func compareOn(t *testing.T, day int, was, now engine.Policy) *diff.Report {
	return compare(t, reviewtest.Site(t, was).At(reviewtest.Day(day)), reviewtest.Site(t, now).At(reviewtest.Day(day)))
}

func TestALaterEndWidensAmongThousandsOfGrants(t *testing.T) {
	var others []engine.Group
	for i := range 2000 {
		others = append(others, grant(fmt.Sprint("user", i), reviewtest.Day(2).Add(time.Duration(i)*time.Minute)))
	}
	was := club(append(slices.Clone(others), grant("kim", reviewtest.Day(2)))...)
	now := club(append(others, grant("kim", reviewtest.Day(4)))...)
	report := compareOn(t, 1, was, now)
	if len(report.Findings) != 1 || !report.Widens || !report.Exact {
		t.Fatal(report.Text())
	}
	if f := report.Findings[0]; !strings.HasSuffix(f.Summary, "from 2027-01-02T00:00:00Z until 2027-01-04T00:00:00Z") ||
		!strings.Contains(f.Witness.Command, "--at 2027-01-02T00:00:00Z") {
		t.Error(report.Text())
	}
	if report := compareOn(t, 4, was, now); !report.Same {
		t.Errorf("once both have ended:\n%s", report.Text())
	}
}

func TestTooManyPeriodsAreAdmitted(t *testing.T) {
	var grants []engine.Group
	for i := range 300 {
		grants = append(grants, engine.Group{Name: fmt.Sprint(i), Group: "unused", Users: []string{"kim"}, ValidUntil: reviewtest.Day(2 + i)})
	}
	if report := compareOn(t, 1, club(), club(grants...)); report.Exact || !report.Widens {
		t.Error(report.Text())
	}
}

func TestRevocationsAreComparedByStrength(t *testing.T) {
	strengths := [][]engine.Revocation{
		nil,
		{{Name: "a", User: "bob", Before: reviewtest.Day(1)}},
		{{Name: "a", User: "bob", Before: reviewtest.Day(2)}, {Name: "b", User: "bob", Before: reviewtest.Day(1)}},
		{{Name: "c", User: "bob"}},
	}
	for i := range strengths {
		for j := range strengths {
			was, now := club(grant("bob", time.Time{})), club(grant("bob", time.Time{}))
			was.Revocations, now.Revocations = strengths[i], strengths[j]
			if report := compareOn(t, 1, was, now); report.Same != (i == j) || report.Widens != (j < i) || !report.Exact {
				t.Errorf("from %v to %v:\n%s", strengths[i], strengths[j], report.Text())
			}
		}
	}
}
