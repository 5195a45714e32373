package engine

import "slices"

// Area is a subtree in which storing or deleting one policy can change decisions.
type Area struct {
	Path string
	// LiveCopy is set if the policy gets here through a live copy, and LoginPage
	// if it gets here by exempting a login page.
	LiveCopy, LoginPage bool
	// SharesURLs is set if the policy only judges the URLs of this subtree. With
	// Sling's readings one at /a/b judges /a/b.c.html, which may be the page /a/b.c.
	// In the web style it judges /a/B too.
	SharesURLs bool
	// Lists are the paths below Path at which an ACL or a closure stands. Left out
	// are those in a subtree that a nested CUG or requirement decides alone.
	Lists []string
	// Pages are nodes outside the subtree that have a URL inside it: a policy at
	// /a/b.html takes that URL from the page /a/b.
	Pages []string
}

// ReachOfACL returns the area of a list at path.
func (s *Set) ReachOfACL(path string) ([]Area, error) {
	if err := (&Policy{Settings: s.policy.Settings, ACLs: []ACL{{Path: path}}}).checkPaths(); err != nil {
		return nil, err
	}
	return s.survey(layerACL, []Area{{Path: path}}), nil
}

// ReachOfCUG returns the areas of c, its own first. The set may have a CUG of that name, or none.
func (s *Set) ReachOfCUG(c CUG) ([]Area, error) {
	others := slices.DeleteFunc(slices.Clone(s.policy.CUGs), func(o CUG) bool { return o.Blueprint != "" || o.Name == c.Name })
	with, err := s.evaluate(Policy{CUGs: append(others, c)})
	if err != nil {
		return nil, err
	}
	areas := []Area{{Path: c.Path}}
	for _, placed := range with.CUGs {
		if placed.Name == c.Name && placed.Blueprint != "" {
			areas = append(areas, Area{Path: placed.Path, LiveCopy: true})
		}
	}
	return s.survey(layerCUG, areas), nil
}

// ReachOfRequirement returns the areas of r, its own first. The set may have a
// requirement of that name, or none. In a live copy r displaces the blueprint's
// requirement, so it reaches the login page of that one too.
func (s *Set) ReachOfRequirement(r Requirement) ([]Area, error) {
	others := slices.DeleteFunc(slices.Clone(s.policy.Requirements), func(o Requirement) bool { return o.Blueprint != "" || o.Name == r.Name })
	without, err := s.evaluate(Policy{Requirements: others})
	if err != nil {
		return nil, err
	}
	with, err := s.evaluate(Policy{Requirements: append(others, r)})
	if err != nil {
		return nil, err
	}
	changed, kept := []Requirement{r}, map[Requirement]bool{}
	for _, placed := range with.Requirements {
		if kept[placed] = true; placed.Name == r.Name && placed.Blueprint != "" {
			changed = append(changed, placed)
		}
	}
	changed = append(changed, slices.DeleteFunc(without.Requirements, func(o Requirement) bool { return kept[o] })...)

	var areas []Area
	for _, c := range changed {
		areas = append(areas, Area{Path: c.Path, LiveCopy: c.Blueprint != ""})
		if c.LoginPath != "" {
			areas = append(areas, Area{Path: c.LoginPath, LiveCopy: c.Blueprint != "", LoginPage: true})
		}
	}
	return s.survey(layerRequirement, areas), nil
}

// evaluate places the policies of p as the set's settings would.
func (s *Set) evaluate(p Policy) (Policy, error) {
	p.Settings = s.policy.Settings
	p.CUG.GuardedPaths = nil
	if err := p.checkPaths(); err != nil {
		return Policy{}, err
	}
	return p.evaluated()
}

// survey completes the areas of a policy of the given layer, and adds those that share URLs with them.
func (s *Set) survey(l layer, direct []Area) (areas []Area) {
	index := s.indexKeys()
	add := func(area Area, nestedDecide bool) {
		key := keyOf(s.fold(area.Path))
		for _, below := range index.withPrefix(key + "/") {
			n := s.tree.values[below]
			if Covers(key, below) && (n.hasPolicy(layerACL) || n.hasPolicy(layerClosure)) && (!nestedDecide || n.nearestPolicy(l) <= len(key)) {
				area.Lists = append(area.Lists, below)
			}
		}
		areas = append(areas, area)
	}
	for _, area := range direct {
		key := keyOf(s.fold(area.Path))
		area.Pages = s.pagesWithURLsIn(key, l)
		add(area, l != layerACL)
		area.Pages, area.SharesURLs = nil, true
		for _, area.Path = range s.subtreesJudgedAs(key, l, index) {
			// In the web style every spelling must pass, so no nested policy decides alone.
			add(area, !s.policy.URLs.Web)
		}
	}
	return areas
}

// hasPolicy reports whether a policy of the layer stands at n itself. The root counts as having one.
func (n *node) hasPolicy(l layer) bool { return n.reach[l] == len(n.key) }

// nearestPolicy returns the length of the nearest path at or above n with a policy of the layer.
func (n *node) nearestPolicy(l layer) int {
	for !n.hasPolicy(l) {
		n = n.parent
	}
	return len(n.key)
}

// CheckThroughout reports whether the ACLs and closures at and above path give
// the subject all of want on that node and on every node below it. It errs towards
// refusing: a restricted deny counts if it may match anywhere in the subtree, and
// a restricted allow only if its globs match all of it. Ask again for each of an
// area's [Area.Lists].
func (s *Subject) CheckThroughout(path string, want Privileges) Decision {
	path = s.set.fold(path)
	n := s.set.nearest(path)
	switch {
	case want.IsEmpty():
		return Decision{Rule: badRequestRule}
	case s.privileged != nil:
		return Decision{Allowed: true, Rule: s.privileged}
	case n.closure != nil:
		return Decision{Missing: want, Rule: n.closure}
	}
	// The lists are copied without restrictions, and then judged as any others are.
	unrestricted := func(entries []entry) (kept []entry) {
		for _, e := range entries {
			if r := e.restrictions; r == nil || e.allow && r.matchesSubtree(path) || !e.allow && r.mayMatchWithin(path) {
				e.restrictions = nil
				kept = append(kept, e)
			}
		}
		return kept
	}
	var worst node
	next := &worst.acl
	for list := n.acl; list != nil; list = list.above {
		*next = &aclList{users: unrestricted(list.users), groups: unrestricted(list.groups)}
		next = &(*next).above
	}
	f := s.judgeACL(&target{path: path, at: &worst}, want, nil)
	return Decision{Allowed: !f.refuses(), Missing: f.missing, Rule: f.rule}
}

// matchesSubtree is true only if r matches the node at path and all below it.
func (r *restrictions) matchesSubtree(path string) bool {
	onlyGlobs := r.ntNames == nil && r.prefixes == nil && r.itemNames == nil && r.current == nil && r.subtrees == nil
	return onlyGlobs && r.oneOfEach(func(g Glob) bool { return g.matchesSubtree(path) })
}

// mayMatchWithin is false only if r matches nothing at or below root.
func (r *restrictions) mayMatchWithin(root string) bool {
	if r.anyCase != nil && r.anyCase.mayMatchWithin(foldCase(root)) {
		return true
	}
	return (r.current == nil || Covers(root, r.node)) && r.oneOfEach(func(g Glob) bool { return g.mayMatchWithin(root) })
}

func (r *restrictions) oneOfEach(test func(Glob) bool) bool {
	return !slices.ContainsFunc(r.globs, func(alternatives []Glob) bool { return !slices.ContainsFunc(alternatives, test) })
}
