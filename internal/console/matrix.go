package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/access"
)

const (
	matrixRows    = 25
	matrixColumns = 10
)

type matrixContent struct {
	Legend             []capability
	Columns            []review.Who
	Rows               []matrixRow
	RowPager, ColPager pager
}

type matrixRow struct {
	Path  string
	Cells [][]mark
}

// column is one subject of the matrix.
type column struct {
	id       engine.Identity
	holdings func(path string) []access.Holding
}

func matrixPage(r request) (c matrixContent, err error) {
	root, mistake := r.contentPath("/")
	c.Legend = r.Site.capabilities()
	paths := []string{root}
	for _, n := range r.Site.tree().placed {
		if n.Path != root && engine.Covers(root, n.Path) {
			paths = append(paths, n.Path)
		}
	}
	err = r.Site.withAccess(func(finder *access.Finder) error {
		c.Columns, c.ColPager = paginate(r, "column", "Columns", r.columns(finder, paths), matrixColumns)
		columns := make([]column, len(c.Columns))
		for i, who := range c.Columns {
			id := who.Identity(r.Site.stranger())
			columns[i] = column{id, finder.Holdings(r.Site.Set.Subject(id))}
		}
		if r.Param("held") != "" {
			paths = slices.DeleteFunc(paths, func(path string) bool {
				return !slices.ContainsFunc(columns, func(col column) bool { return slices.ContainsFunc(r.marks(col, path, c.Legend), mark.held) })
			})
		}
		paths, c.RowPager = paginate(r, "row", "Paths", paths, matrixRows)
		for _, path := range paths {
			row := matrixRow{Path: path}
			for _, col := range columns {
				row.Cells = append(row.Cells, r.withLinks(col.id, r.marks(col, path, c.Legend)))
			}
			c.Rows = append(c.Rows, row)
		}
		return nil
	})
	return c, cmp.Or(err, mistake)
}

// columns are anonymous, a user in no group, and each group; with a filter, just the
// groups that match it. They depend on the whole subtree, so paging its rows keeps them.
// First come the groups that its own policies reach, then those that the policies
// above it do. Among those, the groups that people are put in precede the ones that hold other groups.
func (r request) columns(finder *access.Finder, paths []string) []review.Who {
	const inside, above, elsewhere = 0, 2, 4
	rank := map[string]int{}
	reach := func(path string, distance int) {
		for _, named := range r.Site.tree().groupsNamedAt(path) {
			if _, ranked := rank[named]; ranked || named == engine.Everyone {
				continue
			}
			for _, group := range finder.GroupsIn(named) {
				if _, ranked := rank[group]; !ranked {
					members, _ := finder.Neighbours(group)
					rank[group] = distance + min(len(members.Groups), 1) - elsewhere
				}
			}
		}
	}
	for _, path := range paths {
		reach(path, inside)
	}
	for path := paths[0]; path != "/"; {
		path = engine.Parent(path)
		reach(path, above)
	}
	filter := r.Param("group")
	groups := slices.DeleteFunc(slices.Clone(r.Site.groups()), func(group string) bool { return group == engine.Everyone || !containsFold(group, filter) })
	slices.SortFunc(groups, func(a, b string) int { return cmp.Or(rank[a]-rank[b], strings.Compare(a, b)) })
	var all []review.Who
	if filter == "" {
		all = []review.Who{{User: engine.Anonymous}, {}}
	}
	for _, group := range groups {
		all = append(all, review.Who{Groups: []string{group}})
	}
	return all
}
