package filter

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// writer writes a list of items in one format. Each item has a URL, and a word that only it has.
type writer struct {
	spec                   Spec
	open, separator, close string
	items                  []string
	valid                  func([]byte) bool
}

func validXML(text []byte) bool { return xml.Unmarshal(text, new(struct{})) == nil }

var writers = map[string]writer{
	"json": {docsSpec, `{"a":[{"docs":1}], "docs":[`, ",", "]}",
		[]string{`{"location":"URL","text":"WORD"}`, ` { "t":["WORD\"],{"], "location" : "URL" }` + "\n"}, json.Valid},
	"rss": {xmlSpec, "<rss><channel>", "\n", "</channel></rss>",
		[]string{"<item><link>URL</link><title>WORD</title></item>", "<item><d><![CDATA[</item>WORD]]></d><guid>URL</guid></item>"}, validXML},
	"atom":    {xmlSpec, "<feed>", "", "</feed>", []string{`<entry><link href="URL"/><content><entry>WORD</entry></content></entry>`}, validXML},
	"sitemap": {xmlSpec, "<urlset>", " ", "</urlset>", []string{"<url><loc>URL</loc><!-- WORD --></url>"}, validXML},
	"text":    {textSpec, "# Site\n", "\n", "", []string{"- [WORD](URL)", "WORD: <URL>\r", "URL WORD"}, nil},
	"html": {menuSpec, "<!doctype html><nav><ul>", "", "</ul></nav>", []string{
		`<li><a href="URL">WORD</a></li>`, "<li><a href='URL'>x</a><p>WORD", `<LI><div><a href=URL><b>x</b></a></div></span>WORD</LI>`,
		`<li><a href="URL"><svg><title>t</title><path/></svg></a><script>"</li>"</script><!-- </li> -->WORD</li>`,
		`<li>WORD<ul><li><a href="URL">x</a></ul></li>`}, nil},
}

func TestNoHiddenItemSurvivesAndNoVisibleOneIsLost(t *testing.T) {
	for name, w := range writers {
		random := rand.New(rand.NewPCG(1, 2))
		for range 200 {
			closed := map[string]bool{}
			var all, visible []string
			for i := range random.IntN(8) {
				page := fmt.Sprintf("/p%d/", i)
				closed[page] = random.IntN(2) == 0
				url := []string{page, page + "#x", page + "?q", "https://example.org" + page, "/x/.." + page}[random.IntN(5)]
				text := strings.NewReplacer("URL", url, "WORD", fmt.Sprintf("word%d", i)).Replace(w.items[random.IntN(len(w.items))])
				if all = append(all, text); !closed[page] {
					visible = append(visible, text)
				}
			}
			body := w.open + strings.Join(all, w.separator) + w.close
			got, err := apply(t, w.spec, "/list", body, func(a Address) bool { return !closed[a.Path] })
			want := w.open + strings.Join(visible, w.separator) + w.close
			if err != nil || w.valid != nil && !w.valid([]byte(got)) || withoutSpace(got) != withoutSpace(want) {
				t.Fatalf("%s: filtering\n%s\ngave %v\n%s\nwant, but for white space,\n%s", name, body, err, got, want)
			}
		}
	}
}

func withoutSpace(text string) string { return strings.Join(strings.Fields(text), "") }
