// Package urlmap turns whatever maps URLs to content in an AEM project into a site's urls.mappings.
//
// Sling tries several mappings until it finds a node. A sidecar cannot look for nodes and takes the
// longest mapping, so each URL is mapped to the best protected of the paths that it could stand for.
package urlmap

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// maxMappings is how many mappings a site may have.
const maxMappings = 10_000

type mapping = v1alpha1.URLMapping

// Options describe the site that the mappings are for.
type Options struct {
	// Protected holds the paths at which a policy keeps somebody from reading.
	Protected map[string]bool
	// Existing are the site's own mappings, which stay as they are.
	Existing []v1alpha1.URLMapping
	RunModes []string
}

// Mapping is a mapping with the place that it comes from.
type Mapping struct {
	v1alpha1.URLMapping
	Source report.Source
}

type key struct{ host, url string }

type builder struct {
	Options
	report *report.Report
	// candidates are the mappings as AEM has them, several of which may apply to one URL.
	candidates []Mapping
	byURL      map[key][]Mapping
	unmapped   []unmapped
	// table holds the paths of the mappings chosen so far.
	table map[key]string
	// closedURLs are the URLs at which protected content begins.
	closedURLs map[string]bool
}

// Build returns the mappings to add to the existing ones. It reports what cannot be carried over.
func Build(r *repo.Repository, options Options) []Mapping {
	b := &builder{Options: options, report: r.Report, byURL: map[key][]Mapping{}, table: map[key]string{}, closedURLs: map[string]bool{}}
	for _, m := range options.Existing {
		m.Host = engine.HostKey(m.Host)
		b.add(m, report.Source{})
		b.table[key{m.Host, m.URL}] = m.Path
	}
	b.collectMap(r.URLs)
	b.collectResolver(r.URLs)
	b.keepLongURLs()
	b.collectAliases(r.URLs.Aliases)
	b.collectVanity(r.URLs.Vanity)
	b.collectRewrites(r.URLs.Rewrites)
	chosen := b.limit(b.choose())
	for _, u := range b.unmapped {
		b.reportUnmapped(u)
	}
	return chosen
}

func (b *builder) add(m mapping, at report.Source) {
	k := key{m.Host, m.URL}
	switch {
	case engine.CheckPath(m.URL) != nil || engine.CheckPath(m.Path) != nil || strings.ContainsAny(m.URL, "%?#") || m.Host != "" && engine.CheckHost(m.Host) != nil:
		b.unmapped = append(b.unmapped, unmapped{what: "a URL that no mapping can hold", target: m.Path + "$", at: at})
	case !slices.ContainsFunc(b.byURL[k], func(c Mapping) bool { return c.Path == m.Path }):
		b.candidates, b.byURL[k] = append(b.candidates, Mapping{m, at}), append(b.byURL[k], Mapping{m, at})
	}
}

// servedAsWritten are the folders whose URLs stay long where a site's own are shortened.
var servedAsWritten = []string{"/content", "/etc.clientlibs", "/libs"}

// keepLongURLs keeps a mapping of "/" from taking every URL into one site.
func (b *builder) keepLongURLs() {
	i := slices.IndexFunc(b.candidates, func(c Mapping) bool { return c.URL == "/" && c.Path != "/" && c.Source.File != "" })
	if i < 0 {
		return
	}
	for _, folder := range servedAsWritten {
		b.add(mapping{URL: folder, Path: folder}, b.candidates[i].Source)
	}
}

// ancestors yields a path and then each path above it.
func ancestors(path string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for yield(path) && path != "/" {
			path, _ = repo.Split(path)
		}
	}
}

// rebase moves a path from below one prefix to below another.
func rebase(path, from, to string) string {
	return clean(strings.TrimSuffix(to, "/") + strings.TrimPrefix(path, strings.TrimSuffix(from, "/")))
}

// guard returns the nearest protected path at or above path, or "". A policy on "/" covers every URL by itself.
func (b *builder) guard(path string) string {
	for above := range ancestors(path) {
		if b.Protected[above] && above != "/" {
			return above
		}
	}
	return ""
}

// asProtected reports whether every policy above other stands above path too.
func (b *builder) asProtected(path, other string) bool {
	guard := b.guard(other)
	return guard == "" || engine.Covers(guard, path)
}

func (b *builder) candidatesByPath() map[string][]Mapping {
	byPath := map[string][]Mapping{}
	for _, c := range b.candidates {
		if c.URL != c.Path {
			byPath[c.Path] = append(byPath[c.Path], c)
		}
	}
	return byPath
}

