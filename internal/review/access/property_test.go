package access_test

import (
	"encoding/json"
	"flag"
	"slices"
	"testing"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/access"
	"github.com/cug-operator/cug/internal/review/reviewtest"
)

var seeds = flag.Uint64("seeds", 120, "how many random sites to compare with brute force")

func find(t *testing.T, site *review.Site, id engine.Identity) *access.Result {
	t.Helper()
	finder, err := access.New(site)
	if err != nil {
		t.Fatal(err)
	}
	result, err := finder.Find(id)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// nearest returns the area that speaks for a path.
func nearest(r *access.Result, path string) (found *access.Area) {
	for _, area := range r.Areas {
		if engine.Covers(area.Path, path) {
			found = area
		}
	}
	return found
}

// deciders returns the entries with restrictions that decide something for a subject on an item.
func deciders(site *review.Site, subject *engine.Subject, item engine.Item) []review.Source {
	all, _ := site.Set.Privileges("jcr:all")
	_, steps := subject.ExplainCheck(item, all)
	sources := []review.Source{}
	for _, step := range steps {
		if step.Model == engine.ModelACL && step.Rule.Kind == engine.RuleACL && (step.Rule.Implied || !site.Entry(step.Rule).Restrictions.IsZero()) {
			sources = append(sources, *site.SourceOf(step.Rule))
		}
	}
	return sources
}

func TestAccessIsExactlyThatOfBruteForce(t *testing.T) {
	seen := map[string]int{}
	for seed := range *seeds {
		g := reviewtest.NewGenerator(seed)
		p := g.AnyPolicy()
		site, identities := reviewtest.Site(t, p).At(reviewtest.Day(2)), reviewtest.Identities()
		for _, id := range []engine.Identity{{}, identities[g.IntN(len(identities))], identities[g.IntN(len(identities))]} {
			result, subject := find(t, site, id), site.Set.Subject(id)
			fail := func(what string, item engine.Item) {
				text, _ := json.Marshal(p)
				t.Fatalf("seed %d: %s on %+v, where %v are held\n%s\n%s", seed, what, item, reviewtest.Held(subject, site.Set, item), result.Text(), text)
			}
			for _, item := range reviewtest.Items(p) {
				if engine.IsAccessControlContent(item.Path) {
					continue
				}
				area, held := nearest(result, item.Path), reviewtest.Held(subject, site.Set, item)
				if login := subject.Anonymous() && site.Set.LoginAt(item.Path).Required; login != (area.Verdict == review.Login) {
					fail("the login is wrong", item)
				}
				if slices.Equal(held, area.Privileges) {
					continue
				}
				isRoot := item == engine.Item{Path: area.Path}
				if isRoot || !slices.ContainsFunc(area.Parts, func(part access.Part) bool {
					return slices.Equal(held, part.Privileges) && slices.Equal(part.Sources, deciders(site, subject, item))
				}) {
					fail("the privileges are not listed", item)
				}
			}
			for _, area := range result.Areas {
				seen[area.Verdict]++
				for _, part := range area.Parts {
					if seen["part"]++; nearest(result, part.Example.Path) != area || !slices.Equal(part.Privileges, reviewtest.Held(subject, site.Set, part.Example)) {
						fail("a part is not true", part.Example)
					}
				}
				for _, reason := range area.Reasons {
					if seen["chain"] += len(reason.Chain); reason.Group != "" && !subject.InGroup(reason.Group) {
						fail("a reason names another group", engine.Item{Path: area.Path})
					}
				}
			}
			if !result.Exact {
				fail("a small site should be exact", engine.Item{Path: "/"})
			}
		}
	}
	for _, kind := range []string{review.Allow, review.Deny, review.Login, "part", "chain"} {
		if seen[kind] == 0 {
			t.Errorf("no result had a %q, so agreement proves little", kind)
		}
	}
}

func TestEndsAndChangesAreThoseOfBruteForce(t *testing.T) {
	ends := 0
	for seed := range *seeds * 3 {
		g := reviewtest.NewGenerator(seed)
		p := g.Date(g.Policy())
		site := reviewtest.Site(t, p).At(reviewtest.Day(g.IntN(2)))
		for _, id := range []engine.Identity{{}, {User: "u0"}, {User: "u1", Groups: []string{"g0"}}} {
			result := find(t, site, id)
			for _, area := range result.Areas {
				root, listed, lost := engine.Item{Path: area.Path}, area.Privileges, false
				now := reviewtest.HeldLeaves(site.Set.Subject(id), site.Set, root)
				for day := 2; day <= 5; day++ {
					for _, change := range area.Changes {
						if !change.At.After(reviewtest.Day(day)) {
							listed = change.Privileges
						}
					}
					held := reviewtest.HeldLeaves(site.Set.At(reviewtest.Day(day)).Subject(id), site.Set, root)
					lost = lost || !held.Contains(now) && area.Verdict != review.Login
					ended := !area.Until.IsZero() && !area.Until.After(reviewtest.Day(day))
					if !slices.Equal(listed, site.Set.PrivilegeNames(held)) || lost && !ended || ended && len(area.Changes) == 0 {
						t.Fatalf("seed %d: on day %d, %v are held on %s\n%s", seed, day, site.Set.PrivilegeNames(held), area.Path, result.Text())
					}
				}
				if lost {
					ends++
				}
			}
		}
	}
	if ends == 0 {
		t.Error("no access ended, so agreement proves little")
	}
}
