package filter

import (
	"path"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
)

// These bound the pages that one file may be a copy of. Only the first separators and dots count.
const (
	maxSeparators = 6
	maxDots       = 6
)

// mirrored lists the escaped paths of the pages that a file may be a copy of:
// /_sources/a/b.rst.txt is one of /a/b.rst.txt, /a/b.rst, /a/b and /a/b.html.
func mirrored(m *engine.Mirror, decoded string) []string {
	names := strings.Split(strings.TrimPrefix(decoded, "/"), "/")
	depth := strings.Count(strings.TrimSuffix(m.Prefix, "/"), "/")
	rest := "/" + strings.Join(names[min(depth, len(names)):], "/")
	var paths []string
	// The lower-case spelling is for a server that ignores case, on a site whose policies do not.
	for _, file := range slices.Compact([]string{rest, strings.ToLower(rest)}) {
		for _, page := range withoutExtensions(file) {
			for _, variant := range withSlashes(page, m.Separator) {
				paths = append(paths, escape(variant))
			}
		}
	}
	return paths
}

func withoutExtensions(file string) []string {
	pages := []string{file}
	folder, name := path.Split(strings.TrimSuffix(file, "/"))
	for at := 1; at < len(name) && len(pages) <= maxDots; at++ {
		if name[at] == '.' {
			pages = append(pages, folder+name[:at])
		}
	}
	if len(pages) > 1 {
		pages = append(pages, pages[1]+".html")
	}
	return pages
}

// withSlashes reads each separator before the extensions both as a slash and as itself, since the names of pages may have it too.
func withSlashes(page, separator string) []string {
	variants := []string{page}
	for at, seen := 2, 0; separator != "" && at < len(page)-1 && page[at] != '.' && seen < maxSeparators; at++ {
		if page[at] != separator[0] {
			continue
		}
		seen++
		for _, variant := range variants {
			variants = append(variants, variant[:at]+"/"+variant[at+1:])
		}
	}
	return variants
}
