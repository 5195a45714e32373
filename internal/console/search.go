package console

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

const (
	foundNames = 20
	foundPages = 5
)

// found is what a search finds besides the paths that have a policy.
type found struct {
	// Pages are the content paths that the text stands for, as a URL or a path.
	Pages []string
	// URL is the text as a request, if it is one.
	URL        string
	Names      []name
	NamesPager pager
}

func (r request) find(search string) (f found) {
	f.Names, f.NamesPager = paginate(r, "names", "People and groups", r.namesWith(search), foundNames)
	f.Names = r.linked(f.Names)
	url := review.BrowserURL(search)
	if !strings.HasPrefix(url, "/") && !strings.Contains(url, "://") {
		return f
	}
	if trace, err := r.Site.Ask(review.Question{URL: url}); err == nil && trace.Verdict != review.Reject {
		f.URL = url
		// The lists judge the page itself, where other models may stop at a shorter path.
		for _, step := range trace.Steps {
			page, _, _ := strings.Cut(step.Item.Path, "/jcr:content")
			page, err := r.Site.Path(page)
			if (step.Model == engine.ModelACL || step.Model == engine.ModelPublic) && err == nil && !slices.Contains(f.Pages, page) {
				f.Pages = append(f.Pages, page)
			}
		}
	}
	if path, err := r.Site.Path(search); err == nil && !slices.Contains(f.Pages, path) {
		f.Pages = append(f.Pages, path)
	}
	f.Pages = f.Pages[:min(len(f.Pages), foundPages)]
	return f
}

// namesWith returns the groups and users that have text in their names, and an exact match first.
func (r request) namesWith(text string) []name {
	users := slices.Clone(r.Site.users())
	for _, revocation := range r.Site.Set.Revocations() {
		users = append(users, revocation.User)
	}
	slices.Sort(users)
	names := slices.DeleteFunc(r.names(review.Principals{Groups: r.Site.groups(), Users: slices.Compact(users)}), func(n name) bool { return !containsFold(n.Text, text) })
	if i := slices.IndexFunc(names, func(n name) bool { return n.Text == text }); i > 0 {
		names = slices.Concat(names[i:i+1], names[:i], names[i+1:])
	}
	return names
}
