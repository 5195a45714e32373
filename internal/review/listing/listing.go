// Package listing lists a site's policies by path and by principal, as Oak does.
package listing

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// Listing is the policies at a path, or of some principals.
type Listing struct {
	Site       string            `json:"site"`
	Path       string            `json:"path,omitempty"`
	Principals review.Principals `json:"principals,omitzero"`
	// Stored are the policies written for this very path, evaluated or not.
	Stored []Policy `json:"stored"`
	// Effective are those in force, from the path up to the root; Inherited are those of them that stand above it.
	Effective []Policy `json:"effective"`
	Inherited []Policy `json:"inherited"`
	// Applicable are the kinds of policy that the path could have and does not.
	Applicable []string `json:"applicable"`
	// PublicURLs show the path to anyone, whatever the policies say.
	PublicURLs []string `json:"publicURLs,omitempty"`
	// Login is nil in a listing by principal.
	Login *Login `json:"login,omitempty"`
}

// Policy is one resource, or a setting that acts as one.
type Policy struct {
	review.Source
	// Says is what it does, in words.
	Says string `json:"says"`
	// Decides is false for a policy that a nearer one replaces, or that is not evaluated.
	Decides bool `json:"decides"`
	// Members are a CUG's.
	Members review.Principals `json:"members,omitzero"`
	Entries []Entry           `json:"entries,omitempty"`
}

// Entry is one entry of a list.
type Entry struct {
	Index int `json:"index"`
	engine.Entry
	review.Position
	Says string `json:"says"`
}

// Login says whether anonymous requests must log in, and where.
type Login struct {
	Required bool `json:"required"`
	// Source is the nearest requirement or exemption, if any.
	Source *review.Source `json:"source,omitempty"`
	Page   string         `json:"loginPath"`
	URL    string         `json:"loginURL"`
	// PageSource is nil for the built-in page.
	PageSource *review.Source `json:"loginPathSource,omitempty"`
}

// Place is what stands at one path.
type Place struct {
	Path         string
	CUGs         []engine.CUG
	ACLs         []engine.ACL
	Requirements []engine.Requirement
	Closures     []engine.Closure
	Guarded      bool
}

// Index finds a site's policies by path. It is immutable.
type Index struct {
	site   *review.Site
	places map[string]*Place
	cugsOn bool
}

// NewIndex indexes site.
func NewIndex(site *review.Site) *Index {
	settings := site.Set.Settings().CUG
	x := &Index{site: site, places: map[string]*Place{}, cugsOn: settings.Enabled && len(settings.SupportedPaths) > 0}
	at := func(path string) *Place {
		key := site.Set.Fold(path)
		if x.places[key] == nil {
			x.places[key] = &Place{Path: path}
		}
		return x.places[key]
	}
	for _, c := range site.Set.CUGs() {
		at(c.Path).CUGs = append(at(c.Path).CUGs, c)
	}
	for _, a := range site.Set.ACLs() {
		at(a.Path).ACLs = append(at(a.Path).ACLs, a)
	}
	for _, r := range site.Set.Requirements() {
		at(r.Path).Requirements = append(at(r.Path).Requirements, r)
	}
	for _, c := range site.Set.Closures() {
		at(c.Path).Closures = append(at(c.Path).Closures, c)
	}
	for _, path := range settings.GuardedPaths {
		if x.cugsOn && at(path).CUGs == nil {
			at(path).Guarded = true
		}
	}
	return x
}

// Places lists, by path, where the site has policies.
func (x *Index) Places() []*Place {
	return slices.SortedFunc(maps.Values(x.places), func(a, b *Place) int { return cmp.Compare(a.Path, b.Path) })
}

func (x *Index) newListing(path string) *Listing {
	return &Listing{Site: x.site.ID(), Path: path, Stored: []Policy{}, Effective: []Policy{}, Inherited: []Policy{}, Applicable: []string{}}
}

// At lists the policies of a valid path.
func (x *Index) At(path string) *Listing {
	l, set := x.newListing(path), x.site.Set
	login := set.LoginAt(path)
	l.PublicURLs = x.site.PublicURLs(path)
	l.Login = &Login{login.Required, x.site.SourceOf(login.Rule), login.Page, login.URL, x.site.SourceOf(login.PageRule)}
	own, nearestCUG := set.Fold(path), true
	for key := own; ; key = engine.Parent(key) {
		place := cmp.Or(x.places[key], &Place{})
		for _, p := range x.policies(place, nearestCUG, login.Rule) {
			if key == own && p.Blueprint == "" && p.Kind != v1alpha1.KindContentSite {
				l.Stored = append(l.Stored, p)
			}
			if p.Kind == v1alpha1.KindClosedUserGroup && !x.cugsOn && len(place.CUGs) > 0 {
				continue
			}
			if l.Effective = append(l.Effective, p); key != own {
				l.Inherited = append(l.Inherited, p)
			}
		}
		nearestCUG = nearestCUG && place.CUGs == nil && !place.Guarded
		if key == "/" {
			break
		}
	}
	x.addApplicable(l)
	return l
}

