package engine

import (
	"cmp"
	"slices"
	"strings"
)

// Filter says which pages the replies to some URLs show. A Set only carries it: [Subject.Decide]
// judges a URL by itself, and the server that has the reply applies the filter. Exactly one of the
// fields after URLs is set.
type Filter struct {
	Name string `json:"name"`
	// URLs are patterns of URL paths, in which "*" matches any run of characters.
	URLs []string `json:"urls"`

	JSON *JSONItems `json:"json,omitempty"`
	// HTML are the CSS selectors of the items.
	HTML        []string `json:"html,omitempty"`
	XML         bool     `json:"xml,omitempty"`
	Text        bool     `json:"text,omitempty"`
	SearchIndex bool     `json:"searchIndex,omitempty"`
	// Shows are URL paths that a visitor must be able to read, all of them, to get the reply.
	Shows  []string `json:"shows,omitempty"`
	Mirror *Mirror  `json:"mirror,omitempty"`
	// Closed refuses the URLs to everyone. It stands in for a filter that cannot be evaluated.
	Closed bool `json:"closed,omitempty"`
}

// JSONItems says where the items of a JSON reply are, and where an item's URL is.
type JSONItems struct {
	// Items and URL are field names joined by dots.
	Items string `json:"items,omitempty"`
	URL   string `json:"url"`
	// Base is the URL path that relative URLs start from.
	Base string `json:"base,omitempty"`
}

// Mirror is a copy of the site's tree.
type Mirror struct {
	// Prefix is the URL path above the copy. A name that is "*" stands for any one name.
	Prefix string `json:"prefix"`
	// Separator, if set, stands for "/" in the names of the copies.
	Separator string `json:"separator,omitempty"`
}

// Filters lists the site's filters.
func (s *Set) Filters() []Filter { return s.policy.Filters }

// AppendSpellings appends the decoded URL paths that an application may take a request for,
// each with a closing slash if the request has one. There are none for a URL that is rejected.
func (s *Set) AppendSpellings(paths []string, req Request) []string {
	a, err := s.readAddress(req.URL)
	if err != nil {
		return paths
	}
	if a.spellings == nil {
		return append(paths, a.normal)
	}
	for _, path := range a.spellings {
		if strings.HasSuffix(a.normal, "/") {
			path = keyOf(path) + "/"
		}
		paths = append(paths, path)
	}
	return paths
}

// MappedSpellings lists the other decoded paths under which the site's mappings serve the
// content of a request: the long form of a shortened URL, and the short form of a long one.
func (s *Set) MappedSpellings(req Request) []string {
	if len(s.policy.URLs.Mappings) == 0 {
		return nil
	}
	own := s.AppendSpellings(nil, req)
	var paths []string
	for _, path := range slices.Concat(s.PathsOf(req), own) {
		paths = appendNew(paths, path)
		for _, host := range s.hosts.of(&req, req.URL) {
			paths = appendNew(paths, s.unmap(host, path))
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool {
		return slices.ContainsFunc(own, func(spelled string) bool { return s.fold(keyOf(spelled)) == s.fold(keyOf(path)) })
	})
}

// ReadsEverything reports whether no page of the site is hidden from the subject. It is false where
// restrictions leave that in doubt. Its cost is linear in the size of the site.
func (s *Subject) ReadsEverything() bool {
	if s.privileged != nil {
		return true
	}
	for key, n := range s.set.tree.values {
		path := cmp.Or(key, "/")
		if !s.Check(Item{Path: path}, jcrRead).Allowed || !s.CheckThroughout(path, jcrRead).Allowed || s.anonymous && n.need != nil && n.need.required {
			return false
		}
	}
	return true
}
