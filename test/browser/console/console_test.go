//go:build browser

// Package console_test uses `cug console` in a real browser.
package console_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/test/browser/chrome"
	"github.com/cug-operator/cug/test/rig"
)

// page is a tab with a console of its own.
type page struct {
	*testing.T
	tab     context.Context
	addr    string
	console *rig.Process
}

func start(t *testing.T, policies string) *page {
	t.Helper()
	p := &page{T: t, tab: chrome.Start(t), addr: rig.FreeAddr(t)}
	p.console = rig.Start(t, p.addr, rig.Cug(t), "console", "-f", policies, "--listen", p.addr)
	p.do(chromedp.EmulateViewport(1280, 800))
	return p
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.tab, steps...); err != nil {
		p.Fatal(err)
	}
}

func (p *page) open(path string) {
	p.Helper()
	p.do(chromedp.Navigate("http://" + p.addr + path))
}

// until waits for an expression, as a string, to have a part. It fails to run while a page loads.
func (p *page) until(expression, part string) {
	p.Helper()
	for deadline := time.Now().Add(rig.Patience); ; time.Sleep(30 * time.Millisecond) {
		got, err := chromedp.Run(p.tab, chromedp.Evaluate[string]("document.readyState == 'complete' ? String("+expression+") : ''"))
		if err == nil && strings.Contains(got, part) {
			return
		}
		if time.Now().After(deadline) {
			p.Fatalf("%s is %q (%v), want it to have %q", expression, got, err, part)
		}
	}
}

func (p *page) shows(selector, text string) {
	p.Helper()
	p.until(fmt.Sprintf("document.querySelector(%q).innerText", selector), text)
}

func (p *page) press(keys string) {
	p.Helper()
	p.do(chromedp.KeyEvent(keys))
}

// fill goes to the page's first field by its key, and types there.
func (p *page) fill(keys string) {
	p.Helper()
	p.press("/")
	p.until("document.activeElement.tagName", "INPUT")
	// A synthetic key types its character even if the page has prevented that.
	p.press(kb.Backspace + keys)
}

func (p *page) click(selector string) {
	p.Helper()
	if _, err := chromedp.Run(p.tab, chromedp.Evaluate[bool](fmt.Sprintf("(document.querySelector(%q).click(), true)", selector))); err != nil {
		p.Fatal(err)
	}
}

func TestMagazineByKeyboard(t *testing.T) {
	p := start(t, rig.Path("examples/magazine"))
	p.open("/")
	p.shows("#anonymous", "are sent to log in at /.cug/login")
	p.shows("#holders", "members of the group members")
	p.press("j" + kb.ArrowDown + kb.Enter)
	p.shows("h1", "/content/magazine/members/board")
	p.shows("#holders", "includes the user carol")
	p.shows("#policies", "does not decide here")
	chrome.Screenshots(p.tab, t, "console-tree")

	p.press("2")
	p.shows("#matrix tbody", "/content/magazine/members/board")
	chrome.Screenshots(p.tab, t, "console-matrix")
	p.click(`#matrix tbody tr:last-child td:nth-of-type(3) a`)
	p.shows("#explanation", "lets in only the group board")

	p.press("3")
	p.shows("#requirements tbody", "+/content/magazine/members")
	chrome.Screenshots(p.tab, t, "console-logins")

	p.press("4")
	p.shows("#explanation", "Say who asks")
	p.fill("/content/magazine/members/news.html" + kb.Tab + kb.Tab + "carol" + kb.Enter)
	p.shows("h1", "carol may GET /content/magazine/members/news.html")
	p.shows("#explanation", "the group board is in the group members: PrincipalGroup/members")
	chrome.Screenshots(p.tab, t, "console-explain")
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
	chrome.Screenshots(p.tab, t, "console-problem")

	write("path: /content/club, groups: [sailors, rowers, divers]")
	p.shows("#holders", "divers")
	p.until(`document.getElementById("problems").hidden`, "true")

	if code := p.console.Stop(); code != 0 {
		t.Errorf("the console ended with %d", code)
	}
	p.until(`document.getElementById("offline").hidden`, "false")
}

func TestTenThousandPolicies(t *testing.T) {
	p := start(t, rig.Write(t, t.TempDir(), "site.yaml", reviewtest.LargeSite(10_000)))
	small := func() {
		t.Helper()
		p.until(`document.querySelectorAll("*").length < 3000`, "true")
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
	chrome.Screenshots(p.tab, t, "console-large-tree")
	p.open("/matrix?path=/content/r7")
	p.shows("#matrix", "Paths 1–25 of 401")
	small()
	chrome.Screenshots(p.tab, t, "console-large-matrix")
	p.open("/requirements")
	p.shows("#requirements", "Entries 1–100 of 1999")
	small()
}