func (x *Index) addApplicable(l *Listing) {
	settings := x.site.Set.Settings()
	offer := func(kind string, supported []string) {
		stored := slices.ContainsFunc(l.Stored, func(p Policy) bool { return p.Kind == kind })
		if !stored && engine.CoveredBy(supported, l.Path) && !x.site.Set.IsAccessControlContent(l.Path) {
			l.Applicable = append(l.Applicable, kind)
		}
	}
	offer(v1alpha1.KindClosedUserGroup, settings.CUG.SupportedPaths)
	offer(v1alpha1.KindAccessControlList, []string{"/"})
	offer(v1alpha1.KindAuthRequirement, settings.RequirementPaths)
}

// Naming lists the effective policies that name one of the principals, with just
// their entries: at a valid path, or in the whole site if that is "".
func (x *Index) Naming(principals review.Principals, path string) *Listing {
	l := x.newListing(path)
	l.Principals = principals
	var all []Policy
	if path != "" {
		all = x.At(path).Effective
	} else {
		for _, place := range x.Places() {
			all = append(all, x.policies(place, true, nil)...)
		}
	}
	isGroup := func(name string) bool { return slices.Contains(principals.Groups, name) }
	isUser := func(name string) bool { return slices.Contains(principals.Users, name) }
	for _, p := range all {
		p.Entries = slices.DeleteFunc(p.Entries, func(e Entry) bool { return (e.Group == "" || !isGroup(e.Group)) && (e.User == "" || !isUser(e.User)) })
		if len(p.Entries) > 0 || x.cugsOn && (slices.ContainsFunc(p.Members.Groups, isGroup) || slices.ContainsFunc(p.Members.Users, isUser)) {
			l.Effective = append(l.Effective, p)
		}
	}
	return l
}

// Describe lists the policies of one of [Index.Places].
func (x *Index) Describe(place *Place) []Policy {
	return x.policies(place, true, x.site.Set.LoginAt(place.Path).Rule)
}

// policies describes a place. nearestCUG tells whether its CUGs would decide, and login which requirement does.
func (x *Index) policies(place *Place, nearestCUG bool, login *engine.Rule) []Policy {
	var list []Policy
	add := func(rule engine.Rule, p Policy) {
		p.Source = *x.site.SourceOf(&rule)
		list = append(list, p)
	}
	for _, c := range place.Closures {
		add(engine.Rule{Kind: engine.RuleClosure, Name: c.Name, Path: c.Path}, Policy{Says: "is invalid, so the subtree is closed", Decides: true})
	}
	for _, c := range place.CUGs {
		members := review.Principals{Groups: c.Groups, Users: c.Users}
		add(engine.Rule{Kind: engine.RuleCUG, Name: c.Name, Path: c.Path, Blueprint: c.Blueprint},
			Policy{Says: "lets in " + members.InFull(), Members: members, Decides: nearestCUG && x.cugsOn})
	}
	if place.Guarded {
		add(engine.Rule{Kind: engine.RuleGuardedPath, Path: place.Path}, Policy{Says: "lets in nobody until the path has a closed user group", Decides: nearestCUG})
	}
	for _, acl := range place.ACLs {
		list = append(list, x.aclPolicy(acl))
	}
	for _, r := range place.Requirements {
		p := Policy{Says: "requires a login", Decides: login != nil && login.Name == r.Name && login.Path == r.Path}
		if r.Exempt {
			p.Says = "requires no login"
		}
		if r.LoginPath != "" {
			p.Says += "; its login page is " + review.Printable(r.LoginPath)
		}
		add(engine.Rule{Kind: engine.RuleRequirement, Name: r.Name, Path: r.Path, Blueprint: r.Blueprint}, p)
	}
	return list
}

func (x *Index) aclPolicy(acl engine.ACL) Policy {
	const kind = v1alpha1.KindAccessControlList
	p := Policy{Source: *x.site.Source(kind, acl.Name, ""), Says: "has " + review.Count(len(acl.Entries), "entry", "entries"), Decides: true}
	p.Path = acl.Path
	for i, e := range acl.Entries {
		p.Entries = append(p.Entries, Entry{i, e, x.site.Source(kind, acl.Name, fmt.Sprintf("entries[%d]", i)).Position, review.EntryWords(e)})
	}
	return p
}
