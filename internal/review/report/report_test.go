package report_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/access"
	"github.com/cug-operator/cug/internal/review/report"
	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/internal/review/whocan"
)

var seeds = flag.Uint64("seeds", 60, "how many random sites to compare with brute force")

func describe(t *testing.T, site *review.Site) *report.Report {
	t.Helper()
	r, err := report.New(site, report.Header{Revision: "abc"})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// trial is one random site with its report.
type trial struct {
	*testing.T
	seed   uint64
	site   *review.Site
	report *report.Report
	seen   map[string]int
}

func (t trial) fail(format string, args ...any) {
	t.Helper()
	policy, _ := json.Marshal(t.site.Policy)
	table, _ := t.report.CSV()
	t.Fatalf("seed %d: "+format+"\n%s\n%s", slices.Concat([]any{t.seed}, args, []any{table, policy})...)
}

func (t trial) privileges(names []string) engine.Privileges {
	p, err := t.site.Set.Privileges(names...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestTheReportIsExactlyThatOfBruteForce(t *testing.T) {
	seen := map[string]int{}
	for seed := range *seeds {
		site := reviewtest.Site(t, reviewtest.NewGenerator(seed).AnyPolicy()).At(reviewtest.Day(2))
		tr := trial{t, seed, site, describe(t, site), seen}
		if _, err := tr.report.HTML(); err != nil || !tr.report.Exact {
			tr.fail("exact is %v: %v", tr.report.Exact, err)
		}
		tr.audiencesAreExact()
		tr.bypassIsComplete()
		for _, g := range tr.report.Groups {
			tr.membersAreExact(g)
			tr.reachIsExact(g)
		}
	}
	for _, kind := range []string{"holder", "nested", "gain", "loss", "part", "bypass"} {
		if seen[kind] == 0 {
			t.Errorf("no report had a %q, so agreement proves little", kind)
		}
	}
}

func (t trial) audiencesAreExact() {
	for _, cug := range t.site.Set.CUGs() {
		if !slices.ContainsFunc(t.report.Areas, func(a report.Area) bool { return a.Path == cug.Path }) {
			t.fail("the area %s is missing", cug.Path)
		}
	}
	for _, id := range reviewtest.Identities() {
		subject := t.site.Set.Subject(id)
		for _, area := range t.report.Areas {
			for _, audience := range area.Audiences {
				may := subject.Check(engine.Item{Path: area.Path}, t.privileges(audience.Privileges)).Allowed &&
					(!subject.Anonymous() || !t.site.Set.LoginAt(area.Path).Required)
				if t.seen["holder"] += len(audience.Holders); may != slices.ContainsFunc(audience.Holders, func(h whocan.Holder) bool { return reviewtest.Is(h.Who, subject) }) {
					t.fail("that %+v may use %v on %s is %v", id, audience.Privileges, area.Path, may)
				}
			}
		}
	}
}

func (t trial) bypassIsComplete() {
	passing := []engine.RuleKind{engine.RuleAdminUser, engine.RuleServiceUser, engine.RuleExclusion}
	for _, id := range reviewtest.Identities() {
		subject := t.site.Set.Subject(id)
		listed := slices.ContainsFunc(t.report.Bypass, func(b report.Bypass) bool {
			return b.User != "" && b.User == subject.Identity().User || b.Group != "" && subject.InGroup(b.Group)
		})
		for _, area := range t.report.Areas {
			if slices.Contains(passing, subject.Check(engine.Item{Path: area.Path}, engine.Read()).Rule.Kind) {
				if t.seen["bypass"]++; !listed {
					t.fail("%+v bypasses the policies at %s", id, area.Path)
				}
			}
		}
	}
}

func (t trial) membersAreExact(g report.Group) {
	members := slices.Concat(g.Members.Users, g.NestedMembers.Users)
	forEveryone := slices.Contains(slices.Concat(g.Members.Groups, g.NestedMembers.Groups), engine.Everyone)
	t.seen["nested"] += len(g.NestedMembers.Groups)
	for _, user := range t.site.Set.UserNames() {
		if in := t.site.Set.WithoutRevocations().Subject(engine.Identity{User: user}).InGroup(g.Name); in != (forEveryone || slices.Contains(members, user)) {
			t.fail("that %s is in %s is %v", user, g.Name, in)
		}
	}
}

func (t trial) reachIsExact(g report.Group) {
	set := t.site.Set
	member, other := set.Subject(engine.Identity{User: "stranger", Groups: []string{g.Name}}), set.Subject(engine.Identity{User: "stranger"})
	for _, item := range reviewtest.Items(t.site.Policy) {
		if engine.IsAccessControlContent(item.Path) || item.Property == "jcr:content" {
			continue
		}
		listed := &access.Difference{}
		for _, d := range g.Reach {
			if engine.Covers(d.Path, item.Path) {
				listed = d
			}
		}
		if engine.CoveredBy(listed.ExceptPaths, item.Path) {
			listed = &access.Difference{}
		}
		own, common := reviewtest.HeldLeaves(member, set, item), reviewtest.HeldLeaves(other, set, item)
		within := func(got engine.Privileges, always, sometimes []string) bool {
			return got.Contains(t.privileges(always)) && t.privileges(slices.Concat(always, sometimes)).Contains(got)
		}
		if !within(own.Without(common), listed.Gains, listed.GainsInPart) || !within(common.Without(own), listed.Loses, listed.LosesInPart) {
			t.fail("on %+v, %s holds %v and others %v", item, g.Name, set.PrivilegeNames(own), set.PrivilegeNames(common))
		}
		t.seen["gain"] += len(listed.Gains)
		t.seen["loss"] += len(listed.Loses)
		t.seen["part"] += len(listed.GainsInPart)
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{`=HYPERLINK("http://x")`, "+1", "-1", "@example.org", " =1", "\t=1", "a;=1", "＝1", `<img src=x onerror=alert(1)>`, "plain-name"}
	r := describe(t, reviewtest.Site(t, engine.Policy{
		Settings: engine.Settings{DefaultPrivileges: []string{"jcr:read"}, AdminUsers: names, CUG: engine.CUGSettings{SupportedPaths: []string{"/"}, Enabled: true}},
		CUGs:     []engine.CUG{{Name: "a", Path: "/<b>", Groups: names, Users: names}},
		Groups:   []engine.Group{{Name: "g", Group: names[0], Users: names}},
	}))
	table, err := r.CSV()
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	cells := slices.Concat(rows...)
	for _, cell := range cells {
		for part := range strings.SplitSeq(cell, ";") {
			if start := []rune(strings.TrimSpace(part) + "x")[0]; strings.ContainsRune("=+-@＝", start) {
				t.Errorf("a spreadsheet would run %q", cell)
			}
		}
	}
	if !slices.Contains(cells, "'"+names[0]) || !slices.Contains(cells, "plain-name") || !bytes.HasPrefix(table, []byte("\uFEFFrecord,")) {
		t.Errorf("names are lost, or the byte order mark is:\n%s", table)
	}
	page, err := r.HTML()
	if err != nil || bytes.Contains(page, []byte("<img")) || bytes.Contains(page, []byte("/<b>")) || !bytes.Contains(page, []byte("&lt;img src=x")) {
		t.Errorf("markup does not stay text (%v):\n%s", err, page)
	}
}
