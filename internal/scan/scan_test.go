package scan_test

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/json"
	"html"
	"io"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/cug-operator/cug/internal/scan"
	"github.com/cug-operator/cug/test/rig"
)

func quoted(text string) string {
	out, _ := json.Marshal(text)
	return string(out)
}

func zipped(text string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	w, _ := archive.Create("chapter.xhtml")
	_, _ = io.WriteString(w, text)
	archive.Close()
	return out.String()
}

func TestTextIsFoundInEveryDisguise(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(secret)
	marked := strings.NewReplacer("that", "<em>that</em>", "winter", `<a href="/x">winter</a>`, "every", "<b>ev</b>ery", "ends", "<i>ends</i>").Replace(secret)
	for name, body := range map[string]string{
		"plain.txt":     strings.ToUpper(secret),
		"wrapped.md":    strings.ReplaceAll(secret, " ", "\r\n"),
		"utf16.txt":     utf16,
		"data.json":     quoted(marked),
		"nested.js":     "JSON.parse(" + quoted(quoted(strings.ReplaceAll(marked, " ", "\n"))) + ")",
		"escapes.js":    `x="` + strings.NewReplacer(" ", `\u0020`, "é", `\xe9`, "a", `\u{61}`).Replace(secret) + `"`,
		"feed.xml":      "<d>" + html.EscapeString(html.EscapeString(strings.ReplaceAll(marked, " ", "&nbsp;"))) + "</d>",
		"share.txt":     "?text=" + url.PathEscape(secret),
		"map.js":        "//# sourceMappingURL=data:application/json;base64," + base64.StdEncoding.EncodeToString([]byte(quoted(secret))),
		"a.pf_fragment": gzipped("pagefind_dcd" + quoted(secret)),
		"objects.inv":   "# zlib follows\n" + compressed(secret, func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) }),
		"a.json.br":     compressed(secret, func(w io.Writer) io.WriteCloser { return brotli.NewWriter(w) }),
		"a.json.zst":    compressed(secret, func(w io.Writer) io.WriteCloser { z, _ := zstd.NewWriter(w); return z }),
		"book.epub":     zipped(marked),
		"quote.html":    page("A quotation", "<p>They say: "+marked),
		"comment.html":  page("Comment", "<!-- "+secret+" -->"),
		"meta.html":     `<meta name="description" content="` + html.EscapeString(secret[:60]) + `">` + page("Meta", ""),
		"data.html":     page("Data", `<div data-props="`+html.EscapeString(quoted(secret))+`"></div>`),
		"script.html":   page("Script", "<script>push("+quoted(quoted(secret))+")</script>"),
		"stems.js":      `load({"terms":{"rival":1,"know":1,"winter":1,"everi":1,"crew":1,"programm":1,"doubl":1,"mileag":1,"regatta":1,"estuari":0,"beginn":0}})`,
		"a.pf_index":    gzipped("pagefind_dcd\x81\x83\x82\x66mileag\x81\x01\x82\x67regatta\x81\x01\x82\x67estuari\x81\x00"),
		"word.json":     `{"keywords":["a","kestrel4711"]}`,
	} {
		t.Run(name, func(t *testing.T) {
			wantFindings(t, run(t, club(files{name: body}).write(t), webPolicies, scan.Options{}), "text of /members/plan/ in /"+name)
		})
	}
}

func TestTextWithoutSpacesIsFound(t *testing.T) {
	const text = "会員だけが知っている冬の練習計画は十一月に始まります"
	site := club(files{"members/ja.html": page("計画", "<p>"+text), "search.json": `["` + strings.Trim(strings.ReplaceAll(quoted(text), "の", `\u306e`), `"`) + `"]`})
	wantFindings(t, run(t, site.write(t), webPolicies, scan.Options{}), "text of /members/ja.html in /search.json")
}

func TestWhatIsNotAProtectedPagesOwnIsNoTextFinding(t *testing.T) {
	const menuAndFooter = `<ul><li><a href="/members/board/">More</a></ul><p>Our office is open on weekdays from nine until five.`
	const opening = "Four friends bought a boat long ago and kept it behind the lighthouse."
	for name, more := range map[string]files{
		"nothing":             nil,
		"boilerplate in data": {"search.json": quoted(footer), "app.js": quoted(footer)},
		"a stock phrase":      {"news.html": page("News", "<p>Surely nobody else has been told the news.")},
		"a library's words":   {"lib.js": `function ends(rivals){throw Error("nobody else has been told")};var useState,mileageOf,prototype,constructor,undefined,typeof`},
		"a public teaser on a protected page": {
			"members/index.html": page("Members", `<article><h2><a href="/about/">About us</a></h2><p>`+opening+"</article>"), "search.json": quoted(opening)},
		"a footer after a menu": {
			"index.html": page("Welcome", "") + menuAndFooter, "about/index.html": page("About us", "") + menuAndFooter,
			"members/plan/index.html": page("Training plan", "") + menuAndFooter, "members/board/index.html": page("Board papers", "") + menuAndFooter},
		"a protected file": {"members/plan/data.json": quoted(secret)},
		"a picture":        {"a.png": "\x89PNG\r\n\x1a\n\x00\x00" + secret},
	} {
		if report := run(t, club(more).write(t), webPolicies, scan.Options{}); report.Fails(name != "a footer after a menu") {
			t.Errorf("%s: %+v", name, report.Findings)
		}
	}
}

func TestATeaserOnEveryPageIsNotBoilerplate(t *testing.T) {
	site := club(nil)
	for name := range site {
		site[name] += `<aside><h3><a href="/members/board/">Latest</a></h3><p>` + boardSecret + "</aside>"
	}
	wantFindings(t, run(t, site.write(t), webPolicies, scan.Options{}),
		"text of /members/board/ in /", "text of /members/board/ in /about/", "text of /members/board/ in /members/plan/")
}

