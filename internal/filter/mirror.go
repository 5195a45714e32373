package filter

import (
	"path"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
)

// maxDots bounds the pages that one file may be a copy of.
const maxDots = 6

// mirrored lists the escaped paths of the pages that a file may be a copy of:
// /_sources/a/b.rst.txt is one of /a/b.rst.txt, /a/b.rst, /a/b and /a/b.html.
func mirrored(m *engine.Mirror, decoded string) []string {
	names := strings.Split(strings.TrimPrefix(decoded, "/"), "/")
	depth := strings.Count(strings.TrimSuffix(m.Prefix, "/"), "/")
	rest := "/" + strings.Join(names[min(depth, len(names)):], "/")
	var paths []string
	// The lower-case spelling is for a server that ignores case, on a site whose policies do not.
	for _, file := range slices.Compact([]string{rest, strings.ToLower(rest)}) {
		for _, page := range withoutExtensions(withSlashes(file, m.Separator)) {
			paths = append(paths, escape(page))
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

// withSlashes reads each separator before the file's extensions as a slash.
func withSlashes(file, separator string) string {
	if separator == "" {
		return file
	}
	end := len(file)
	if slash := strings.LastIndexByte(file, '/'); strings.Contains(file[slash:], ".") {
		end = slash + strings.IndexByte(file[slash:], '.')
	}
	return path.Clean(strings.ReplaceAll(file[:end], separator, "/")) + file[end:]
}
