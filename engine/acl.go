package engine

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
)

// ACLRanking is the ACL model's place among the models; higher ones are asked first.
const ACLRanking = 100

// aclList holds the entries of one path, last first.
type aclList struct {
	users, groups []entry
	above         *aclList
}

type entry struct {
	privileges   Privileges
	restrictions *restrictions
	rule         *Rule
	principal    principalID
	allow        bool
}

// compiledACL is one ACL before it is joined with the others of its path.
type compiledACL struct {
	name, path    string
	order         int
	users, groups []entry
}

// compileACLs returns the ACLs in the order of evaluation, the last first.
func (s *Set) compileACLs(acls iter.Seq2[ACL, error]) ([]compiledACL, error) {
	var compiled []compiledACL
	var scratch aclList
	for acl, err := range acls {
		if err != nil {
			return nil, err
		}
		if err := s.policy.URLs.CheckPath(acl.Path); err != nil {
			return nil, fmt.Errorf("ACL %s: path %q: %w", acl.Name, acl.Path, err)
		}
		scratch.users, scratch.groups = scratch.users[:0], scratch.groups[:0]
		for i, e := range slices.Backward(acl.Entries) {
			if err := s.addEntry(&scratch, e, Rule{Kind: RuleACL, Name: acl.Name, Path: acl.Path, Entry: i}); err != nil {
				return nil, fmt.Errorf("ACL %s: entry %d: %w", acl.Name, i, err)
			}
		}
		if len(acl.Entries) > 0 {
			compiled = append(compiled, compiledACL{acl.Name, acl.Path, acl.Order, slices.Clone(scratch.users), slices.Clone(scratch.groups)})
		}
	}
	slices.SortStableFunc(compiled, func(a, b compiledACL) int { return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.name, b.name)) })
	slices.Reverse(compiled)
	return compiled, nil
}

func (s *Set) addACLs(compiled []compiledACL) {
	s.models = append(s.models, model{layer: layerACL, ranking: ACLRanking})
	for _, acl := range compiled {
		if n := s.policyAt(acl.path, layerACL); n.acl == nil {
			n.acl = &aclList{users: acl.users, groups: acl.groups}
		} else {
			n.acl.users, n.acl.groups = append(n.acl.users, acl.users...), append(n.acl.groups, acl.groups...)
		}
	}
}

func (s *Set) addEntry(list *aclList, e Entry, rule Rule) error {
	if (e.Group == "") == (e.User == "") {
		return errors.New("an entry needs exactly one of group and user")
	}
	grants, err := s.Grants(e)
	if err != nil {
		return err
	}
	for _, grant := range slices.Backward(grants) {
		c := entry{privileges: grant.Privileges, allow: grant.Allow, rule: new(rule)}
		c.rule.Implied = grant.Implied
		if c.restrictions, err = compileRestrictions(s.fold, s.fold(rule.Path), e.Restrictions, grant.Implied); err != nil {
			return err
		}
		if s.policy.URLs.Web && c.restrictions != nil && !c.allow {
			s.web.restrictedDenies = true
			if c.restrictions.anyCase, err = compileRestrictions(foldCase, foldCase(rule.Path), e.Restrictions, grant.Implied); err != nil {
				return err
			}
		}
		if e.User != "" {
			c.principal = s.users.intern(e.User)
			list.users = append(list.users, c)
		} else {
			c.principal = s.groups.intern(e.Group)
			list.groups = append(list.groups, c)
		}
	}
	return nil
}

func (e *entry) matches(t *target) bool {
	return e.restrictions == nil || e.restrictions.match(t, e.allow) || t.anyCase && e.restrictions.matchAnyCase(t)
}

// tally is the ACL model's state while it goes through the entries.
type tally struct {
	// open are the leaves that no entry has decided yet.
	open Privileges
	finding
}

// settle decides those of the open leaves that are in privileges.
func (y *tally) settle(privileges Privileges, allow bool, rule *Rule) Privileges {
	decided := y.open.Intersect(privileges)
	y.open = y.open.Without(decided)
	if y.rule == nil || !allow && !y.refuses() {
		y.rule = rule
	}
	if !allow {
		y.missing = y.missing.Union(decided)
	}
	return decided
}

// judgeACL goes through the entries in Oak's order: the user's before the
// groups', the nearest node first, the last entry first. The first that matches
// and mentions a leaf decides that leaf.
func (s *Subject) judgeACL(t *target, want Privileges, tr *trace) finding {
	y := tally{open: want}
	if s.user != nobody {
		for list := t.at.acl; list != nil && !y.open.IsEmpty(); list = list.above {
			for i := range list.users {
				if e := &list.users[i]; e.principal == s.user {
					y.consult(e, t, Principal{User: s.identity.User}, tr)
				}
			}
		}
	}
	for list := t.at.acl; list != nil && !y.open.IsEmpty(); list = list.above {
		for i := range list.groups {
			if e := &list.groups[i]; s.groups.has(int(e.principal)) {
				y.consult(e, t, Principal{Group: s.set.groups.names[e.principal]}, tr)
			}
		}
	}
	if !y.open.Intersect(s.set.defaultPrivileges).IsEmpty() {
		y.byDefault(s.set.defaultPrivileges, true, t, tr)
	}
	if !y.open.IsEmpty() {
		y.byDefault(y.open, false, t, tr)
	}
	return y.finding
}

func (y *tally) consult(e *entry, t *target, as Principal, tr *trace) {
	if y.open.Intersect(e.privileges).IsEmpty() || !e.matches(t) {
		return
	}
	decided := y.settle(e.privileges, e.allow, e.rule)
	if tr != nil {
		tr.add(t, Step{Model: ModelACL, Privileges: decided, Granted: e.allow, Rule: e.rule, Principal: as})
	}
}

func (y *tally) byDefault(privileges Privileges, allow bool, t *target, tr *trace) {
	decided := y.settle(privileges, allow, defaultAccessRule)
	if tr != nil {
		tr.add(t, Step{Model: ModelACL, Privileges: decided, Granted: allow, Rule: defaultAccessRule})
	}
}

// singlesOut reports whether one of the subject's deny entries for want matches a URL but not the page that it renders.
func (s *Subject) singlesOut(url, page *target, want Privileges) bool {
	only := func(e *entry) bool {
		return !e.allow && e.restrictions != nil && !e.privileges.Intersect(want).IsEmpty() && e.matches(url) && !e.matches(page)
	}
	for list := url.at.acl; list != nil; list = list.above {
		for i := range list.users {
			if e := &list.users[i]; e.principal == s.user && only(e) {
				return true
			}
		}
		for i := range list.groups {
			if e := &list.groups[i]; s.groups.has(int(e.principal)) && only(e) {
				return true
			}
		}
	}
	return false
}
