package filter

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/andybalholm/cascadia"
)

// Spec describes one filter. Exactly one of the fields after URLs is set.
type Spec struct {
	Name string
	// URLs are patterns of URL paths, in which "*" matches any run of characters.
	URLs []string

	JSON *JSON
	// HTML are the CSS selectors of the items.
	HTML                   []string
	XML, Text, SearchIndex bool
	// Shows are URL paths that a visitor must be able to read, all of them, to get the reply.
	Shows []string
	// Mirror is the prefix below which the URLs repeat the site's own. A "*" in it stands for one name.
	Mirror string
}

// JSON says where a reply's items are, and where an item's URL is.
type JSON struct {
	// Items and URL are field names joined by dots.
	Items, URL string
	// Base is the URL path that relative URLs start from. Without it, an item must be
	// readable from every folder above the reply.
	Base string
}

type compiled struct {
	Spec
	patterns []pattern
	// format is nil for Shows and Mirror.
	format format
	// id is equal for filters that find the same items.
	id string
}

// Set holds the filters of a site. It is immutable, and a nil Set has none.
type Set struct{ filters []*compiled }

// Compile returns nil if there are no specs.
func Compile(specs []Spec) (*Set, error) {
	if len(specs) == 0 {
		return nil, nil
	}
	s := new(Set)
	for _, spec := range specs {
		f, err := compile(spec)
		if err != nil {
			return nil, fmt.Errorf("filter %s: %w", spec.Name, err)
		}
		s.filters = append(s.filters, f)
	}
	return s, nil
}

func compile(spec Spec) (*compiled, error) {
	f := &compiled{Spec: spec}
	for _, text := range spec.URLs {
		if err := CheckPattern(text); err != nil {
			return nil, fmt.Errorf("the URL %q %w", text, err)
		}
		f.patterns = append(f.patterns, compilePattern(text))
	}
	chosen := []bool{spec.JSON != nil, len(spec.HTML) > 0, spec.XML, spec.Text, spec.SearchIndex, len(spec.Shows) > 0, spec.Mirror != ""}
	if len(slices.DeleteFunc(chosen, func(set bool) bool { return !set })) != 1 {
		return nil, errors.New("it must say in exactly one way what its URLs show")
	}
	switch {
	case spec.JSON != nil:
		items, itemsErr := splitFields(spec.JSON.Items)
		url, urlErr := splitFields(spec.JSON.URL)
		f.format, f.id = jsonFormat{items, url, spec.JSON.Base}, fmt.Sprintf("json%q", *spec.JSON)
		return f, errors.Join(itemsErr, urlErr)
	case len(spec.HTML) > 0:
		items, err := cascadia.ParseGroup(strings.Join(spec.HTML, ", "))
		f.format, f.id = htmlFormat{items}, fmt.Sprintf("html%q", spec.HTML)
		return f, err
	case spec.XML:
		f.format, f.id = xmlFormat{}, "xml"
	case spec.Text:
		f.format, f.id = textFormat{}, "text"
	case spec.SearchIndex:
		f.format, f.id = searchIndexFormat{}, "searchIndex"
	}
	return f, nil
}

// Request is what a visitor asked for.
type Request struct {
	Host string
	// Paths are the decoded paths that the application may take the URL for. There is at least one.
	Paths []string
	// Aliases are other paths that lead to the same content through the site's mappings.
	Aliases []string
}

// Shown is a URL that a visitor must be able to read in order to get a reply.
type Shown struct {
	Address
	// Filter is the name of the filter that says so.
	Filter string
}

// Match is what a site's filters say about one request.
type Match struct {
	// Shows is empty unless a filter with Shows or Mirror matched.
	Shows []Shown

	request   Request
	rewriters []rewriter
}

// rewriter is a filter that may have to rewrite the reply.
type rewriter struct {
	*compiled
	certainty certainty
	// always is set if the reply must be in the filter's format. Otherwise its media type decides.
	always bool
	// expected is set if the reply probably is in that format.
	expected bool
}

// Match returns nil if no filter concerns the request.
func (s *Set) Match(req Request) *Match {
	if s == nil {
		return nil
	}
	var m *Match
	for _, paths := range [...][]string{req.Paths, req.Aliases} {
		for _, decoded := range paths {
			folded := fold(decoded)
			for _, f := range s.filters {
				if r := f.judge(folded); r.certainty != unrelated {
					if m == nil {
						m = &Match{request: Request{Host: req.Host, Paths: slices.Clone(req.Paths)}}
					}
					m.add(r, decoded)
				}
			}
		}
	}
	return m
}

func (f *compiled) judge(folded string) rewriter {
	r := rewriter{compiled: f}
	forPages := len(f.HTML) > 0
	for i := range f.patterns {
		p := &f.patterns[i]
		if !strings.HasPrefix(folded, p.head) {
			continue
		}
		c := p.judge(folded, forPages || f.format == nil)
		r.certainty = max(r.certainty, c)
		if c != named {
			continue
		}
		// A pattern for every page also covers images and scripts, which are HTML only when they are missing.
		file := strings.TrimRight(folded, "/. ")
		if suffix := path.Ext(file); slices.Contains(compressionSuffixes, suffix) {
			file = strings.TrimSuffix(file, suffix)
		}
		r.always = r.always || !forPages || p.exact() || isPageFile(file)
		r.expected = r.expected || r.always || extensionOf(folded) == ""
	}
	return r
}

func (m *Match) add(r rewriter, decoded string) {
	if r.format != nil {
		m.rewriters = append(m.rewriters, r)
		return
	}
	if r.certainty < negotiated {
		return
	}
	shows := r.Shows
	if r.Mirror != "" {
		shows = mirrored(r.Mirror, decoded)
	}
	for _, shown := range shows {
		if s := (Shown{Address{m.request.Host, shown}, r.Name}); !slices.Contains(m.Shows, s) {
			m.Shows = append(m.Shows, s)
		}
	}
}

// maxExtensions is how many extensions are taken off a mirrored file's name, one after the other.
const maxExtensions = 6

// mirrored lists the escaped paths of the pages that a file below prefix may be a copy of:
// /_sources/a/b.rst.txt is one of /a/b.rst.txt, /a/b.rst, /a/b and /a/b.html.
func mirrored(prefix, decoded string) []string {
	names := strings.Split(strings.TrimPrefix(decoded, "/"), "/")
	depth := strings.Count(strings.TrimSuffix(prefix, "/"), "/")
	rest := "/" + strings.Join(names[min(depth, len(names)):], "/")
	// The lower-case spelling is for a server that ignores case, on a site whose policies do not.
	var paths []string
	for _, page := range slices.Compact([]string{rest, strings.ToLower(rest)}) {
		paths = append(paths, escape(page))
		for range maxExtensions {
			extension := extensionOf(page)
			if page = strings.TrimSuffix(page, extension); extension == "" || strings.HasSuffix(page, "/") {
				break
			}
			paths = append(paths, escape(page))
		}
		if !strings.HasSuffix(page, "/") {
			paths = append(paths, escape(page)+".html")
		}
	}
	return paths
}

// Rewrites reports whether the reply has to be fetched through a [Cache].
func (m *Match) Rewrites() bool { return m != nil && len(m.rewriters) > 0 }

// Filters names the filters that rewrite the URL, as far as that can be told without the reply.
func (m *Match) Filters() []string {
	if m == nil {
		return nil
	}
	var names []string
	for _, r := range m.rewriters {
		if r.certainty >= negotiated && !slices.Contains(names, r.Name) {
			names = append(names, r.Name)
		}
	}
	return names
}
