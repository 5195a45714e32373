package access

import (
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// Result is what one subject can reach.
type Result struct {
	Site    string          `json:"site"`
	Subject engine.Identity `json:"subject"`
	// Groups are the subject's groups that the site mentions, but for everyone.
	Groups []Membership `json:"groups"`
	// Areas are in tree order, and begin with the root. The nearest one at or above an item speaks for it.
	Areas []*Area `json:"areas"`
	// PublicPages are URLs that anyone may GET, whatever Areas say.
	PublicPages []string `json:"publicPages,omitempty"`
	// MayActAs are the users whom the subject may impersonate, with all that they can reach.
	MayActAs []string `json:"mayActAs,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	// Exact is false if restrictions combine in too many ways; Notes then say where.
	Exact bool `json:"exact"`

	finder  *Finder
	subject *engine.Subject
	chains  map[string][]review.Link
}

// Membership is one of the subject's groups.
type Membership struct {
	Group string        `json:"group"`
	Chain []review.Link `json:"chain"`
}

// Area is a subtree, without the areas below it.
type Area struct {
	Path string `json:"path"`
	// Verdict is about reading the node at Path: allow, deny or, for anonymous visitors, login.
	Verdict   string `json:"verdict"`
	LoginPage string `json:"loginPath,omitempty"`
	// Privileges are held on the node at Path, and on all other items but those in Parts.
	Privileges []string `json:"privileges"`
	// Actions are the AEM actions that Privileges amount to.
	Actions []string `json:"actions"`
	Parts   []Part   `json:"parts,omitempty"`
	// Reasons are the rules that decide for the node at Path.
	Reasons []Reason `json:"reasons"`
	// Pages are the URLs at which the site serves Path.
	Pages []Page `json:"pages"`

	outcomes []outcome
}

// Part is the items of an area on which restrictions give the subject other privileges.
type Part struct {
	Items      string      `json:"items"`
	Privileges []string    `json:"privileges"`
	Example    engine.Item `json:"example"`
	// Sources are the entries with restrictions that decide for Example.
	Sources []review.Source `json:"sources"`
}

// Reason is a rule that grants or refuses some privileges.
type Reason struct {
	review.Source
	Granted    bool     `json:"granted"`
	Privileges []string `json:"privileges"`
	// Group is the one by which the rule applies, and Chain leads to it from the subject.
	Group string        `json:"group,omitempty"`
	Chain []review.Link `json:"chain,omitempty"`
}

// Page is what the sidecar answers the subject at one URL.
type Page struct {
	URL string `json:"url"`
	// Verdict is that of a GET, and Methods are those of the usual ones that are allowed.
	Verdict string   `json:"verdict"`
	Methods []string `json:"methods"`
	// Public is set if the page itself is open to anyone.
	Public bool `json:"public,omitempty"`
}

// outcome is the engine's answer for one item.
type outcome struct {
	item  engine.Item
	held  engine.Privileges
	steps []engine.Step
}

// Find lists what a subject can reach. A subject that makes no sense gives a *review.FieldError.
func (f *Finder) Find(id engine.Identity) (*Result, error) {
	r, err := f.Outline(id)
	if err != nil {
		return nil, err
	}
	for _, area := range r.Areas {
		r.Describe(area)
	}
	return r, nil
}

// Outline is Find with only the Path, Verdict and Privileges of each area. [Result.Describe] adds the rest.
func (f *Finder) Outline(id engine.Identity) (*Result, error) {
	if err := (review.Question{Subject: id, Path: "/"}).Validate(); err != nil {
		return nil, err
	}
	subject := f.site.Set.Subject(id)
	r := &Result{
		Site: f.site.ID(), Subject: subject.Identity(), PublicPages: f.site.Set.Settings().URLs.Public,
		finder: f, subject: subject, chains: map[string][]review.Link{},
	}
	picker := f.newPicker(subject)
	speaking := make([]*Area, len(f.cells))
	for _, at := range f.cells {
		area := r.survey(at, picker.items(at))
		if at.parent != nil && !at.closed && speaking[at.parent.index].speaksFor(f, area) {
			area = speaking[at.parent.index]
		} else {
			r.Areas = append(r.Areas, area)
		}
		speaking[at.index] = area
	}
	r.Exact = len(picker.doubts) == 0
	r.describeSubject(picker.doubtWords())
	return r, nil
}

// survey asks about the root of a cell, and keeps of its other items one for each way in which they differ.
func (r *Result) survey(at *cell, items []engine.Item) *Area {
	f := r.finder
	area := &Area{Path: at.path, Verdict: review.Deny}
	for i, item := range items {
		o := outcome{item: item}
		o.held, o.steps = f.held(r.subject, item)
		// Access control content takes other privileges everywhere, which is no news unless a restriction is about it.
		builtIn := f.site.Set.IsAccessControlContent(item.Path) && f.restrictedRules(o) == nil
		if i == 0 || o.held != area.outcomes[0].held && !builtIn && !area.hasPart(f, o) {
			area.outcomes = append(area.outcomes, o)
		}
	}
	held := area.outcomes[0].held
	if area.Privileges = f.privilegeNames(held); held.Contains(engine.Read()) {
		area.Verdict = review.Allow
	}
	if r.subject.Anonymous() {
		if login := f.site.Set.LoginAt(at.path); login.Required {
			area.Verdict, area.LoginPage = review.Login, login.Page
		}
	}
	return area
}

// restrictedRules returns the entries with restrictions that decide an outcome.
func (f *Finder) restrictedRules(o outcome) []*engine.Rule {
	var rules []*engine.Rule
	for _, step := range o.steps {
		if step.Rule != nil && step.Rule.Kind == engine.RuleACL && (step.Rule.Implied || !f.site.Entry(step.Rule).Restrictions.IsZero()) {
			rules = append(rules, step.Rule)
		}
	}
	return rules
}

func (a *Area) hasPart(f *Finder, o outcome) bool {
	return slices.ContainsFunc(a.outcomes[1:], func(known outcome) bool {
		return known.held == o.held && slices.Equal(f.restrictedRules(known), f.restrictedRules(o))
	})
}

// speaksFor reports whether all that is said of a is true of an area below it, for the same reasons.
func (a *Area) speaksFor(f *Finder, below *Area) bool {
	sameStep := func(x, y engine.Step) bool {
		return x.Rule == y.Rule && x.Privileges == y.Privileges && x.Granted == y.Granted
	}
	return a.Verdict == below.Verdict && a.LoginPage == below.LoginPage && slices.EqualFunc(a.outcomes[0].steps, below.outcomes[0].steps, sameStep) &&
		!slices.ContainsFunc(below.outcomes[1:], func(o outcome) bool { return !a.hasPart(f, o) })
}

// Reached reports whether the subject may read the area, or a part of it, without first logging in.
func (a *Area) Reached() bool {
	return a.Verdict != review.Login && slices.ContainsFunc(a.outcomes, func(o outcome) bool { return o.held.Contains(engine.Read()) })
}
