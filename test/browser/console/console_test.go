//go:build browser

package console_test

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/test/rig"
)

func TestMagazineByKeyboard(t *testing.T) {
	p := start(t, rig.Path("examples/magazine"))
	p.open("/")
	p.shows("#anonymous", "are sent to log in at /.cug/login")
	p.shows("#holders", "members of the group members")
	p.press("j" + kb.ArrowDown + kb.Enter)
	p.shows("h1", "/content/magazine/members/board")
	p.shows("#holders", "includes carol")
	p.shows("#policies", "does not decide here")
	p.look("console-tree")

	p.press("2")
	p.shows("#matrix tbody", "/content/magazine/members/board")
	p.look("console-matrix")
	p.until("("+mark("/content/magazine/members/board", "members")+".click(), true)", "true")
	p.shows("#explanation", "lets in only the group board")

	p.press("3")
	p.shows("#requirements tbody", "+/content/magazine/members")
	p.look("console-logins")

	p.press("4")
	p.shows("#explanation", "Say who asks")
	p.fill("/content/magazine/members/news.html" + kb.Tab + kb.Tab + "carol" + kb.Enter)
	p.shows("h1", "carol may GET /content/magazine/members/news.html")
	p.shows("#explanation", "the group board is in the group members: PrincipalGroup/members")
	p.look("console-explain")
	p.until(`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`, "true")
}

func TestMarkupStaysText(t *testing.T) {
	const (
		markup = `<img src=x onerror=alert(1)>"'><b id=planted>`
		quoted = `"<img src=x onerror=alert(1)>\"'><b id=planted>"`
		path   = `"/content/` + `<img src=x onerror=alert(1)>\"'><b id=planted>"`
	)
	dir := t.TempDir()
	rig.Write(t, dir, "<b id=planted>.yaml", reviewtest.Manifest("ClosedUserGroup", "a", "path: "+path+", groups: ["+quoted+"]")+
		reviewtest.Manifest("AuthRequirement", "a", "path: /content, loginPath: "+path)+
		reviewtest.Manifest("PrincipalGroup", "a", "group: "+quoted+", users: ["+quoted+"]")+
		reviewtest.Manifest("AccessControlList", "a", "path: "+path+", entries: [{effect: deny, group: "+quoted+", actions: [modify], restrictions: {glob: "+quoted+"}}]"))
	p := start(t, dir)
	isText := func(selector string) {
		t.Helper()
		p.shows(selector, markup)
		p.until(`document.querySelectorAll("img, #planted").length == 0`, "true")
	}
	p.open("/")
	isText("#tree")
	p.click(".tree .tree .tree a")
	isText("h1")
	isText("#holders")
	isText("#policies")
	p.press("2")
	isText("#matrix thead")
	p.click("#matrix tbody tr:last-child td:nth-of-type(3) a")
	isText("#explanation")
	p.until(`document.querySelector("textarea").value`, markup)
	p.press("3")
	isText("#requirements")
	p.press("5")
	isText("#people")
	p.click("#people a.group")
	isText("#members")
	isText("#reached")
	p.open("/?path=" + strings.NewReplacer(" ", "%20", `"`, "%22").Replace("<b id=planted>"))
	p.shows("#problems", "<b id=planted>")
	p.until(`document.querySelectorAll("#planted").length == 0`, "true")
}

func TestPagesFollowChanges(t *testing.T) {
	dir := t.TempDir()
	write := func(spec string) {
		rig.Write(t, dir, "site.yaml", reviewtest.Manifest("ClosedUserGroup", "club", spec))
	}
	write("path: /content/club, groups: [golfers]")
	p := start(t, dir)
	p.open("/")
	p.shows("#holders", "golfers")
	p.fill("half typed")

	write("path: /content/club, groups: [sailors, rowers]")
	p.shows("#holders", "sailors")
	p.until("document.activeElement.value", "half typed")

	write("path: /content/club, gruops: [sailors, rowers, divers]")
	p.shows("#problems", `unknown field "spec.gruops"`)
	p.shows("#holders", "sailors")
	p.look("console-problem")

	write("path: /content/club, groups: [sailors, rowers, divers]")
	p.shows("#holders", "divers")
	p.lacks("#problems", "cannot be read")

	if code := p.console.Stop(); code != 0 {
		t.Errorf("the console ended with %d", code)
	}
	p.until(`document.getElementById("offline").hidden`, "false")
}

func TestTenThousandPolicies(t *testing.T) {
	p := start(t, rig.Write(t, t.TempDir(), "site.yaml", reviewtest.LargeSite(10_000)))
	small := func() {
		t.Helper()
		p.until(`document.querySelectorAll("*").length < 4000`, "true")
	}
	p.open("/?path=/content/r7")
	p.shows("#tree", "Children 1–100 of 200")
	small()
	p.click("#tree a[rel=next]")
	p.shows("#tree", "Children 101–200 of 200")
	p.fill("team1997-leads" + kb.Enter)
	p.shows("#tree", "/content/r7/team1997/leads")
	p.open("/?path=/content/r7/team1997")
	p.shows("#holders", "members of the group team1997")
	small()
	p.look("console-large-tree")
	p.open("/matrix?path=/content/r7")
	p.shows("#matrix", "Paths 1–25 of 401")
	small()
	p.look("console-large-matrix")
	p.open("/requirements")
	p.shows("#requirements", "Entries 1–100 of 1999")
	small()
	p.open("/access?user=user7")
	p.shows("#reached", "/content/r7/team7")
	p.shows("#refused", "Areas 1–50 of 3997")
	small()
	// Of 4,000 rows, a team holds something in few.
	p.open("/matrix?path=/content/r7&group=team1997-leads&held=1")
	p.until(`document.querySelectorAll(".matrix tbody tr").length + " rows"`, "3 rows")
}
