package engine

import (
	"cmp"
	"slices"
)

// BuiltinLoginPage is the last choice of login page. It is a URL of the enforcing server, not content.
const BuiltinLoginPage = "/.cug/login"

// need is a requirement or an exemption: Sling's +path or -path.
type need struct {
	required bool
	rule     Rule
}

type loginPage struct {
	path, url string
	rule      Rule
}

var builtinPage = &loginPage{path: BuiltinLoginPage, url: BuiltinLoginPage, rule: *builtinPageRule}

// sitePages lists the login pages of the settings. Only a mapping's rule has a path.
func (s *Set) sitePages() []*loginPage {
	login := s.policy.Login
	pages := []*loginPage{
		{path: login.DefaultPage, rule: Rule{Kind: RuleLoginSettings, Name: "defaultPage"}},
		{path: login.ExpiredPasswordPage, rule: Rule{Kind: RuleLoginSettings, Name: "expiredPasswordPage"}},
	}
	for i, m := range login.Mappings {
		pages = append(pages, &loginPage{path: m.Page, rule: Rule{Kind: RuleLoginSettings, Name: "mappings", Path: m.Path, Entry: i}})
	}
	return pages
}

func (r *Requirement) rule() Rule {
	return Rule{Kind: RuleRequirement, Name: r.Name, Path: r.Path, Blueprint: r.Blueprint}
}

// AsksForLogin reports whether a site with these settings can send a visitor to log in.
func (s *Settings) AsksForLogin() bool { return len(s.RequirementPaths) > 0 || s.CUG.RequireLogin }

func (s *Set) addRequirements() {
	if !s.policy.AsksForLogin() {
		return
	}
	for _, r := range s.policy.Requirements {
		// At one path a requirement beats an exemption, then the first by name.
		if n := s.policyAt(r.Path, layerRequirement); n.need == nil || !n.need.required && !r.Exempt {
			n.need = &need{required: !r.Exempt, rule: r.rule()}
		}
	}
	for _, r := range s.policy.Requirements {
		s.exemptPage(r.LoginPath, r.rule())
	}
	for _, page := range s.sitePages() {
		s.exemptPage(page.path, page.rule)
	}
	for _, m := range s.policy.Login.Mappings {
		s.nodeAt(m.Path)
	}
}

func (s *Set) exemptPage(path string, rule Rule) {
	if path == "" || path == BuiltinLoginPage {
		return
	}
	if n := s.nodeAt(path); n.need == nil {
		rule.Path, rule.Implied = path, true
		n.need = &need{rule: rule}
		n.reach[layerRequirement] = len(n.key)
	}
}

// chooseLoginPages gives each of the linked nodes, parents first, its pages.
func (s *Set) chooseLoginPages(nodes []*node) {
	s.defaultPage = builtinPage
	if !s.policy.AsksForLogin() {
		return
	}
	for _, r := range s.policy.Requirements {
		if n := s.nodeAt(r.Path); n.requirementPage == nil && r.LoginPath != "" {
			n.requirementPage = s.usable(&loginPage{path: r.LoginPath, rule: r.rule()})
		}
	}
	pages := s.sitePages()
	s.defaultPage, s.expiredPage = cmp.Or(s.usable(pages[0]), s.defaultPage), s.usable(pages[1])
	for _, page := range pages[2:] {
		n := s.nodeAt(page.rule.Path)
		n.mappedPage = cmp.Or(n.mappedPage, s.usable(page))
	}
	for _, n := range nodes[1:] {
		n.requirementPage = cmp.Or(n.requirementPage, n.parent.requirementPage)
		n.mappedPage = cmp.Or(n.mappedPage, n.parent.mappedPage)
	}
}

// usable completes page, or returns nil if there is none or its URL would lead to a
// login again. Where that depends on the host or the time, it is left to each request.
func (s *Set) usable(page *loginPage) *loginPage {
	switch {
	case page.path == "":
		return nil
	case s.loginPagesVary():
		return page
	}
	return s.usableOn(s.hosts.all, page)
}

func (s *Set) loginPagesVary() bool {
	return len(s.hosts.named) > 0 || s.policy.CUG.RequireLogin && len(s.clock.changes) > 0
}

// usableOn returns page with its URL on the first of hosts, or nil if that URL needs a login on one of them.
func (s *Set) usableOn(hosts []*hostMappings, page *loginPage) *loginPage {
	found := &loginPage{path: page.path, url: s.pageURL(hosts[0], page.path), rule: page.rule}
	if found.url == BuiltinLoginPage {
		return found
	}
	url, locations, err := s.locate(found.url, hosts, nil)
	if err != nil {
		return nil
	}
	if n, _ := s.requirement(locations, true, nil); n != nil && s.publicPage("", url, nil, nil) == nil {
		return nil
	}
	return found
}