func TestEachAudienceIsJudged(t *testing.T) {
	report := run(t, club(files{"members/news.html": page("News", "<p>"+boardSecret), "all.txt": boardSecret}).write(t), webPolicies, scan.Options{})
	wantFindings(t, report, "text of /members/board/ in /all.txt", "text of /members/board/ in /members/news.html")
	for i, want := range [][]string{{"anonymous", "group members"}, {"group members"}} {
		if got := report.Findings[i]; !slices.Equal(got.Audiences, want) || !strings.Contains(boardSecret, got.Excerpt) {
			t.Errorf("%+v, want it seen by %q", got, want)
		}
	}
}

func TestThoseInTwoGroupsAreJudged(t *testing.T) {
	policies := webPolicies + resource("ClosedUserGroup", "staff", "{path: /staff, groups: [staff]}") +
		resource("ContentFilter", "all", "{urls: [/all.txt], shows: [/members/plan/, /staff/]}")
	wantFindings(t, run(t, club(files{"all.txt": boardSecret}).write(t), policies, scan.Options{}), "text of /members/board/ in /all.txt")
}

func TestTitlesAndLinksFailOnlyAStrictScan(t *testing.T) {
	site := club(files{"menu.json": `["Training plan"]`, "sitemap.xml": "<loc>https://example.org/members/board/</loc>"})
	report := run(t, site.write(t), webPolicies, scan.Options{})
	wantFindings(t, report, "title of /members/plan/ in /menu.json", "link of /members/board/ in /sitemap.xml")
	if report.Fails(false) || !report.Fails(true) {
		t.Errorf("it fails: %v, and if strict: %v", report.Fails(false), report.Fails(true))
	}
}

func TestAPagesFileThatThePolicyMissesIsAnAlias(t *testing.T) {
	policies := resource("ContentSite", "default", "{cug: {supportedPaths: [/]}, urls: {style: exact}}") + resource("ClosedUserGroup", "team", "{path: /team, groups: [team]}")
	site := club(files{"team.html": page("Team", "<p>Only the team may know where the spare key is hidden.")}).write(t)
	report := run(t, site, policies, scan.Options{})
	wantFindings(t, report, "alias of /team.html in /team.html")
	wantFindings(t, run(t, site, policies, scan.Options{}, report.Filters...))
}

func TestAnAuditingSiteIsNotCalledClean(t *testing.T) {
	report := run(t, club(nil).write(t), strings.Replace(webPolicies, "runMode: web", "runMode: web, enforcement: Audit", 1), scan.Options{})
	if !report.Fails(false) || len(report.Filters) > 0 || !strings.Contains(report.Findings[0].Fix, "Enforce") {
		t.Errorf("%+v", report)
	}
}

func TestAWaiverNamesItsFindings(t *testing.T) {
	waivers, err := scan.ParseWaivers(map[string]string{scan.WaiverPrefix + "a": "text of /members/plan in /news/*: we advertise it", "other": "x"})
	rig.Must(t, err)
	site := club(files{"news/a.txt": secret + "\n" + boardSecret, "b.txt": secret})
	report := run(t, site.write(t), webPolicies, scan.Options{Waivers: waivers})
	wantFindings(t, report, "text of /members/plan/ in /b.txt", "text of /members/board/ in /news/a.txt")
	if len(report.Waived) != 1 || report.Waived[0].Waiver != "we advertise it" {
		t.Errorf("waived: %+v", report.Waived)
	}
	for _, bad := range []string{"text of /a in /b", "text of /a in /b:  ", "alias of /a in /b: no", "because"} {
		if _, err := scan.ParseWaivers(map[string]string{scan.WaiverPrefix + "a": bad}); err == nil {
			t.Errorf("%q is accepted", bad)
		}
	}
}

func TestWhatCannotBeReadIsAProblem(t *testing.T) {
	site := club(files{"a.gz": gzipped(secret)[:40], "b.zip": "PK\x03\x04 and no more", "list.json": `{"pages":["/members/plan/"]}`})
	report := run(t, site.write(t), webPolicies+resource("ContentFilter", "list", "{urls: [/list.json], json: {items: docs, url: u}}"), scan.Options{})
	if len(report.Problems) != 3 || !strings.Contains(strings.Join(report.Lines(false), "\n"), "incomplete") {
		t.Errorf("%+v", report.Problems)
	}
}

func TestShortTextBelowItsPagesTitleIsFound(t *testing.T) {
	for _, text := range []string{"<p>Code: kumquat 4711", "<ul><li>kumquat<li>4711</ul>", "<pre><code>WIFI_PASS=kumquat</code></pre>"} {
		site := club(files{
			"members/gate/index.html": page("Gate code", text),
			"all.html":                page("Everything", "<h2>Gate code</h2><h3>Side door</h3>"+text),
		})
		wantFindings(t, run(t, site.write(t), webPolicies, scan.Options{}), "text of /members/gate/ in /all.html")
	}
}

func TestTheSitesNameIsNoPagesTitle(t *testing.T) {
	book := func(title, body string) string {
		return "<title>" + title + " - Our club</title><h1>Our club</h1><main><h1>" + title + "</h1>" + body + "</main>"
	}
	site := files{
		"index.html":        book("Welcome", "<p>We row on the estuary all year."),
		"members/plan.html": book("Training plan", "<p>"+boardSecret),
		"toc.js":            `toc = [["members/plan.html", "Training plan"]]`,
	}
	wantFindings(t, run(t, site.write(t), webPolicies, scan.Options{}), "title of /members/plan.html in /toc.js")
}
