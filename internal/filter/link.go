package filter

import (
	"errors"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode/utf8"
)

// Address is a URL without its scheme and query.
type Address struct {
	// Host may be empty.
	Host string
	// Path is escaped.
	Path string
}

// CanRead reports whether one visitor may read a URL.
type CanRead func(Address) bool

// reading is one URL that a link may stand for.
type reading struct {
	Address
	// onlyIf is set for an unlikely reading, which counts only if this path in the same folder is
	// readable. Otherwise a site that is closed at its root would lose every relative link.
	onlyIf string
}

// hides reports whether a link with these readings is hidden. One with none cannot be judged, and is.
func (can CanRead) hides(readings []reading) bool {
	return len(readings) == 0 || slices.ContainsFunc(readings, func(r reading) bool {
		return !can(r.Address) && (r.onlyIf == "" || can(Address{r.Host, r.onlyIf}))
	})
}

// origin is where a reply came from, which its relative links depend on.
type origin struct {
	host string
	// paths are the decoded paths that the application may have taken the request for.
	paths []string
	// anywhere is set for an error page, which is the same file under every URL.
	anywhere bool
}

// folder is a decoded path, ending in a slash, that a link may be relative to.
type folder struct {
	path     string
	unlikely bool
}

// folders lists what a relative link may be relative to. A server answers several spellings of a
// URL with one file, and a visitor must not be able to move the file's links by choosing one.
func (o origin) folders(fromRoot bool) []folder {
	var folders []folder
	add := func(dir string, unlikely bool) {
		if f := (folder{strings.TrimSuffix(dir, "/") + "/", unlikely}); !slices.Contains(folders, f) {
			folders = append(folders, f)
		}
	}
	for _, p := range o.paths {
		add(path.Dir(p), false)
		switch trimmed := strings.TrimSuffix(p, "/"); {
		case trimmed != p && trimmed != "":
			add(path.Dir(trimmed), true)
		case !isPageFile(strings.ToLower(p)) && !fromRoot:
			add(p, extensionOf(p) != "")
		}
		for dir := path.Dir(p); dir != "/" && dir != "."; dir = path.Dir(dir) {
			if fromRoot || o.anywhere || extensionOf(dir) != "" {
				add(path.Dir(dir), false)
			}
		}
	}
	return folders
}

// These bound the work for a URL that was made long in order to give each link many long readings.
const (
	maxReadingBytes = 32 << 20
	maxDepth        = 32
)

// resolve returns the readings of each link.
func (o origin) resolve(links []link) ([][]reading, error) {
	if slices.ContainsFunc(o.paths, func(p string) bool { return strings.Count(p, "/") > maxDepth }) {
		return nil, errors.New("its URL is more than 32 folders deep")
	}
	near, all := o.folders(false), o.folders(true)
	resolved, size := make([][]reading, len(links)), 0
	for i, l := range links {
		if l.fromRoot {
			resolved[i] = o.readings(l, all)
		} else {
			resolved[i] = o.readings(l, near)
		}
		for _, r := range resolved[i] {
			size += len(r.Path)
		}
		if size > maxReadingBytes {
			return nil, errors.New("its links are too many and too long")
		}
	}
	return resolved, nil
}

// readings judges a link to another host by its path too, since a site is served under names
// that its files do not know.
func (o origin) readings(l link, folders []folder) []reading {
	ref, refOK := parseRef(l.ref)
	base, baseOK := parseRef(l.base)
	if !refOK || !baseOK {
		return nil
	}
	var readings []reading
	for _, f := range folders {
		from := &url.URL{Host: o.host, Path: f.path}
		if l.ref == "" && l.base == "" && !l.fromRoot {
			from.Path = o.paths[0]
		}
		target := from.ResolveReference(base).ResolveReference(ref)
		r := reading{Address: Address{target.Host, "/" + strings.TrimPrefix(target.EscapedPath(), "/")}}
		if slices.Contains(readings, r) {
			continue
		}
		if f.unlikely {
			r.onlyIf = escape(f.path) + "-"
		}
		if readings = append(readings, r); ref.Host != "" || strings.HasPrefix(ref.Path, "/") {
			break
		}
	}
	return readings
}

var refCleaner = strings.NewReplacer("\t", "", "\n", "", "\r", "", `\`, "/")

// cleanRef does to a link what a browser does before it parses it.
func cleanRef(ref string) string {
	return refCleaner.Replace(strings.TrimFunc(ref, func(r rune) bool { return r <= ' ' }))
}

func schemeOf(ref string) string {
	end := strings.IndexAny(ref, ":/?#")
	if end <= 0 || ref[end] != ':' {
		return ""
	}
	return strings.ToLower(ref[:end])
}

func parseRef(ref string) (*url.URL, bool) {
	ref = cleanRef(ref)
	u, err := url.Parse(ref)
	if err != nil && strings.Contains(ref, "%") && !strings.Contains(ref, "%2") {
		u, err = url.Parse(strings.ReplaceAll(ref, "%", "%25")) // A percent sign that escapes nothing.
	}
	if err != nil || !utf8.ValidString(ref) || u.Opaque != "" || u.Scheme != "" && u.Scheme != "http" && u.Scheme != "https" {
		return nil, false
	}
	return u, true
}

func escape(decoded string) string { return (&url.URL{Path: decoded}).EscapedPath() }