// requirement returns the node of the first reading that needs a login, if any, and the rule that says so.
func (s *Set) requirement(locations []location, anonymous bool, tr *trace) (first *node, why *Rule) {
	var buffer [commonReadings]reading
	for i := range locations {
		loc := &locations[i]
		tr.enter(loc.path)
		byCUG, cug := s.closedToAnonymous(loc)
		for _, r := range s.readings(loc, layerRequirement, buffer[:0]) {
			required := r.at.need != nil && r.at.need.required
			if required && first == nil {
				first, why = r.at, &r.at.need.rule
			}
			if tr != nil && (required || cug == nil) {
				step := Step{Model: ModelRequirement, Required: required, Granted: !required || !anonymous}
				if r.at.need != nil {
					step.Rule = &r.at.need.rule
				}
				tr.add(new(loc.target(r)), step)
			}
		}
		if cug != nil && first == nil {
			first, why = byCUG.at, cug
			if tr != nil {
				tr.add(&byCUG, Step{Model: ModelRequirement, Required: true, Granted: !anonymous, Rule: cug})
			}
		}
	}
	return first, why
}

// closedToAnonymous returns the first reading of loc at which a CUG asks for a login, and that CUG.
func (s *Set) closedToAnonymous(loc *location) (target, *Rule) {
	if s.anonymous == nil {
		return target{}, nil
	}
	var buffer [commonReadings]reading
	for _, r := range s.readings(loc, layerCUG, buffer[:0]) {
		t := loc.target(r)
		rule := s.loginByCUG(t.at)
		if rule == nil && r.rendered {
			t = contentOf(t)
			rule = s.loginByCUG(t.at)
		}
		if rule != nil {
			return t, rule
		}
	}
	return target{}, nil
}

// loginByCUG returns the CUG that asks for a login at n, if one does.
func (s *Set) loginByCUG(n *node) *Rule {
	if s.anonymous == nil || n.cugs == nil || s.anonymous.privileged != nil {
		return nil
	}
	if f := s.anonymous.judgeCUG(&target{at: n}, jcrRead, nil); f.refuses() {
		return f.rule
	}
	return nil
}

func (s *Set) loginPageAt(n *node, passwordExpired bool, hosts []*hostMappings) *loginPage {
	choices := []*loginPage{s.expiredPage, n.requirementPage, n.mappedPage, s.defaultPage}
	if !passwordExpired {
		choices = choices[1:]
	}
	for _, page := range choices {
		if page != nil && s.loginPagesVary() {
			page = s.usableOn(hosts, page)
		}
		if page != nil {
			return page
		}
	}
	return builtinPage
}

// LoginInfo says whether a content path needs a login, and where that takes place.
type LoginInfo struct {
	Required bool
	// Rule is the nearest requirement or exemption, or the CUG that asks for the login, or nil.
	Rule *Rule
	// Page is the content path of the login page, URL its escaped URL, and PageRule what chose it.
	Page, URL string
	PageRule  *Rule
}

// LoginAt describes the node at path, which must pass [Set.CheckPath]. The login
// page is the one that a visitor gets on the host that serves path.
func (s *Set) LoginAt(path string) LoginInfo {
	n := s.nearest(s.fold(path))
	page := s.loginPageAt(n, false, s.hostsServing(path))
	info := LoginInfo{Page: page.path, URL: page.url, PageRule: &page.rule}
	info.Required, info.Rule = s.needAt(n)
	return info
}

// needAt tells whether n needs a login, and by which rule.
func (s *Set) needAt(n *node) (bool, *Rule) {
	if n.need != nil && n.need.required {
		return true, &n.need.rule
	}
	if cug := s.loginByCUG(n); cug != nil {
		return true, cug
	}
	if n.need != nil {
		return false, &n.need.rule
	}
	return false, nil
}

// RequirementEntries lists, sorted, the values of Sling's sling.auth.requirements:
// one "+path" or "-path" for each path that has a requirement or an exemption.
// With [CUGSettings.RequireLogin], so has a CUG that asks for a login or lifts one.
func (s *Set) RequirementEntries() []string {
	var entries []string
	for _, n := range s.tree.values {
		if entry := s.requirementEntry(n); entry != "" {
			entries = append(entries, entry)
		}
	}
	slices.Sort(entries)
	return entries
}

func (s *Set) requirementEntry(n *node) string {
	above := cmp.Or(n.parent, &node{})
	required, _ := s.needAt(n)
	sign := "-"
	if required {
		sign = "+"
	}
	if n.need != above.need && n.need.required == required {
		return sign + n.need.rule.Path
	}
	if s.anonymous != nil && n.cugs != above.cugs {
		if requiredAbove, _ := s.needAt(above); required != requiredAbove || s.loginByCUG(n) != nil {
			return sign + n.cugs.rule.Path
		}
	}
	return ""
}
