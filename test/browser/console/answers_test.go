//go:build browser

package console_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/test/rig"
)

const columns = `[...document.querySelectorAll(".matrix thead th")].map(h => h.innerText).join()`

func TestRolesOfACountry(t *testing.T) {
	p := start(t, rig.Path("examples/countries"))
	p.open("/")
	p.fill("de-approvers" + kb.Enter)
	p.shows("#people", "de-approvers")
	p.click("#people a")
	p.shows("#reached", "shop:approve")
	p.shows("#reached", "de-approvers → fragment-de-approve")
	p.shows("#refused", "/content/shop/fr")
	p.look("console-group")

	p.open("/?path=/content/shop/de")
	p.click(".choices a:last-child")
	p.shows("#holders", "includes de-approvers")
	p.until("document.activeElement.innerText", "shop:approve")

	for _, root := range []string{"/", "/content/shop/de"} {
		p.open("/matrix?path=" + root)
		p.until(columns, "de-approvers,de-editors,de-publishers")
		p.until(mark("/content/shop/de", "de-approvers")+".parentElement.lastChild.title", "shop:approve: allowed")
		p.until(mark("/content/shop/de", "de-editors")+".parentElement.lastChild.title", "shop:approve: denied")
	}
	p.open("/matrix")
	p.look("console-roles")
	p.press("5")
	p.shows("#people", "fr-editors")
	p.look("console-people")
}

func TestALargerSiteOnAPhoneAndByKeyboard(t *testing.T) {
	p := start(t, rig.Write(t, t.TempDir(), "site.yaml", reviewtest.LargeSite(200)+reviewtest.Joiners("team7", 30)))

	// Search finds a user, and a page below a policy. Long lists can be opened.
	p.open("/?q=user29")
	p.click("#people a")
	p.shows("#reached", "/content/r7/team7")
	p.open("/?q=/content/r7/team7/news/today.html")
	p.shows("h1", "/content/r7/team7/news/today")
	p.lacks("#holders", "user29")
	p.click("#holders summary")
	p.shows("#holders", "user29")

	// Enter in the tree keeps the focus there.
	p.open("/")
	p.press("j" + kb.ArrowDown + kb.Enter)
	p.shows("h1", "/content")
	p.until(`document.activeElement.matches(".tree a[aria-current]")`, "true")

	// Next comes before the marks, and paging the rows keeps the columns.
	p.open("/matrix")
	first, err := chromedp.Run(p.tab, chromedp.Evaluate[string](columns))
	rig.Must(t, err)
	p.fill(strings.Repeat(kb.Tab, 4))
	p.until("document.activeElement.innerText", "Next")
	p.press(kb.Enter)
	p.shows("#matrix", "Paths 26–50")
	p.until(columns, first)
	p.press("n")
	p.shows("#matrix", "Paths 51–75")

	// Every mark can be reached.
	p.until(`(document.querySelector(".matrix tbody td a").focus(), true)`, "true")
	for _, action := range []string{"modify", "create", "delete", "readACL", "editACL", "replicate"} {
		p.press(kb.Tab)
		p.until("document.activeElement.title", action)
	}
	p.press(kb.ArrowDown + kb.ArrowLeft)
	p.until(`document.activeElement.closest("tr").rowIndex + document.activeElement.title`, "2editACL")

	// However far the matrix is scrolled, a mark is seen together with its path and its group.
	for _, width := range []int64{390, 1280} {
		p.do(chromedp.EmulateViewport(width, 700))
		p.until(`(document.querySelector(".scroll").scrollIntoView(), document.querySelector(".scroll").scrollTo(1e5, 1e5), true)`, "true")
		for _, cell := range []string{"tbody tr:last-child th", "tbody tr:last-child td:last-child a", "tbody tr:last-child td:last-child a:last-child", "thead th:last-child"} {
			p.until(fmt.Sprintf(`(e => { const r = e.getBoundingClientRect(); return e.contains(document.elementFromPoint(r.x + r.width / 2, r.y + r.height / 2)) })(document.querySelector(".matrix %s"))`, cell), "true")
		}
	}
}

func TestTheReportIsOnePageThatFitsAPhone(t *testing.T) {
	dir := t.TempDir()
	grant := rig.Write(t, dir, "grant.yaml", manifest("PrincipalGroup", "kim", `group: board, users: [kim], validUntil: "2027-01-20T17:00:00Z"`))
	page := rig.Output(t, rig.Cug(t), "report", "-f", rig.Path("examples/magazine"), "-f", grant, "--at", "2027-01-04T00:00:00Z")
	p := start(t, grant)
	p.do(chromedp.Navigate("file://" + rig.Write(t, dir, "report.html", page)))
	p.shows("#ending + article", "puts the user kim into board until 2027-01-20T17:00:00Z")
	p.until(`"requests: " + performance.getEntriesByType("resource").length + ", scripts: " + document.scripts.length`, "requests: 0, scripts: 0")
	p.look("report")
}
