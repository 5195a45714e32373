package console

import (
	"cmp"
	"maps"
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/review"
)

const requirementRows = 100

type requirementsContent struct {
	Off   bool
	Rows  []requirementRow
	Pager pager
}

// requirementRow is one value of sling.auth.requirements, or a path below one that has another login page.
type requirementRow struct {
	engine.LoginInfo
	// Entry is empty for a path that has no value of its own.
	Entry, Path        string
	Source, PageSource *review.Source
	// PageRefused is set if anonymous visitors cannot read the login page; it leads to the reason.
	PageRefused string
}

func requirementsPage(r request) (requirementsContent, error) {
	set := r.Site.Set
	settings := set.Settings()
	c := requirementsContent{Off: !settings.AsksForLogin()}
	entries := map[string]string{}
	for _, mapping := range settings.Login.Mappings {
		if set.LoginAt(mapping.Path).Required {
			entries[mapping.Path] = ""
		}
	}
	for _, entry := range set.RequirementEntries() {
		entries[entry[1:]] = entry
	}
	paths := slices.DeleteFunc(slices.Sorted(maps.Keys(entries)), func(path string) bool { return !containsFold(cmp.Or(entries[path], path), r.Param("q")) })
	paths, c.Pager = paginate(r, "from", "Entries", paths, requirementRows)
	for _, path := range paths {
		row := requirementRow{LoginInfo: set.LoginAt(path), Entry: entries[path], Path: path}
		row.Source, row.PageSource = r.Site.SourceOf(row.Rule), r.Site.SourceOf(row.PageRule)
		origin, _ := judge.SplitURL(set.PageURLs(path)[0])
		if trace, err := r.Site.Ask(review.Question{URL: origin + row.URL}); row.Page != engine.BuiltinLoginPage && (err != nil || trace.Verdict != review.Allow) {
			row.PageRefused = r.explainURL(engine.Identity{}, origin+row.URL)
		}
		c.Rows = append(c.Rows, row)
	}
	return c, nil
}
