package whocan_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/internal/review/whocan"
)

func TestRequestersAreThoseOfBruteForce(t *testing.T) {
	seen := map[string]int{}
	urls := reviewtest.WebURLs()
	for seed := range *seeds {
		g := reviewtest.NewGenerator(seed)
		p := g.WebPolicy()
		site := reviewtest.Site(t, p)
		finder := newFinder(t, site)
		for range 30 {
			origin := reviewtest.Origins[g.IntN(len(reviewtest.Origins))]
			request := engine.Request{Method: []string{"GET", "GET", "POST", "DELETE"}[g.IntN(4)], URL: origin + urls[g.IntN(len(urls))]}
			result := find(t, finder, review.Question{URL: request.URL, Method: request.Method})
			for _, id := range reviewtest.Identities() {
				subject := site.Set.Subject(id)
				listed := slices.ContainsFunc(result.Holders, func(h whocan.Holder) bool { return reviewtest.Is(h.Who, subject) })
				out := subject.Decide(request)
				if result.Exact && listed != (out.Verdict == engine.Allow) || subject.Anonymous() && result.LoginPage != out.LoginPage {
					text, _ := json.Marshal(p)
					t.Fatalf("seed %d: %+v is listed: %v, and gets %v\n%s\n%s", seed, id, listed, out.Verdict, result.Text(), text)
				}
				for kind, has := range map[string]bool{
					"public page":  out.Rule.Kind == engine.RulePublicPage,
					"requireLogin": out.Verdict == engine.Login && out.Rule.Kind == engine.RuleCUG,
					"host":         out.Verdict != subject.Decide(engine.Request{Method: request.Method, URL: request.URL[len(origin):]}).Verdict,
				} {
					if has && result.Exact {
						seen[kind]++
					}
				}
			}
		}
	}
	if t.Log(seen); len(seen) < 3 {
		t.Error("some kind of request never came up, so agreement proves little")
	}
}
