package access

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

var usualMethods = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// Describe completes one of the areas of an outline. It uses the Finder, so the two are not used at the same time.
func (r *Result) Describe(a *Area) {
	if a.Actions != nil {
		return
	}
	root := a.states[0].outcomes[0]
	a.Actions, a.Reasons = []string{}, r.reasons(root)
	for _, action := range engine.Actions() {
		if needed, _ := engine.ActionPrivileges(action); root.held.Contains(needed) {
			a.Actions = append(a.Actions, action)
		}
	}
	site := r.finder.site
	if login := site.Set.LoginAt(a.Path); a.Verdict == review.Login && login.Required && login.Rule.Kind == engine.RuleRequirement {
		source := site.SourceOf(login.Rule)
		a.Reasons = append([]Reason{{Source: *source, Privileges: []string{}}}, a.Reasons...)
	}
	a.Parts = r.parts(a.states[0])
	for i, s := range a.states {
		if s.changes {
			held := r.finder.privilegeNames(s.held[0])
			a.Changes = append(a.Changes, Change{r.periods[i].from, s.verdict, held, r.parts(s), r.finder.words(held)})
		}
	}
	served := site.Set.PageURLs(a.Path)
	for _, url := range site.Addresses(a.Path) {
		// The URL with an extension is worth telling only if it is answered otherwise.
		if page := r.page(url); slices.Contains(served, url) || page.Verdict != a.Verdict {
			a.Pages = append(a.Pages, page)
		}
	}
}

func (r *Result) parts(s *state) (parts []Part) {
	for _, o := range s.outcomes[1:] {
		parts = append(parts, r.part(s.outcomes[0], o))
	}
	return parts
}

// reasons leaves out that nothing grants a privilege, unless that keeps the subject from reading.
func (r *Result) reasons(o outcome) []Reason {
	reasons := []Reason{}
	for _, step := range o.steps {
		byDefault := step.Rule != nil && step.Rule.Kind == engine.RuleDefaultAccess
		if byDefault && !step.Granted {
			step.Privileges = step.Privileges.Intersect(engine.Read())
		}
		if step.Granted {
			step.Privileges = step.Privileges.Intersect(o.held)
		}
		if step.Privileges.IsEmpty() {
			continue
		}
		if source := r.finder.site.SourceOf(step.Rule); source != nil {
			reason := Reason{Source: *source, Granted: step.Granted, Privileges: r.finder.privilegeNames(step.Privileges), Group: step.Principal.Group}
			if reason.Group != "" {
				reason.Chain = r.chain(reason.Group)
			}
			reasons = append(reasons, reason)
		}
	}
	return reasons
}

func (r *Result) chain(group string) []review.Link {
	chain, known := r.chains[group]
	if !known {
		chain = r.finder.site.Chain(r.subject, group)
		r.chains[group] = chain
	}
	return chain
}

func (r *Result) part(root, o outcome) Part {
	f := r.finder
	part := Part{Items: "some items", Privileges: f.privilegeNames(o.held), Example: o.item, Sources: []review.Source{}}
	part.words = f.words(part.Privileges)
	own, ofRoot := f.restrictedRules(o), f.restrictedRules(root)
	for _, rule := range own {
		part.Sources = append(part.Sources, *f.site.SourceOf(rule))
	}
	if words := f.limitWords(own, ofRoot); words != "" {
		part.Items = "items matching " + words
	} else if words := f.limitWords(ofRoot, own); words != "" {
		part.Items = "items outside " + words
	}
	return part
}

// limitWords words the restrictions of those rules that are not among others.
func (f *Finder) limitWords(rules, others []*engine.Rule) string {
	var limits []string
	for _, rule := range rules {
		words := review.RestrictionWords(f.site.Entry(rule).Restrictions, rule.Implied)
		if !slices.Contains(others, rule) && !slices.Contains(limits, words) {
			limits = append(limits, words)
		}
	}
	return strings.Join(limits, " as well as ")
}

func (r *Result) page(url string) Page {
	page, judge := Page{URL: url, Methods: []string{}}, r.finder.site.Judge()
	for _, method := range usualMethods {
		result := judge.Decide(r.subject, engine.Request{Method: method, URL: url})
		if method == http.MethodGet {
			page.Verdict, page.Public = result.Verdict.String(), result.Rule != nil && result.Rule.Kind == engine.RulePublicPage
		}
		if result.Verdict == engine.Allow {
			page.Methods = append(page.Methods, method)
		}
	}
	return page
}

// describeSubject adds the groups, the users whom the subject may act as, and the notes.
func (r *Result) describeSubject(doubts []string) {
	site, id := r.finder.site, r.Subject
	r.Groups = []Membership{}
	for _, group := range r.subject.Groups() {
		if group != engine.Everyone {
			r.Groups = append(r.Groups, Membership{group, r.chain(group), r.end(group)})
		}
	}
	for _, i := range site.Spec.Principals.Impersonators {
		if !r.subject.Anonymous() && (slices.Contains(i.By.Users, id.User) || slices.ContainsFunc(i.By.Groups, r.subject.InGroup)) {
			r.MayActAs = append(r.MayActAs, i.User)
		}
	}
	r.Notes = r.timeNotes()
	if site.Judge().Audit() {
		r.Notes = append(r.Notes, "The site's enforcement is Audit: sidecars log these refusals and let every request through.")
	}
	if filters := len(site.Set.Filters()); filters > 0 {
		r.Notes = append(r.Notes, "The site has "+review.Count(filters, "ContentFilter", "ContentFilters")+", which may refuse further URLs or hide parts of them; cug report lists them.")
	}
	unknown := review.Principals{Groups: slices.DeleteFunc(slices.Clone(id.Groups), site.Set.KnowsGroup)}
	if id.User != "" && !r.subject.Anonymous() {
		if _, known := slices.BinarySearch(r.finder.users, id.User); !known && site.Set.RevocationOf(id.User) == nil {
			unknown.Users = []string{id.User}
		}
		r.Notes = append(r.Notes, "Groups that only the identity provider knows of count only if they are given with the user.")
	}
	if !unknown.IsZero() {
		r.Notes = append(r.Notes, "No policy mentions "+unknown.InFull()+". Names are case-sensitive.")
	}
	for _, doubt := range doubts {
		r.Notes = append(r.Notes, "Not exact: "+doubt+".")
	}
}

// Who names the subject in words.
func (r *Result) Who() string {
	return review.Who{User: r.Subject.User, Groups: r.Subject.Groups}.String()
}

// Through words a chain as "alice → editors → staff", or is empty if it has no step that the site declares.
func Through(chain []review.Link) string {
	if !slices.ContainsFunc(chain, func(l review.Link) bool { return l.Source != nil }) {
		return ""
	}
	var names []string
	if first := cmp.Or(chain[0].Member.User, chain[0].Member.Group); first != "" {
		names = append(names, review.Printable(first))
	}
	for _, link := range chain {
		names = append(names, review.Printable(link.Group))
	}
	return strings.Join(names, " → ")
}