// keys lists the URLs at which a choice must be made, hosts last and otherwise shortest first:
// those of the mappings, and those at which a mapping reaches a protected path.
func (b *builder) keys() []key {
	keys := map[key]bool{}
	for k := range b.byURL {
		keys[k] = true
	}
	byPath := b.candidatesByPath()
	for path := range b.Protected {
		for above := range ancestors(path) {
			for _, c := range byPath[above] {
				url := rebase(path, c.Path, c.URL)
				keys[key{c.Host, url}], b.closedURLs[url] = true, true
			}
		}
	}
	// A mapping without a host competes with those of every host that maps the same URL.
	hosts := b.hosts()
	for _, k := range slices.Collect(maps.Keys(keys)) {
		for _, host := range hosts[1:] {
			if k.host == "" {
				keys[key{host, k.url}] = true
			}
		}
	}
	return slices.SortedFunc(maps.Keys(keys), func(x, y key) int { return cmp.Or(cmp.Compare(x.host, y.host), cmp.Compare(x.url, y.url)) })
}

// hosts lists "" and then the hosts that mappings name.
func (b *builder) hosts() []string {
	hosts := map[string]bool{"": true}
	for k := range b.byURL {
		hosts[k.host] = true
	}
	return slices.Sorted(maps.Keys(hosts))
}

// readings lists the paths that AEM could serve for a URL, by the longest mapping first.
func (b *builder) readings(k key) []Mapping {
	var found []Mapping
	for above := range ancestors(k.url) {
		for _, host := range slices.Compact([]string{k.host, ""}) {
			for _, c := range b.byURL[key{host, above}] {
				reading := Mapping{mapping{Host: k.host, URL: k.url, Path: rebase(k.url, above, c.Path)}, c.Source}
				// Below a folder that is served as written, a shorter mapping counts only where a policy shows that its node exists.
				if len(found) == 0 || !b.isLong(found[0]) || b.Protected[reading.Path] {
					found = append(found, reading)
				}
			}
		}
	}
	return found
}

func (b *builder) isLong(m Mapping) bool {
	return m.URL == m.Path && engine.CoveredBy(servedAsWritten, m.URL)
}

// resolve maps a URL by the table, as the engine would.
func (b *builder) resolve(k key) string {
	for above := range ancestors(k.url) {
		for _, host := range []string{k.host, ""} {
			if path, ok := b.table[key{host, above}]; ok {
				return rebase(k.url, above, path)
			}
		}
	}
	return k.url
}

func (b *builder) choose() []Mapping {
	var chosen []Mapping
	for _, k := range b.keys() {
		readings := b.readings(k)
		if len(readings) == 0 {
			continue
		}
		best := b.bestProtected(readings)
		if path, set := b.table[k]; set {
			best.Path = path
		} else if b.resolve(k) != best.Path || best.URL == "/" && k.host != "" && len(b.byURL[k]) > 0 {
			b.table[k], chosen = best.Path, append(chosen, best)
		}
		if b.guard(best.Path) != "" {
			b.closedURLs[k.url] = true
		}
		for _, other := range readings {
			// The engine judges a URL as it stands in any case.
			if other.Path != k.url && !b.asProtected(best.Path, other.Path) {
				b.report.Addf(report.Loss, other.Source, "the URL %s%s may be %s or %s, which different policies protect, and a mapping can lead to only the first; "+
					"give each its own host in urls.mappings, with --base", k.host, k.url, best.Path, other.Path)
			}
		}
	}
	return chosen
}

func (b *builder) bestProtected(readings []Mapping) Mapping {
	best := readings[0]
	for _, other := range readings[1:] {
		improves := !b.asProtected(best.Path, other.Path) && (best.Path == best.URL || b.asProtected(other.Path, best.Path))
		// Sling prefers a mapping that changes the URL to one that does not.
		if other.Path != other.URL && (improves || best.URL == "/" && best.Path == "/") {
			best = other
		}
	}
	return best
}

// limit leaves out mappings past what a site can hold, those to open content first.
func (b *builder) limit(chosen []Mapping) []Mapping {
	room := max(maxMappings-len(b.Existing), 0)
	if len(chosen) <= room {
		return chosen
	}
	rank := func(m Mapping) int {
		if b.leadsToProtected(m.Path+"$") == "" {
			return 1
		}
		return 0
	}
	ranks := map[mapping]int{}
	for _, m := range chosen {
		ranks[m.URLMapping] = rank(m)
	}
	slices.SortStableFunc(chosen, func(x, y Mapping) int { return cmp.Compare(ranks[x.URLMapping], ranks[y.URLMapping]) })
	level := report.Skipped
	if ranks[chosen[room].URLMapping] == 0 {
		level = report.Loss
	}
	b.report.Addf(level, chosen[room].Source, "this and %d more URLs are past the limit of %d mappings a site; those to open content are left out first", len(chosen)-room-1, maxMappings)
	return chosen[:room]
}
