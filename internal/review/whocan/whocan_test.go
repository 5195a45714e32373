package whocan_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"slices"
	"testing"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/internal/review/whocan"
)

var seeds = flag.Uint64("seeds", 300, "how many random sites to compare with brute force")

func find(t *testing.T, finder *whocan.Finder, q review.Question) *whocan.Result {
	t.Helper()
	result, err := finder.Find(q)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func newFinder(t *testing.T, site *review.Site) *whocan.Finder {
	t.Helper()
	finder, err := whocan.New(site)
	if err != nil {
		t.Fatal(err)
	}
	return finder
}

func TestHoldersAreExactlyThoseOfBruteForce(t *testing.T) {
	combinations, exceptions := 0, 0
	for seed := range *seeds {
		g := reviewtest.NewGenerator(seed)
		p := g.Policy()
		if seed%2 == 1 {
			p = g.Date(p)
		}
		if seed%5 == 0 {
			p.Revocations = []engine.Revocation{{Name: "r", User: "u0"}}
		}
		site, items := reviewtest.Site(t, p).At(reviewtest.Day(g.IntN(5))), reviewtest.Items(p)
		finder := newFinder(t, site)
		for range 40 {
			item := items[g.IntN(1+g.IntN(len(items)))]
			privilege := []string{"jcr:read", "jcr:read", "rep:readNodes", "jcr:write", "jcr:all"}[g.IntN(5)]
			want, _ := site.Set.Privileges(privilege)
			result := find(t, finder, review.Question{Path: item.Path, Property: item.Property, NodeType: item.NodeType, Privileges: []string{privilege}})
			for _, id := range reviewtest.Identities() {
				subject := site.Set.Subject(id)
				listed := slices.ContainsFunc(result.Holders, func(h whocan.Holder) bool { return reviewtest.Is(h.Who, subject) })
				if holds := subject.Check(item, want).Allowed; listed != holds || !result.Exact {
					text, _ := json.Marshal(p)
					t.Fatalf("seed %d: %+v is listed: %v, holds: %v\n%s\n%s", seed, id, listed, holds, result.Text(), text)
				}
			}
			for _, h := range result.Holders {
				combinations += max(len(h.Groups)-1, 0)
				exceptions += len(h.Except.Groups)
			}
		}
	}
	if combinations == 0 || exceptions == 0 {
		t.Errorf("%d combinations and %d exceptions came up, so agreement proves little", combinations, exceptions)
	}
}

func TestTooManyCombinationsAreAdmitted(t *testing.T) {
	p := engine.Policy{
		Settings: engine.Settings{CUG: engine.CUGSettings{SupportedPaths: []string{"/"}, Enabled: true}},
		CUGs:     []engine.CUG{{Name: "c", Path: "/"}},
		ACLs:     []engine.ACL{{Name: "a", Path: "/"}},
	}
	for i := range 200 {
		p.CUGs[0].Groups = append(p.CUGs[0].Groups, fmt.Sprint("member", i))
		p.ACLs[0].Entries = append(p.ACLs[0].Entries, engine.Entry{Allow: true, Group: fmt.Sprint("reader", i), Privileges: []string{"jcr:read"}})
	}
	if result := find(t, newFinder(t, reviewtest.Site(t, p)), review.Question{Path: "/a"}); result.Exact || len(result.Holders) == 0 {
		t.Errorf("of 40,000 pairs, %d are listed, and exact is %v", len(result.Holders), result.Exact)
	}
}
