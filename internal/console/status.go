package console

import "github.com/cug-operator/cug/internal/review"

const problemsPage = 100

type statusContent struct {
	Problems []review.Problem
	Pager    pager
	// Hosts are those that mappings name, and Public the pages that anyone may GET.
	Hosts, Public []string
	Filters       []review.FilterInfo
}

func statusPage(r request) (c statusContent, err error) {
	c.Problems, c.Pager = paginate(r, "from", "Policies", r.Site.Problems, problemsPage)
	c.Hosts, c.Public = r.Site.Set.Hosts(), r.Site.Set.Settings().URLs.Public
	c.Filters = r.Site.DescribeFilters()
	return c, nil
}
