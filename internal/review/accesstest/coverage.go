package accesstest

import (
	"fmt"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// Coverage counts policies, and each entry of a list, by whether they decided a case.
type Coverage struct {
	Decided int      `json:"decided"`
	Total   int      `json:"total"`
	Unused  []Unused `json:"unused"`
}

// Unused is a policy or entry that decided no case.
type Unused struct {
	Site string `json:"site"`
	*review.Source
}

// part is a policy, or one entry of a list.
type part struct {
	site, kind, name string
	entry            int
}

// note records the rules behind an answer: all that refused or, for an allow, all
// that granted. A grant in a refused case changed nothing, and does not count.
func (r *Report) note(site *review.Site, trace review.Trace) {
	mark := func(rule *engine.Rule) {
		if rule != nil {
			r.decided[part{site.ID(), string(rule.Kind), rule.Name, rule.Entry}] = true
		}
	}
	mark(trace.Outcome.LoginRule)
	for _, step := range trace.Steps {
		decided := step.Granted == (trace.Verdict == review.Allow) && trace.Verdict != review.Login
		if step.Model == engine.ModelRequirement {
			decided = trace.Subject.Anonymous() && step.Required == (trace.Verdict == review.Login)
		}
		if !decided {
			continue
		}
		mark(step.Rule)
		for _, link := range site.Chain(trace.Subject, step.Principal.Group) {
			if link.Source != nil {
				r.decided[part{site.ID(), link.Source.Kind, link.Source.Name, 0}] = true
			}
		}
	}
}

// Cover sets Coverage from the policies of sites. Those that a site does not
// evaluate, such as CUGs on author, could decide nothing and are left out.
func (r *Report) Cover(sites []*review.Site) {
	c := &Coverage{Unused: []Unused{}}
	counted := map[part]bool{} // a site comes once for each run mode that is tested
	for _, site := range sites {
		count := func(kind, name, path string, entry int, field string) {
			p := part{site.ID(), kind, name, entry}
			if counted[p] {
				return
			}
			counted[p] = true
			c.Total++
			if r.decided[p] {
				c.Decided++
				return
			}
			source := site.Source(kind, name, field)
			source.Path = path
			c.Unused = append(c.Unused, Unused{site.ID(), source})
		}
		for _, cug := range site.Set.CUGs() {
			if cug.Blueprint == "" && site.Set.Settings().CUG.Enabled {
				count(v1alpha1.KindClosedUserGroup, cug.Name, cug.Path, 0, "")
			}
		}
		for _, requirement := range site.Set.Requirements() {
			if requirement.Blueprint == "" {
				count(v1alpha1.KindAuthRequirement, requirement.Name, requirement.Path, 0, "")
			}
		}
		for _, acl := range site.Set.ACLs() {
			for i := range acl.Entries {
				count(v1alpha1.KindAccessControlList, acl.Name, acl.Path, i, fmt.Sprintf("entries[%d]", i))
			}
		}
		for _, group := range site.Set.AllGroups() {
			count(v1alpha1.KindPrincipalGroup, group.Name, "", 0, "")
		}
	}
	r.Coverage = c
}
