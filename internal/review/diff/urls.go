package diff

import (
	"net/url"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/ruleset"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// A URL's answer follows from the answers for its readings, so it changes on its
// own only where the readings do: when the URL settings change, when a policy
// comes or goes at a path that bounds them, or when a deny singles out a page's
// URL. URLs are endless; in those places this file tries the usual spellings.

// maxVisitors is how many kinds of holder are tried on each side for one path.
const maxVisitors = 16

const (
	doubtURLSettings = "the site reads URLs differently, and only the usual spellings around each policy and mapping were tried"
	doubtSpelling    = "a rule with a dot or another special character changed; no content path is affected, but an unusual spelling of a URL may be"
)

type urlSearch struct {
	settings [2]engine.URLSettings
	// readDifferently is set if a setting other than the mappings has changed.
	readDifferently bool
	// remapped are the mappings that only one side has.
	remapped []engine.URLMapping
	// suffixes follow a path in the spellings that are tried.
	suffixes []string
	found    map[urlKey]*Finding
	// unproven are the paths where an untried spelling may have changed.
	unproven, unprovenOnWeb []string
	// origins begin the URLs of each host, and cases has the spellings of each lower-case path.
	origins []string
	cases   map[string][]string
}

// urlKey joins URLs that change in the same way, for the same reason.
type urlKey struct {
	origin, method, who string
	answers             answers
}

type urlHeritage struct {
	// covered is set below a policy, off the root, on that side.
	covered [2]bool
	// denyChanged is set below a changed deny with restrictions.
	denyChanged bool
}

func (c *comparison) beginURLs() {
	u := &c.urls
	u.settings, u.found = [2]engine.URLSettings{c.set(before).Settings().URLs, c.set(after).Settings().URLs}, map[urlKey]*Finding{}
	was, now := u.settings[before], u.settings[after]
	u.readDifferently = was.Exact != now.Exact || was.Web != now.Web || was.IgnoreCase != now.IgnoreCase || was.AllowEncodedSlash != now.AllowEncodedSlash ||
		!now.Exact && len(inOne(was.PageExtensions, now.PageExtensions)) > 0
	u.remapped = inOne(was.Mappings, now.Mappings)
	u.origins = review.Origins(c.set(before), c.set(after))
	u.suffixes = []string{""}
	for _, extension := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(was.PageExtensions, now.PageExtensions)))) {
		u.suffixes = append(u.suffixes, "."+extension, "/x."+extension, ".x."+extension)
	}
	u.suffixes = append(u.suffixes, "/x", ".json", ".json/x")
	if was.AllowEncodedSlash != now.AllowEncodedSlash {
		u.suffixes = append(u.suffixes, "/x%2Fy")
	}
	if u.readDifferently || len(u.remapped) > 0 {
		c.doubts.add("", true, doubtURLSettings)
	}
}

// inOne returns the values that just one of the lists has.
func inOne[T comparable](a, b []T) []T {
	lists := map[T]int{}
	for i, list := range [][]T{a, b} {
		for _, value := range list {
			lists[value] |= 1 << i
		}
	}
	return slices.DeleteFunc(slices.Concat(a, b), func(value T) bool { return lists[value] == 3 })
}

func (c *comparison) compareURLs(at *cell, h urlHeritage) urlHeritage {
	u := &c.urls
	was, now := at.places[before], at.places[after]
	sling := !u.settings[before].Exact || !u.settings[after].Exact
	mapped := len(u.settings[before].Mappings)+len(u.settings[after].Mappings) > 0
	listMoved := (was.Clauses == nil) != (now.Clauses == nil)
	moved := listMoved || (was.Gates == nil) != (now.Gates == nil) || was.Closed != now.Closed || at.hasLogin[before] != at.hasLogin[after]
	denies := c.changedDenies(at)
	h.denyChanged = h.denyChanged || sling && len(denies) > 0

	oddName := sling && moved && (strings.Contains(at.key, ".") || strings.Contains(at.key, "/_"))
	bounds := moved && mapped && (!h.covered[before] || !h.covered[after]) ||
		sling && listMoved && slices.ContainsFunc(restricted(c.scopes(at), c.remapped), func(clause *ruleset.Clause) bool { return !clause.Implied })
	if u.readDifferently || h.denyChanged || oddName || bounds {
		origin := at.path
		if u.readDifferently || h.denyChanged {
			origin = ""
		}
		c.tryURLs(origin, at.path, c.spellings(at.path))
	}
	for _, m := range u.remapped {
		if at.key != c.fold(m.Path) && engine.Covers(c.fold(m.Path), at.key) {
			c.tryURLs(m.URL, at.path, c.onHosts(m, at.key[len(strings.TrimSuffix(c.fold(m.Path), "/")):]))
		}
	}
	c.compareWebSpellings(at, moved)
	if oddName || slices.ContainsFunc(denies, c.singlesOutURLs) {
		u.unproven = append(u.unproven, at.path)
	}
	for s, place := range at.places {
		h.covered[s] = h.covered[s] || at.key != "/" && place != emptyPlace
	}
	return h
}

// changedDenies returns the restrictions of those denies at a cell that may not reach the same subjects on both sides.
func (c *comparison) changedDenies(at *cell) []engine.Restrictions {
	type deny struct {
		principal subjects.Principal
		limit     ruleset.Limit
		leaf      engine.Privileges
	}
	var denies [2][]deny
	var changed []engine.Restrictions
	written := map[ruleset.Limit]engine.Restrictions{}
	for s, place := range at.places {
		for _, clause := range place.Clauses {
			if clause.Allow || clause.Matches == nil || clause.Implied {
				continue
			}
			written[clause.Limit] = clause.Restrictions
			for _, leaf := range c.leaves {
				if clause.Privileges.Intersect(c.remapped).Contains(leaf) {
					denies[s] = append(denies[s], deny{clause.Principal, clause.Limit, leaf})
				}
			}
			if c.shift.Touches(clause.Principal) {
				changed = append(changed, clause.Restrictions)
			}
		}
	}
	for _, d := range inOne(denies[before], denies[after]) {
		changed = append(changed, written[d.limit])
	}
	return changed
}

