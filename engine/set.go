package engine

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Set is a compiled [Policy]. The slices that its methods return are shared: do not change them.
type Set struct {
	*PrivilegeTree

	// policy has live copies expanded, and what lies outside the supported paths left out.
	policy Policy

	tree          prefixIndex[node]
	sortedKeys    *lazyKeys
	groups, users directory
	models        []model

	defaultPrivileges             Privileges
	adminUsers, serviceUsers      []principalID
	excludedUsers, excludedGroups []principalID
	exclusions                    []Exclusion
	clock                         clock
	// revoked has each user's strongest revocation.
	revoked map[string]*Revocation

	hosts          hostIndex
	pageExtensions []string
	public         map[string]*Rule
	web            webIndex
	// spelledPrefixes holds each "_ns_" that begins a segment of a policy's path.
	spelledPrefixes map[string]bool

	defaultPage, expiredPage *loginPage
	// anonymous is set with CUGSettings.RequireLogin: a login is needed where CUGs refuse this subject.
	anonymous *Subject
}

// Option adds to what [Compile] builds.
type Option func(*Set)

// Compile checks p and builds its Set, in time about linear in p's size. It
// refuses the whole policy for one bad part, since skipping the part could open
// content. The Set keeps parts of p: do not change p afterwards.
func Compile(p Policy, options ...Option) (*Set, error) {
	return CompileStream(p, func(func(ACL, error) bool) {}, options...)
}

// CompileStream is [Compile] for a policy with more ACLs, which arrive one at a
// time. An ACL takes more memory than its compiled form, so the Set does not keep
// these: [Set.ACLs] leaves them out, and the sequence may reuse the array of Entries.
func CompileStream(p Policy, more iter.Seq2[ACL, error], options ...Option) (*Set, error) {
	if err := p.checkPaths(); err != nil {
		return nil, err
	}
	privileges, err := NewPrivilegeTree(p.CustomPrivileges)
	if err != nil {
		return nil, err
	}
	s := &Set{sortedKeys: &lazyKeys{}, PrivilegeTree: privileges}
	if s.defaultPrivileges, err = s.Privileges(p.DefaultPrivileges...); err != nil {
		return nil, fmt.Errorf("default privileges: %w", err)
	}
	if s.policy, err = p.evaluated(); err != nil {
		return nil, err
	}
	s.addPrincipals()
	if err := cmp.Or(s.clock.add(s.policy.Groups), s.addRevocations()); err != nil {
		return nil, err
	}
	acls, err := s.compileACLs(func(yield func(ACL, error) bool) {
		for _, acl := range s.policy.ACLs {
			if !yield(acl, nil) {
				return
			}
		}
		more(yield)
	})
	if err != nil {
		return nil, err
	}
	s.tree.reserve(max(len(s.policy.CUGs), len(acls), len(s.policy.Requirements)))
	s.nodeAt("/")
	s.pageExtensions = foldAll(s.fold, s.policy.URLs.PageExtensions)
	if err := s.addMappings(); err != nil {
		return nil, err
	}
	s.addPublicPages()
	s.addClosures()
	s.addCUGs()
	s.addACLs(acls)
	s.addRequirements()
	nodes := s.link()
	for _, option := range options {
		option(s)
	}
	if s.policy.CUG.RequireLogin {
		s.anonymous = s.Subject(Identity{})
	}
	s.chooseLoginPages(nodes)
	slices.SortStableFunc(s.models, func(a, b model) int { return cmp.Compare(b.ranking, a.ranking) })
	return s, nil
}

func (s *Set) addPrincipals() {
	s.groups.intern(Everyone)
	s.adminUsers = s.users.internAll(s.policy.AdminUsers)
	s.serviceUsers = s.users.internAll(s.policy.ServiceUsers)
	s.excludedUsers = s.users.internAll(s.policy.CUG.ExcludedUsers)
	s.excludedGroups = s.groups.internAll(s.policy.CUG.ExcludedGroups)
	for i := range s.policy.Groups {
		s.addGroup(&s.policy.Groups[i])
	}
}

