package diff

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
)

// This file holds the doubts about a site that comes from AEM: changes whose effect lies in what the input lacks.

// affected collects, for each cause of doubt, the users and groups that it concerns.
type affected map[cause]*review.Principals

type cause struct {
	at review.Position
	// what completes a sentence whose subject is the principals.
	what string
}

func (a affected) add(c cause, p engine.Principal) {
	if a[c] == nil {
		a[c] = &review.Principals{}
	}
	names, name := &a[c].Groups, p.Group
	if p.User != "" {
		names, name = &a[c].Users, p.User
	}
	if len(*names) == 0 || (*names)[len(*names)-1] != name {
		*names = append(*names, name)
	}
}

// doubtBuiltInGroups finds who joins or leaves a group whose rights are unknown, and who
// is in one and loses a deny, which may have been all that held those rights back.
func (c *comparison) doubtBuiltInGroups() {
	unknown := slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.versions[before].Site.AEM.Unknown, c.versions[after].Site.AEM.Unknown))))
	if len(unknown) == 0 {
		return
	}
	found, denies := affected{}, [2]denyIndex{indexDenies(c.set(before), c.space), indexDenies(c.set(after), c.space)}
	for _, p := range c.namedPrincipals(unknown) {
		who := engine.Identity{User: p.User}
		if p.Group != "" {
			who = engine.Identity{User: c.stranger, Groups: []string{p.Group}}
		}
		subjects := [2]*engine.Subject{c.set(before).Subject(who), c.set(after).Subject(who)}
		stays := false
		for _, group := range unknown {
			was, is := subjects[before].InGroup(group), subjects[after].InGroup(group)
			if stays = stays || was && is; was && !is {
				found.add(c.membershipCause(before, subjects[before], group, "leave"), p)
			} else if is && !was {
				found.add(c.membershipCause(after, subjects[after], group, "join"), p)
			}
		}
		if !stays {
			continue
		}
		for _, d := range lostDenies(denies, subjects) {
			at := c.versions[before].Site.Source(v1alpha1.KindAccessControlList, d.acl, fmt.Sprintf("entries[%d]", d.index)).Position
			found.add(cause{at: at, what: "lose this deny, which may have held back what AEM's built-in groups grant them"}, p)
		}
	}
	causes := slices.SortedFunc(maps.Keys(found), func(a, b cause) int {
		return cmp.Or(cmp.Compare(a.at.File, b.at.File), cmp.Compare(a.at.Line, b.at.Line), cmp.Compare(a.what, b.what))
	})
	for _, cause := range causes {
		c.doubts = append(c.doubts, Doubt{MayWiden: true, Position: cause.at, About: found[cause].String(), Reason: "they " + cause.what + "; " + review.BaselineAdvice})
	}
}

// namedPrincipals lists the groups and users of both sides. The built-in groups are among them even
// if nothing names them, as a deny for everyone binds their members too.
func (c *comparison) namedPrincipals(builtIn []string) []engine.Principal {
	groups := slices.Concat(c.set(before).GroupNames(), c.set(after).GroupNames())
	if c.versions[after].Site.Spec.RunMode == v1alpha1.RunModeAuthor {
		groups = append(groups, builtIn...)
	} else {
		// On publish hardly anybody is in one, unless the project says so.
		groups = slices.DeleteFunc(groups, func(group string) bool { return slices.Contains(builtIn, group) && !c.hasEntries(group) })
	}
	var all []engine.Principal
	for _, group := range slices.Compact(slices.Sorted(slices.Values(groups))) {
		all = append(all, engine.Principal{Group: group})
	}
	for _, user := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.set(before).UserNames(), c.set(after).UserNames())))) {
		all = append(all, engine.Principal{User: user})
	}
	return all
}

func (c *comparison) hasEntries(group string) bool {
	return slices.ContainsFunc(c.set(before).ACLs(), func(acl engine.ACL) bool {
		return slices.ContainsFunc(acl.Entries, func(e engine.Entry) bool { return e.Group == group })
	})
}

// membershipCause cites the first step into a group that only one side has.
func (c *comparison) membershipCause(s side, subject *engine.Subject, group, verb string) cause {
	found := cause{what: fmt.Sprintf("%s AEM's built-in %s, whose rights are not in the input", verb, group)}
	for _, link := range c.versions[s].Site.Chain(subject, group) {
		if link.Source != nil && c.versions[s.other()].Site.Link(link.Member, link.Group).Source == nil {
			found.at = link.Source.Position
			break
		}
	}
	return found
}

// deny is one grant of an entry that denies.
type deny struct {
	acl   string
	index int
	// scope is equal for denies of the same items.
	scope      string
	privileges engine.Privileges
}

type denyIndex map[engine.Principal][]deny

func indexDenies(set *engine.Set, space *engine.PrivilegeTree) denyIndex {
	index := denyIndex{}
	for _, acl := range set.ACLs() {
		for i, e := range acl.Entries {
			grants, _ := set.Grants(e) // The set was compiled from it.
			for _, grant := range grants {
				if grant.Allow {
					continue
				}
				privileges, _ := space.Privileges(set.LeafNames(grant.Privileges)...) // The space has the leaves of both sides, or a doubt says that it has not.
				restrictions, _ := json.Marshal(e.Restrictions)                       //nolint:errchkjson // strings always encode
				p := engine.Principal{User: e.User, Group: e.Group}
				index[p] = append(index[p], deny{acl.Name, i, fmt.Sprint(acl.Path, " ", grant.Implied, string(restrictions)), privileges})
			}
		}
	}
	return index
}

func (x denyIndex) of(subject *engine.Subject) []deny {
	all := slices.Clone(x[engine.Principal{User: subject.Identity().User}])
	for _, group := range subject.Groups() {
		all = append(all, x[engine.Principal{Group: group}]...)
	}
	return all
}

// lostDenies returns the denies that bound a subject before, and that nothing with the same scope replaces.
func lostDenies(denies [2]denyIndex, subjects [2]*engine.Subject) []deny {
	still := map[string]engine.Privileges{}
	for _, d := range denies[after].of(subjects[after]) {
		still[d.scope] = still[d.scope].Union(d.privileges)
	}
	return slices.DeleteFunc(denies[before].of(subjects[before]), func(d deny) bool { return still[d.scope].Contains(d.privileges) })
}

// doubtWhatIsLeftOut reports what the import leaves out of only one of two projects: it changed, and nothing here shows how.
func (c *comparison) doubtWhatIsLeftOut() {
	var leftOut [2][]policy.AEMFinding
	keys := [2]map[string]bool{{}, {}}
	for s, version := range c.versions {
		if project := version.Site.AEM.Project; project != nil {
			for _, f := range project.Findings {
				if f.LeftOut {
					leftOut[s], keys[s][f.Key] = append(leftOut[s], f), true
				}
			}
		}
	}
	for _, s := range []side{before, after} {
		for _, f := range leftOut[s] {
			// Against resources, only a loss is news: they were imported without the rest.
			if !keys[s.other()][f.Key] && (f.Loss || c.versions[s.other()].Site.AEM.Project != nil) {
				c.doubts = append(c.doubts, Doubt{
					MayWiden: s == after || f.Loss || f.Unchosen, Position: review.Position{File: f.File, Line: f.Line}, About: f.Message,
					Reason: "the two sides differ in this, and it is not compared",
				})
			}
		}
	}
}
