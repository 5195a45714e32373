package explain

import (
	"fmt"
	"strings"

	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/review"
)

// addressNotes says what public pages and hosts add to an answer.
func (n *narrator) addressNotes() (notes []string) {
	if n.trace.PublicURLs != nil {
		notes = append(notes, fmt.Sprintf("Whatever the policies say, anyone may read this at the public page %s.", review.Join(n.trace.PublicURLs)))
	}
	hosts := n.site.Set.Hosts()
	if n.question.URL == "" || len(hosts) == 0 || n.trace.Reason != "" {
		return notes
	}
	origin, _ := judge.SplitURL(n.question.URL)
	switch _, host, _ := strings.Cut(origin, "://"); {
	case host == "":
		notes = append(notes, fmt.Sprintf("The URL has no host, so it must pass as each of the site's hosts (%s). Give a full URL to ask about one.", review.Join(hosts)))
	case !n.site.Set.NamesHost(host):
		notes = append(notes, fmt.Sprintf("No mapping names %s, and servers fall back to a default host. So the URL must pass as each of %s.",
			review.Printable(host), review.Join(hosts)))
	}
	return notes
}
