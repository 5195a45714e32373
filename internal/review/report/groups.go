package report

import (
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/access"
)

// Group is a group with its members and its reach.
type Group struct {
	Name string `json:"name"`
	// Members are declared directly, and NestedMembers through those. An identity provider may know of more.
	Members       review.Principals `json:"members"`
	NestedMembers review.Principals `json:"nestedMembers"`
	// Ends has the direct memberships that end.
	Ends []review.Link `json:"ends,omitempty"`
	// MemberOf are the groups that it is directly in.
	MemberOf []string `json:"memberOf"`
	// Reach is what its members hold that a signed-in user in no group does not.
	Reach []*access.Difference `json:"reach"`
	// Incomplete says what is left out, if anything is.
	Incomplete []string `json:"incomplete,omitempty"`
}

// Bypass is a user or a group to whom some policies do not apply.
type Bypass struct {
	engine.Principal
	// Passes is PassesAll, PassesCUGs or PassesAsUser.
	Passes string `json:"passes"`
	// As is the user that may be impersonated.
	As string `json:"as,omitempty"`
	// Members are a group's declared members, at any depth.
	Members review.Principals `json:"members,omitzero"`
	Source  *review.Source    `json:"source"`
}

// What a Bypass passes.
const (
	PassesAll    = "every policy"
	PassesCUGs   = "every closed user group"
	PassesAsUser = "as another user"
)

func (r *Report) addGroups(site *review.Site) error {
	finder, err := access.New(site)
	if err != nil {
		return err
	}
	names := slices.DeleteFunc(site.Set.GroupNames(), func(name string) bool { return name == engine.Everyone })
	r.Groups = make([]Group, len(names))
	listed := 0
	for i, reach := range finder.Reaches(names) {
		g := Group{Name: names[i], Reach: reach.Areas, Incomplete: reach.Incomplete}
		g.Members, g.MemberOf = finder.Neighbours(g.Name)
		g.Ends = endingLinks(site, g)
		if listed < maxListed {
			g.NestedMembers = finder.NestedMembers(g.Name)
			listed += len(g.NestedMembers.Groups) + len(g.NestedMembers.Users)
		} else if len(g.Members.Groups) > 0 {
			g.Incomplete = append(g.Incomplete, "the members of its member groups")
		}
		r.Groups[i], r.Exact = g, r.Exact && g.Incomplete == nil
	}
	return nil
}

func endingLinks(site *review.Site, g Group) (links []review.Link) {
	add := func(member engine.Principal) {
		if link := site.Link(member, g.Name); !link.Until.IsZero() {
			links = append(links, link)
		}
	}
	if len(site.Set.Changes()) == 0 {
		return nil
	}
	for _, name := range g.Members.Groups {
		add(engine.Principal{Group: name})
	}
	for _, name := range g.Members.Users {
		add(engine.Principal{User: name})
	}
	return links
}

// addBypass needs the groups.
func (r *Report) addBypass(site *review.Site) {
	r.Bypass = []Bypass{}
	groups := map[string]Group{}
	for _, g := range r.Groups {
		groups[g.Name] = g
	}
	add := func(field string, b Bypass, who review.Principals) {
		b.Source = site.Source(v1alpha1.KindContentSite, site.Name, field)
		for _, name := range who.Users {
			b.Principal = engine.Principal{User: name}
			r.Bypass = append(r.Bypass, b)
		}
		for _, name := range who.Groups {
			g := groups[name]
			b.Principal = engine.Principal{Group: name}
			b.Members = review.Principals{Groups: slices.Concat(g.Members.Groups, g.NestedMembers.Groups), Users: slices.Concat(g.Members.Users, g.NestedMembers.Users)}
			r.Bypass = append(r.Bypass, b)
		}
	}
	settings := site.Set.Settings()
	add("principals.adminUsers", Bypass{Passes: PassesAll}, review.Principals{Users: settings.AdminUsers})
	add("cug.exclude", Bypass{Passes: PassesCUGs}, review.Principals{Groups: settings.CUG.ExcludedGroups, Users: settings.CUG.ExcludedUsers})
	add("principals.serviceUsers", Bypass{Passes: PassesCUGs}, review.Principals{Users: settings.ServiceUsers})
	for _, i := range site.Spec.Principals.Impersonators {
		add("principals.impersonators", Bypass{Passes: PassesAsUser, As: i.User}, review.Principals{Groups: i.By.Groups, Users: i.By.Users})
	}
}

// Who names the user or the group.
func (b Bypass) Who() string { return review.PrincipalWords(b.Principal) }

// Says is what they may do, in words.
func (b Bypass) Says() string {
	if b.As != "" {
		return "may act as the user " + review.Printable(b.As)
	}
	return "passes " + b.Passes
}
