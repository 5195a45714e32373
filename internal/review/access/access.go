package access

import (
	"slices"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// Result is what one subject can reach.
type Result struct {
	Site    string          `json:"site"`
	Subject engine.Identity `json:"subject"`
	// At is the time that the result is about.
	At time.Time `json:"at,omitzero"`
	// Blocked is set if a Revocation leaves the user only what anonymous visitors reach.
	Blocked bool `json:"blocked,omitempty"`
	// Groups are the subject's groups that the site mentions, but for everyone.
	Groups []Membership `json:"groups"`
	// Areas are in tree order, and begin with the root. The nearest one at or above an item speaks for it.
	Areas []*Area `json:"areas"`
	// PublicPages are URLs that anyone may GET, whatever Areas say.
	PublicPages []string `json:"publicPages,omitempty"`
	// MayActAs are the users whom the subject may impersonate, with all that they can reach.
	MayActAs []string `json:"mayActAs,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	// Exact is false if restrictions combine in too many ways, or there are too many dates; Notes then say so.
	Exact bool `json:"exact"`

	finder  *Finder
	subject *engine.Subject
	// periods begin with the present one.
	periods []period
	chains  map[string][]review.Link
}

// Membership is one of the subject's groups.
type Membership struct {
	Group string        `json:"group"`
	Chain []review.Link `json:"chain"`
	// Until is when the subject is no longer in the group by any chain.
	Until time.Time `json:"until,omitzero"`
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
	// Until is the first time at which the subject loses something here. Changes has every later state.
	Until   time.Time `json:"until,omitzero"`
	Changes []Change  `json:"changes,omitempty"`
	// Reasons are the rules that decide for the node at Path.
	Reasons []Reason `json:"reasons"`
	// Pages are the URLs at which the site serves Path.
	Pages []Page `json:"pages"`

	// states has one element for each of the result's periods.
	states []*state
}

// Change is what the subject holds in an area from some time on.
type Change struct {
	At         time.Time `json:"at"`
	Verdict    string    `json:"verdict"`
	Privileges []string  `json:"privileges"`
	Parts      []Part    `json:"parts,omitempty"`

	words string
}

// state is what the subject holds in a cell during one period.
type state struct {
	verdict, loginPage string
	// outcomes has the root's, then one for each way in which other items differ from it.
	outcomes []outcome
	// held is by item. changes and loses compare it with the period before.
	held           []engine.Privileges
	changes, loses bool
}

// Part is the items of an area on which restrictions give the subject other privileges.
type Part struct {
	Items      string      `json:"items"`
	Privileges []string    `json:"privileges"`
	Example    engine.Item `json:"example"`
	// Sources are the entries with restrictions that decide for Example.
	Sources []review.Source `json:"sources"`

	words string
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
		Site: f.site.ID(), Subject: id, At: f.site.Set.Time().UTC().Truncate(time.Second), Blocked: subject.Blocked() != nil,
		PublicPages: f.site.Set.Settings().URLs.Public, finder: f, subject: subject, chains: map[string][]review.Link{},
	}
	if !r.Blocked {
		r.Subject = subject.Identity()
	}
	doubts := r.findPeriods(id)
	picker := f.newPicker()
	for _, p := range r.periods {
		picker.subjects = append(picker.subjects, p.subject)
	}
	speaking := make([]*Area, len(f.cells))
	for _, at := range f.cells {
		area := r.survey(at, picker.items(at))
		if at.parent != nil && !at.closed && f.speaksFor(speaking[at.parent.index], area) {
			area = speaking[at.parent.index]
		} else {
			r.Areas = append(r.Areas, area)
		}
		speaking[at.index] = area
	}
	doubts = append(doubts, picker.doubtWords()...)
	r.Exact = len(doubts) == 0
	r.describeSubject(doubts)
	return r, nil
}

// survey asks about the items of a cell in each period.
func (r *Result) survey(at *cell, items []engine.Item) *Area {
	area := &Area{Path: at.path}
	for i, p := range r.periods {
		now := r.finder.stateOf(p, items)
		if i > 0 {
			now.compare(area.states[i-1])
		}
		if now.loses && area.Until.IsZero() {
			area.Until = p.from
		}
		area.states = append(area.states, now)
	}
	now := area.states[0]
	area.Verdict, area.LoginPage, area.Privileges = now.verdict, now.loginPage, r.finder.privilegeNames(now.outcomes[0].held)
	return area
}

func (f *Finder) stateOf(p period, items []engine.Item) *state {
	s := &state{verdict: review.Deny}
	for i, item := range items {
		o := outcome{item: item}
		o.held, o.steps = f.held(p.subject, item)
		s.held = append(s.held, o.held)
		// Access control content takes other privileges everywhere, which is no news unless a restriction is about it.
		builtIn := f.site.Set.IsAccessControlContent(item.Path) && f.restrictedRules(o) == nil
		if i == 0 || o.held != s.held[0] && !builtIn && !f.hasPart(s, o) {
			s.outcomes = append(s.outcomes, o)
		}
	}
	if s.held[0].Contains(engine.Read()) {
		s.verdict = review.Allow
	}
	if p.subject.Anonymous() {
		if login := p.set.LoginAt(items[0].Path); login.Required {
			s.verdict, s.loginPage = review.Login, login.Page
		}
	}
	return s
}

func (s *state) compare(before *state) {
	s.changes = s.verdict != before.verdict || !slices.Equal(s.held, before.held)
	for i, held := range s.held {
		s.loses = s.loses || before.verdict != review.Login && !held.Contains(before.held[i])
	}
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

func (f *Finder) hasPart(s *state, o outcome) bool {
	return slices.ContainsFunc(s.outcomes[1:], func(known outcome) bool {
		return known.held == o.held && slices.Equal(f.restrictedRules(known), f.restrictedRules(o))
	})
}

// speaksFor reports whether all that is said of an area is true of one below it, for the same reasons.
func (f *Finder) speaksFor(above, below *Area) bool {
	sameStep := func(x, y engine.Step) bool {
		return x.Rule == y.Rule && x.Privileges == y.Privileges && x.Granted == y.Granted
	}
	return slices.EqualFunc(above.states, below.states, func(a, b *state) bool {
		return a.verdict == b.verdict && a.loginPage == b.loginPage && a.changes == b.changes && a.loses == b.loses &&
			slices.EqualFunc(a.outcomes[0].steps, b.outcomes[0].steps, sameStep) &&
			!slices.ContainsFunc(b.outcomes[1:], func(o outcome) bool { return !f.hasPart(a, o) })
	})
}

// Reached reports whether the subject may now read the area, or a part of it, without first logging in.
func (a *Area) Reached() bool {
	return a.Verdict != review.Login && slices.ContainsFunc(a.states[0].outcomes, func(o outcome) bool { return o.held.Contains(engine.Read()) })
}
