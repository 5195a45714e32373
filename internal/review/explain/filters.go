package explain

import (
	"fmt"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/review"
)

// Filter is a ContentFilter that applies to the URL in question.
type Filter struct {
	Source *review.Source `json:"source"`
	Text   string         `json:"text"`
}

// addFilters lists the filters that apply. Each is a note too, so that every view of an explanation has it.
func (n *narrator) addFilters(e *Explanation) {
	names := n.trace.Filters.All()
	for _, f := range n.site.Set.Filters() {
		if !slices.Contains(names, f.Name) {
			continue
		}
		applied := Filter{n.site.Source(v1alpha1.KindContentFilter, f.Name, ""), review.FilterWords(&f)}
		e.Filters = append(e.Filters, applied)
		e.Notes = append(e.Notes, fmt.Sprintf("%s applies to this URL's replies. It %s.", applied.Source, applied.Text))
	}
	if n.trace.Filters.Filters() != nil && e.Verdict == review.Allow && !n.trace.Subject.ReadsEverything() {
		e.Notes = append(e.Notes, "Only the proxy can filter. A gateway's check refuses this URL to "+n.who+", from whom some pages are hidden.")
	}
	if shown := n.trace.Shown; shown != nil {
		e.Notes = append(e.Notes, "The URL itself is allowed. The steps above are for the page that it shows, "+review.Printable(shown.Path)+".")
	}
}