// singlesOutURLs reports whether restrictions may match a URL that is not a content path:
// a page with its extension, or a name that JCR forbids.
func (c *comparison) singlesOutURLs(r engine.Restrictions) bool {
	values := slices.Concat(r.Globs, r.ItemNames, r.Prefixes, r.Subtrees)
	if r.Glob != nil {
		values = append(values, *r.Glob)
	}
	has := func(text string) bool {
		return slices.ContainsFunc(values, func(value string) bool { return strings.Contains(c.fold(value), c.fold(text)) })
	}
	for _, settings := range c.urls.settings {
		for _, extension := range append([]string{"*"}, settings.PageExtensions...) {
			if !settings.Exact && has("."+extension) {
				return true
			}
		}
	}
	return has("|")
}

func (c *comparison) finishURLs() {
	for _, m := range c.urls.remapped {
		c.tryURLs(m.URL, m.Path, c.onHosts(m, ""))
	}
	c.comparePublicPages()
	c.admitWebDoubts()
	at, atOrAbove := map[string]bool{}, map[string]bool{}
	for _, f := range c.findings {
		at[f.Path] = true
		for path := f.Path; !atOrAbove[path]; path = engine.Parent(path) {
			atOrAbove[path] = true
		}
	}
	for _, path := range c.urls.unproven {
		reported := atOrAbove[path]
		for above := path; !reported && above != "/"; {
			above = engine.Parent(above)
			reported = at[above]
		}
		if !reported {
			c.doubts.add(path, true, doubtSpelling)
		}
	}
}

func escape(path string) string { return (&url.URL{Path: path}).EscapedPath() }

// spellings returns the URLs that lead to a path: shortened, in full, and in the other case.
func (c *comparison) spellings(path string) []string {
	urls := append(c.urlsOf(path), escape(path))
	if c.urls.settings[before].IgnoreCase != c.urls.settings[after].IgnoreCase || c.urls.settings[before].Web != c.urls.settings[after].Web {
		urls = append(urls, strings.ToUpper(urls[0]), strings.ToLower(urls[0]))
	}
	if strings.Contains(path, ":") {
		urls = append(urls, strings.ReplaceAll(urls[0], "/jcr:", "/_jcr_"))
	}
	return slices.Compact(urls)
}

// tryURLs asks about each of urls with each suffix, as the visitors who matter at path.
func (c *comparison) tryURLs(origin, path string, urls []string) {
	for _, method := range []string{"", "POST"} {
		explained := map[string]answers{}
		for _, who := range c.visitors(path, method) {
			id := who.Identity(c.stranger)
			pair := c.subjects(id)
			for _, base := range urls {
				for _, suffix := range c.urls.suffixes {
					request := engine.Request{Method: method, URL: withSuffix(base, suffix)}
					a := decide(pair, request)
					if a[before] == a[after] || explained[request.URL] == a || method != "" && !a.involve(engine.Allow) || c.followsFromContent(pair, request) {
						continue
					}
					if who.User == "" && who.Groups == nil {
						explained[request.URL] = a
					}
					c.addURL(urlKey{origin, method, who.String(), a}, who, review.Question{Subject: id, URL: request.URL, Method: method})
				}
			}
		}
	}
}

func withSuffix(url, suffix string) string {
	if strings.HasPrefix(suffix, "/") {
		url = strings.TrimSuffix(url, "/")
	}
	return url + suffix
}

func (c *comparison) visitors(path, method string) []review.Who {
	want := engine.Read()
	if method != "" {
		want = ruleset.Must(c.space, "jcr:read", "jcr:modifyProperties")
	}
	visitors := []review.Who{{User: engine.Anonymous}, {}}
	seen := map[string]bool{"": true}
	for _, model := range c.models {
		classes, _ := model.Holders(c.solver, engine.Item{Path: path}, want)
		for _, class := range classes[:min(len(classes), maxVisitors)] {
			if class.Except = nil; !seen[class.Key()] {
				seen[class.Key()] = true
				visitors = append(visitors, ruleset.Who(class))
			}
		}
	}
	return visitors
}

// followsFromContent reports whether a reading of the request changes for the subject, which another finding tells.
func (c *comparison) followsFromContent(pair [2]*engine.Subject, request engine.Request) bool {
	for s, subject := range pair {
		_, steps := subject.Explain(request)
		for _, step := range steps {
			switch {
			case step.Granted || c.set(side(s).other()).CheckPath(step.Item.Path) != nil:
			case step.Model == engine.ModelRequirement:
				if c.loginDiffers(step.Item.Path) {
					return true
				}
			case pair[side(s).other()].Check(step.Item, step.Privileges).Allowed:
				return true
			}
		}
	}
	return false
}

func (c *comparison) addURL(key urlKey, who review.Who, q review.Question) {
	if f := c.urls.found[key]; f != nil {
		f.Similar++
		return
	}
	f := &Finding{Kind: KindURL, Who: who, Path: q.URL, Witness: c.witness(q)}
	f.Effect = effectOf(f.Witness.Old.Answer, f.Witness.New.Answer)
	c.urls.found[key], c.findings = f, append(c.findings, f)
}