// checkPaths reports the first path in p that is not one.
func (p *Policy) checkPaths() error {
	var first error
	check := func(kind, name string, paths ...string) {
		for _, path := range paths {
			if err := p.URLs.CheckPath(path); err != nil && first == nil {
				first = fmt.Errorf("%s %s: path %q: %w", kind, name, path, err)
			}
		}
	}
	check("setting", "CUG", slices.Concat(p.CUG.SupportedPaths, p.CUG.GuardedPaths)...)
	check("setting", "RequirementPaths", p.RequirementPaths...)
	check("setting", "Login", cmp.Or(p.Login.DefaultPage, "/"), cmp.Or(p.Login.ExpiredPasswordPage, "/"))
	for _, m := range p.Login.Mappings {
		check("setting", "Login", m.Path, m.Page)
	}
	for _, m := range p.URLs.Mappings {
		check("setting", "URLs", m.URL, m.Path)
	}
	for _, url := range p.URLs.Public {
		if err := CheckWebPath(url); err != nil && first == nil {
			first = fmt.Errorf("setting URLs: public page %q: %w", url, err)
		}
	}
	for _, c := range p.LiveCopies {
		check("setting", "LiveCopies", append([]string{c.Blueprint}, c.Copies...)...)
	}
	for _, c := range p.CUGs {
		check("CUG", c.Name, c.Path)
	}
	for _, r := range p.Requirements {
		check("requirement", r.Name, r.Path, cmp.Or(r.LoginPath, "/"))
	}
	for _, c := range p.Closures {
		check("closure", c.Name, c.Path)
	}
	return first
}

// evaluated returns p as it counts, each list in the order of evaluation.
func (p Policy) evaluated() (Policy, error) {
	p.CUGs, p.ACLs, p.Requirements = slices.Clone(p.CUGs), slices.Clone(p.ACLs), slices.Clone(p.Requirements)
	p.URLs.Exact = p.URLs.Exact && !p.URLs.Web
	p.dropUnsupported()
	if err := p.expandLiveCopies(); err != nil {
		return Policy{}, err
	}
	p.dropUnsupported()
	slices.SortFunc(p.CUGs, func(a, b CUG) int {
		if order := strings.Compare(a.Path, b.Path); order != 0 {
			return order
		}
		return strings.Compare(a.Name, b.Name)
	})
	slices.SortFunc(p.Requirements, func(a, b Requirement) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Path, b.Path), cmp.Compare(a.LoginPath, b.LoginPath))
	})
	slices.SortStableFunc(p.ACLs, func(a, b ACL) int { return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Name, b.Name)) })
	return p, nil
}

func (p *Policy) dropUnsupported() {
	p.CUGs = slices.DeleteFunc(p.CUGs, func(c CUG) bool { return !CoveredBy(p.CUG.SupportedPaths, c.Path) })
	p.Requirements = slices.DeleteFunc(p.Requirements, func(r Requirement) bool { return !CoveredBy(p.RequirementPaths, r.Path) })
}

// Settings returns the settings, with the guarded paths of live copies added.
func (s *Set) Settings() Settings { return s.policy.Settings }

// CUGs lists, by path and name, the CUGs on supported paths, with those that
// live copies take, whether or not evaluation is enabled.
func (s *Set) CUGs() []CUG { return s.policy.CUGs }

// ACLs lists the ACLs by order and name: those of one path as they are joined.
func (s *Set) ACLs() []ACL { return s.policy.ACLs }

// Requirements lists, by name, the requirements on supported paths, with those that live copies take.
func (s *Set) Requirements() []Requirement { return s.policy.Requirements }

// Closures lists the closures, with those that live copies take.
func (s *Set) Closures() []Closure { return s.policy.Closures }

// KnowsGroup reports whether being in the group can change a decision of the built-in models.
func (s *Set) KnowsGroup(name string) bool {
	_, ok := s.groups.ids[name]
	return ok
}

// GroupNames lists, sorted, the groups that the set knows.
func (s *Set) GroupNames() []string { return slices.Sorted(slices.Values(s.groups.names)) }

// UserNames lists, sorted, the users that the set knows.
func (s *Set) UserNames() []string { return slices.Sorted(slices.Values(s.users.names)) }
