package diff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/review"
)

// compareFilters reports each filter that does something which no filter of the other side does.
// So a filter can be renamed, split or merged without a finding.
func compareFilters(pair Pair) (changes []Setting) {
	was, now := pair.Old.Site, pair.New.Site
	report := func(site, other *review.Site, effect Effect, meaning string) {
		for _, f := range site.Set.Filters() {
			urls := uncoveredURLs(&f, other.Set.Filters())
			if urls == nil {
				continue
			}
			change := Setting{
				Site: now.ID(), Effect: effect, Filter: f.Name, Meaning: fmt.Sprintf(meaning, countURLs(urls)),
				Old: describeFilter(was, f.Name), New: describeFilter(now, f.Name),
			}
			if change.Position = now.Source(v1alpha1.KindContentFilter, f.Name, "").Position; change.New == "" {
				change.Position = was.Source(v1alpha1.KindContentFilter, f.Name, "").Position
			}
			changes = append(changes, change)
		}
	}
	report(was, now, Widen, "replies under %s may show protected pages that were kept out of them")
	report(now, was, Narrow, "more is kept out of the replies under %s")
	return changes
}

// countURLs leaves the patterns themselves to the details, where they cannot be taken for markup.
func countURLs(urls []string) string {
	if len(urls) == 1 {
		return "1 URL pattern"
	}
	return fmt.Sprintf("%d URL patterns", len(urls))
}

func describeFilter(site *review.Site, name string) string {
	for _, f := range site.Set.Filters() {
		if f.Name == name {
			return "under " + strings.Join(f.URLs, ", ") + " it " + review.FilterWords(&f)
		}
	}
	return ""
}

// uncoveredURLs lists the patterns of f under which the other filters together do less than f.
func uncoveredURLs(f *engine.Filter, others []engine.Filter) (urls []string) {
	for _, url := range f.URLs {
		var done []string
		closed := false
		for _, other := range others {
			// A pattern covers another if it matches that one's text, since only a star can match a star.
			if slices.ContainsFunc(other.URLs, func(pattern string) bool { return pattern == url || filter.Matcher(pattern)(url) }) {
				done, closed = append(done, effectsOf(&other)...), closed || other.Closed
			}
		}
		if !closed && slices.ContainsFunc(effectsOf(f), func(effect string) bool { return !slices.Contains(done, effect) }) {
			urls = append(urls, url)
		}
	}
	return urls
}

// effectsOf names each thing that a filter does.
func effectsOf(f *engine.Filter) (effects []string) {
	for _, selector := range f.HTML {
		effects = append(effects, "html "+selector)
	}
	for _, page := range f.Shows {
		effects = append(effects, "shows "+page)
	}
	switch {
	case f.JSON != nil:
		return []string{fmt.Sprintf("json %q", *f.JSON)}
	case f.Mirror != nil:
		return []string{fmt.Sprintf("mirror %q", *f.Mirror)}
	case effects == nil:
		return []string{review.FilterWords(f)}
	}
	return effects
}
