package console

import (
	"slices"

	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/access"
)

const (
	areasPage  = 50
	peoplePage = 200
)

type accessContent struct {
	// Result is nil until a user or a group is chosen.
	Result   *access.Result
	Sections []areaSection
	// Names are the members of the one group that is chosen or, without a choice, all groups and users.
	Names      []name
	NamesPager pager
	IsGroup    bool
	MayActAs   review.Principals
}

// areaSection is the areas that the subject can reach, or those that it cannot.
type areaSection struct {
	ID, Title string
	Rows      []areaRow
	Pager     pager
}

type areaRow struct {
	*access.Area
	Summary, Why string
	PageWords    []string
}

func accessPage(r request) (c accessContent, err error) {
	id := r.subject()
	if id.User == "" && len(id.Groups) == 0 {
		c.Names, c.NamesPager = paginate(r, "names", "People and groups", r.namesWith(""), peoplePage)
		c.Names = r.linked(c.Names)
		return c, nil
	}
	err = r.Site.withAccess(func(finder *access.Finder) error {
		if c.Result, err = finder.Outline(id); err != nil {
			return err
		}
		c.MayActAs = review.Principals{Users: c.Result.MayActAs}
		c.Sections = []areaSection{r.areas(c.Result, "reached", "Can reach", true), r.areas(c.Result, "refused", "Kept out of", false)}
		if c.IsGroup = id.User == "" && len(id.Groups) == 1; c.IsGroup {
			direct, _ := finder.Neighbours(id.Groups[0])
			c.Names, c.NamesPager = paginate(r, "names", "Members", append(r.names(direct), r.names(finder.NestedMembers(id.Groups[0]))...), peoplePage)
			c.Names = r.linked(c.Names)
		}
		return nil
	})
	return c, err
}

func (r request) areas(result *access.Result, id, title string, reached bool) areaSection {
	section := areaSection{ID: id, Title: title}
	areas := slices.DeleteFunc(slices.Clone(result.Areas), func(a *access.Area) bool { return a.Reached() != reached })
	areas, section.Pager = paginate(r, id, "Areas", areas, areasPage)
	for _, area := range areas {
		result.Describe(area)
		row := areaRow{Area: area, Summary: result.Summary(area), PageWords: result.PageWords(area)}
		if row.Why = r.Link("/explain", "target", area.Path, "as", "path", "user", result.Subject.User, "groups", lines(result.Subject.Groups)); area.Verdict == review.Login {
			row.Why = r.explainURL(result.Subject, r.Site.Set.PageURLs(area.Path)[0])
		}
		section.Rows = append(section.Rows, row)
	}
	return section
}
