package crawl

import (
	"cmp"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/scan/extract"
)

// fileTypes are the extensions by which a string in a script is taken for a URL.
var fileTypes = strings.Fields(".html .htm .js .mjs .json .xml .txt .md .map .rss .atom .csv .inv .gz .pdf")

// onOrigin returns a link as a path on the crawled origin. The path of a link to another host is
// tried as a guess, since a site's files name its public host, and not the application's.
func onOrigin(from *url.URL, ref string, guess bool) []target {
	to, err := from.Parse(strings.TrimSpace(ref))
	if err != nil || to.Scheme != "http" && to.Scheme != "https" || to.Opaque != "" || strings.Contains(to.Path, "/.cug/") {
		return nil
	}
	if to.Host != from.Host {
		return []target{{cmp.Or(to.EscapedPath(), "/"), true}}
	}
	if slices.Contains([]string{".js", ".css"}, path.Ext(to.Path)) {
		to.RawQuery = "" // It only defeats caches.
	}
	return []target{{strings.ReplaceAll(to.RequestURI(), " ", "%20"), guess}}
}

func linksIn(from *url.URL, contentType string, body []byte) []target {
	body, err := extract.Unpack(from.Path, body)
	if err != nil {
		return nil // The scan reports it.
	}
	if !strings.Contains(contentType, "html") {
		return append(guessesIn(from, body), siblingsOf(from)...)
	}
	page := extract.ReadPage(body, contentType)
	if base, err := from.Parse(page.Base); err == nil && base.Host == from.Host {
		from = base
	}
	var links []target
	for _, ref := range slices.Concat(page.Links, page.Needs) {
		links = append(links, onOrigin(from, ref, false)...)
	}
	return slices.Concat(links, guessesIn(from, page.Scripts), guessesIn(from, page.Attributes))
}

// guessesIn finds the URLs in a script, feed or data file. A relative one may start from the file or from the root.
func guessesIn(from *url.URL, data []byte) []target {
	var links []target
	add := func(ref string) {
		links = append(links, onOrigin(from, ref, true)...)
		if !strings.HasPrefix(ref, ".") && !strings.HasPrefix(ref, "/") && !strings.Contains(ref, "://") {
			links = append(links, onOrigin(from, "/"+ref, true)...)
		}
	}
	isCode := slices.Contains([]string{".js", ".mjs", ".css"}, path.Ext(from.Path))
	if extract.IsBinary(data) || path.Ext(from.Path) == ".map" {
		return nil
	}
	extract.Paths(extract.Plain(data), func(text []byte) {
		switch ref := string(text); {
		case isCode && strings.Contains(ref, "://") || len(ref) < 2:
		case slices.Contains(fileTypes, path.Ext(ref)) && (strings.Contains(ref, "/") || !isCode || strings.HasPrefix(ref, path.Base(from.Path))),
			!isCode && (ref[0] == '/' || strings.HasSuffix(ref, "/") || strings.Contains(ref, "://")),
			isCode && routeLike.MatchString(ref):
			add(ref)
		}
	})
	for _, chunk := range webpackChunks(data) {
		add(chunk)
	}
	return links
}

var (
	routeLike = regexp.MustCompile(`^(/[a-z][a-z0-9-]{2,})+/?$`)
	// chunkURL is how webpack's runtime computes the name of a script that it loads later.
	chunkURL   = regexp.MustCompile(`"([\w./-]*)"\+(?:\(+(\{[^{}]*\})\)?\[\w+\]\|\|\w+\)|\w+)\+"([.-])"\+\(?(\{[^{}]*\})\)?\[\w+\]\+"([\w.-]*\.js)"`)
	chunkEntry = regexp.MustCompile(`"?([\w-]+)"?:"([^"]+)"`)
)

func webpackChunks(script []byte) []string {
	var chunks []string
	for _, m := range chunkURL.FindAllStringSubmatch(string(script), -1) {
		names := map[string]string{}
		for _, entry := range chunkEntry.FindAllStringSubmatch(m[2], -1) {
			names[entry[1]] = entry[2]
		}
		for _, entry := range chunkEntry.FindAllStringSubmatch(m[4], -1) {
			chunks = append(chunks, m[1]+cmp.Or(names[entry[1]], entry[1])+m[3]+entry[2]+m[5])
		}
	}
	return chunks
}

// siblingsOf names the full script of a page, of which the page itself loads only a lean one.
func siblingsOf(from *url.URL) []target {
	if name, lean := strings.CutSuffix(from.EscapedPath(), ".lean.js"); lean {
		return []target{{name + ".js", true}}
	}
	return nil
}
