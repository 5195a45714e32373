//go:build generators && browser

package generators_test

import (
	"context"
	"fmt"
	"path"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/cug-operator/cug/test/browser/chrome"
	"github.com/cug-operator/cug/test/rig"
)

// collectErrors runs before each page's own scripts. It also hears of scripts and style sheets that fail to load,
// but not of the prefetch of a linked page, which is refused when that page is protected.
const collectErrors = `window.problems = [];
addEventListener("error", e => e.target.rel == "prefetch" || problems.push(e.message || "cannot load " + (e.target.src || e.target.href)), true);
addEventListener("unhandledrejection", e => problems.push(String(e.reason)));`

func openBrowser(t *testing.T) context.Context {
	tab := chrome.Start(t)
	_, err := chromedp.Call(tab, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: collectErrors})
	rig.Must(t, err)
	return tab
}

func evaluate(tab context.Context, t *testing.T, script string) string {
	t.Helper()
	value, err := chromedp.Run(tab, chromedp.Evaluate[string]("String("+script+")"))
	rig.Must(t, err)
	return value
}

// visit loads a page, and waits until it has stopped fetching.
func visit(tab context.Context, t *testing.T, url string) {
	t.Helper()
	rig.Must(t, chromedp.Do(tab, chromedp.Navigate(url)))
	rig.Eventually(t, "the page to settle", func() bool {
		return evaluate(tab, t, `performance.now() - Math.max(0, ...performance.getEntries().map(e => e.startTime + e.duration)) > 700`) == "true"
	})
}

func TestPublicPagesHaveNoScriptErrors(t *testing.T) {
	eachGenerator(t, func(t *testing.T, g generator) {
		site := g.build(t)
		addr, tab := serve(t, fix(t, site), site), openBrowser(t)
		for _, url := range pathsOf(t, site) {
			if path.Ext(url) != ".html" || strings.HasPrefix(url, "/members/") || url == "/404.html" {
				continue
			}
			visit(tab, t, "http://"+addr+strings.TrimSuffix(url, "index.html"))
			if problems := evaluate(tab, t, "problems"); problems != "" {
				t.Errorf("%s: %s", url, problems)
			}
			if text := evaluate(tab, t, "document.body.innerText"); strings.Contains(url, "about") && !strings.Contains(text, "towpath") {
				t.Errorf("%s shows %q", url, text)
			}
		}
	})
}

// searchBox says how a generator's search is used, as scripts for a page.
type searchBox struct{ url, ask, results string }

const typeInto = `(box => box && (box.focus(), box.value = "%s", ["input", "keyup"].map(e => box.dispatchEvent(new Event(e, {bubbles: true})))))`

var searchBoxes = map[string]searchBox{
	"mkdocs": {"/", typeInto + `(document.querySelector("[data-md-component=search-query]"))`, ".md-search-result__list"},
	"sphinx": {"/search.html?q=%s", `"%s"`, "ul.search"},
	"vitepress": {"/", `document.querySelector("#localsearch-input") ? ` + typeInto +
		`(document.querySelector("#localsearch-input")) : document.querySelector("#local-search button").click()`, ".VPLocalSearchBox .results"},
}

// search asks for a public and a members' word together, so that the public hit shows when the results are in.
func (s searchBox) search(tab context.Context, t *testing.T, addr, words string) string {
	visit(tab, t, "http://"+addr+strings.ReplaceAll(s.url, "%s", words))
	var results string
	rig.Retry(t, func() error {
		evaluate(tab, t, fmt.Sprintf(s.ask, words))
		results = evaluate(tab, t, fmt.Sprintf("document.querySelector(%q)?.textContent", s.results))
		return rig.Contains(results, "About the club")
	})
	return results
}

func TestSearchFindsWhatTheVisitorMayRead(t *testing.T) {
	eachGenerator(t, func(t *testing.T, g generator) {
		box, hasSearch := searchBoxes[g.name]
		if !hasSearch {
			t.Skip("the site has no search box")
		}
		site := g.build(t)
		addr, tab := serve(t, fix(t, site), site), openBrowser(t)
		// Sphinx wants all words of a query, so there the pages are found by the footer that they share.
		words := "towpath programme oxbowlantern"
		if g.name == "sphinx" {
			words = "volunteers"
		}
		if results := box.search(tab, t, addr, words); strings.Contains(results, "Winter") || strings.Contains(results, "March") {
			t.Errorf("anonymous finds %s", results)
		}
		name, value, _ := strings.Cut(strings.TrimPrefix(rig.SignIn(t, addr, "/j_security_check", "member"), "Cookie: "), "=")
		evaluate(tab, t, fmt.Sprintf("document.cookie = %q", name+"="+value+"; path=/"))
		box.search(tab, t, addr, words)
		rig.Retry(t, func() error {
			return rig.Contains(evaluate(tab, t, fmt.Sprintf("document.querySelector(%q).textContent", box.results)), "Winter training plan")
		})
		if results := evaluate(tab, t, fmt.Sprintf("document.querySelector(%q).textContent", box.results)); strings.Contains(results, "March") {
			t.Errorf("a member finds %s", results)
		}
		if problems := evaluate(tab, t, "problems"); problems != "" {
			t.Error(problems)
		}
	})
}
