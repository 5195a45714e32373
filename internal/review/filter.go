package review

import (
	"cmp"
	"fmt"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// FilterWords says what a filter does to the replies that it applies to.
func FilterWords(f *engine.Filter) string {
	const hidden = " that the visitor may not read"
	switch {
	case f.Closed:
		return "is invalid, and closes them to everyone"
	case f.JSON != nil:
		return fmt.Sprintf("drops the JSON items in %s whose %s is a page%s", Printable(cmp.Or(f.JSON.Items, ".")), Printable(f.JSON.URL), hidden)
	case f.HTML != nil:
		return "drops the elements " + Join(f.HTML) + " that link to a page" + hidden
	case f.XML:
		return "drops the sitemap or feed entries of pages" + hidden
	case f.Text:
		return "drops the lines that link to a page" + hidden
	case f.SearchIndex:
		return "drops from the search index the pages" + hidden
	case f.Mirror != nil:
		return "gives each file below " + Printable(f.Mirror.Prefix) + " the readers of the page that it copies"
	}
	return "lets only those through who may read " + Join(f.Shows)
}

// FilterInfo is a ContentFilter in words.
type FilterInfo struct {
	URLs   []string `json:"urls"`
	Says   string   `json:"says"`
	Source *Source  `json:"source"`
}

// DescribeFilters lists the site's filters.
func (s *Site) DescribeFilters() []FilterInfo {
	infos := []FilterInfo{}
	for _, f := range s.Set.Filters() {
		infos = append(infos, FilterInfo{f.URLs, FilterWords(&f), s.Source(v1alpha1.KindContentFilter, f.Name, "")})
	}
	return infos
}
