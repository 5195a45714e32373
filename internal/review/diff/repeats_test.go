package diff_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/diff"
	"github.com/cug-operator/cug/internal/review/reviewtest"
)

// repeat joins the texts for the numbers below n. In format, # is the number.
func repeat(n int, format string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.ReplaceAll(format, "#", fmt.Sprint(i)))
	}
	return b.String()
}

func TestACauseIsReportedOnce(t *testing.T) {
	areas := repeat(100, cug("a#", "path: /content/a#, groups: [staff, team#]"))
	teams := repeat(300, group("team#", "users: [user#]"))
	closed := site("defaultAccess: none") + areas
	for _, c := range []struct {
		name, old, new string
		want           []string
	}{
		{"users join", areas, areas + reviewtest.Joiners("staff", 10_000), []string{"10000 users join staff, and gain jcr:read on 100 areas under /content"}},
		{"users leave", areas + reviewtest.Joiners("staff", 300), areas, []string{"300 users leave staff, and lose jcr:read on 100 areas under /content"}},
		{"users of many teams join", areas + teams, areas + teams + reviewtest.Joiners("staff", 300), []string{"300 users join staff, and gain jcr:read on 100 areas under /content"}},
		{"users join for one area", members, members + reviewtest.Joiners("members", 50), []string{"50 users join members, and gain jcr:read on /content/m and below"}},
		{"one user joins", areas, areas + reviewtest.Joiners("staff", 1), []string{"the user user0 joins staff, and gains jcr:read on 100 areas under /content"}},
		{"groups join", areas, areas + repeat(300, group("g#", "memberOf: [staff]")), []string{"300 groups join staff, and gain jcr:read on 100 areas under /content"}},
		{"a group is excluded from CUGs", areas, areas + site("cug: {exclude: {groups: [administrators, ops]}}"), []string{"members of the group ops gain jcr:read on 100 areas under /content"}},
		{"an entry above many CUGs", closed, closed + acl("a", "/content", "effect: allow, group: press, actions: [read]"), []string{
			"members of the group press gain jcr:read on /content and below", "members of the group press gain jcr:read on 100 areas under /content",
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			tr := trial{T: t, sites: [2]*review.Site{parse(t, c.old), parse(t, c.new)}}
			tr.report = compare(t, tr.sites[0], tr.sites[1])
			var got []string
			for _, f := range tr.report.Findings {
				got = append(got, f.Summary)
			}
			if d := cmp.Diff(c.want, got); d != "" || !tr.report.Exact {
				t.Fatalf("exact is %v; -want +got:\n%.2000s", tr.report.Exact, d)
			}
			tr.witnessesAreTrue()
			if text := tr.report.Text(); strings.Count(text, "\n") > 30 || len(text) > 3000 {
				t.Errorf("the text is too long:\n%.4000s", text)
			}
		})
	}
}

func TestAGroupedFindingKeepsEveryNameAndPath(t *testing.T) {
	areas := repeat(20, cug("a#", "path: /content/a#, groups: [staff]"))
	report := compare(t, parse(t, areas), parse(t, areas+reviewtest.Joiners("staff", 99)))
	if f := report.Findings[0]; len(f.Areas) != 20 || len(f.Membership.Members.Users) != 99 || f.Path != "/content" || f.Who.String() != "members of the group staff" {
		t.Errorf("got %+v", f)
	}
	for _, inFull := range []bool{false, true} {
		report.InFull = inFull
		if text := report.Text(); strings.Contains(text, "user98") != inFull || strings.Contains(text, "/content/a9") != inFull {
			t.Errorf("in full is %v:\n%s", inFull, text)
		}
	}
}

func TestEditedPoliciesAreCausesOfTheirOwn(t *testing.T) {
	was := repeat(20, cug("a#", "path: /content/a#, groups: [staff]"))
	if report := compare(t, parse(t, was), parse(t, strings.ReplaceAll(was, "[staff]", "[staff, press]"))); len(report.Findings) != 20 {
		t.Errorf("want a finding for each of 20 edits:\n%s", report.Text())
	}
}

func TestALongListAboveManyPolicies(t *testing.T) {
	diff.LimitWork(t, 2_000_000)
	below := repeat(500, cug("a#", "path: /content/a#, groups: [team#]"))
	list := func(action string) string {
		return acl("top", "/content", strings.TrimSuffix(repeat(300, "effect: allow, group: g#, privileges: ['"+action+"']}, {"), "}, {"))
	}
	report := compare(t, parse(t, below), parse(t, below+list("jcr:write")))
	if !report.Exact || len(report.Findings) != 300 {
		t.Errorf("CUGs have no say in writing, yet exact is %v, with %d findings", report.Exact, len(report.Findings))
	}
	closed := site("defaultAccess: none") + below
	report = compare(t, parse(t, closed), parse(t, closed+list("jcr:read")))
	if report.Exact || !report.Widens || !strings.Contains(report.Doubts[0].Reason, "limit of 2 million steps") {
		t.Errorf("want the limit named; got %+v", report.Doubts)
	}
}
