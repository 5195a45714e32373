package diff_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/diff"
	"github.com/cug-operator/cug/internal/review/reviewtest"
)

func TestDiffOfWebSitesAgreesWithBruteForce(t *testing.T) {
	seen := map[string]int{}
	// 1059 asks for a login above the one subtree that an open host serves.
	trials := []uint64{1059}
	for seed := range *seeds {
		trials = append(trials, seed)
	}
	for _, seed := range trials {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := reviewtest.NewGenerator(seed)
			was := g.WebPolicy()
			now := g.WebChange(was)
			if seed%3 == 0 {
				now = g.Change(was)
				now.URLs.IgnoreCase = false
			}
			if seed%2 == 0 {
				was, now = now, was
			}
			tr := trial{T: t, sites: [2]*review.Site{reviewtest.Site(t, was), reviewtest.Site(t, now)}}
			tr.report = compare(t, tr.sites[0], tr.sites[1])
			tr.witnessesAreTrue()
			tr.noRequestIsMissed()
			for _, f := range tr.report.Findings {
				for kind, has := range map[string]bool{
					"host":         strings.HasPrefix(f.Witness.Question.URL, "https://"),
					"public page":  strings.Contains(f.Witness.Old.Why+f.Witness.New.Why, "public page"),
					"requireLogin": f.Kind == diff.KindLogin && was.CUG.RequireLogin != now.CUG.RequireLogin,
					"exact":        tr.report.Exact,
				} {
					if has {
						seen[kind]++
					}
				}
			}
		})
	}
	if t.Log(seen); len(seen) < 4 && !t.Failed() && flag.Lookup("test.run").Value.String() == "" {
		t.Error("some kind of finding never came up, so agreement proves little")
	}
}

// noRequestIsMissed is noURLIsMissed on every host. A page that becomes public must be named.
func (t trial) noRequestIsMissed() {
	origins := reviewtest.Origins
	if len(t.sites[0].Set.Hosts())+len(t.sites[1].Set.Hosts()) == 0 {
		origins = origins[:1]
	}
	for _, id := range t.identities() {
		subjects := t.subjects(id)
		for _, origin := range origins {
			for _, url := range reviewtest.WebURLs() {
				for _, method := range []string{"GET", "POST"} {
					request := engine.Request{Method: method, URL: origin + url}
					was, now := subjects[0].Decide(request), subjects[1].Decide(request)
					switch {
					case was.Verdict == now.Verdict && was.LoginPage == now.LoginPage:
					case t.report.Same, now.Verdict == engine.Allow && !t.report.Widens:
						t.fail("missed: %+v for %+v was %s and is %s", request, id, was.Verdict, now.Verdict)
					case now.Rule.Kind == engine.RulePublicPage && !slices.ContainsFunc(t.report.Findings, func(f diff.Finding) bool {
						return f.Effect == diff.Widen && strings.Contains(f.Witness.New.Why, now.Rule.Path+" as a public page")
					}):
						t.fail("missed: the public page %s for %+v", request.URL, id)
					}
				}
			}
		}
	}
}
