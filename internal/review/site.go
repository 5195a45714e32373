// Package review holds what the questions about a whole policy set share: a
// compiled site that knows where its rules were written, one question and its
// answer, and the wording of rules. Each sub-package answers one kind of question.
package review

import (
	"fmt"
	"sync"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// Position is a place in a file. It is zero for what came from a cluster or is a default.
type Position struct {
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
}

// String returns "file:line", or "" for the zero value.
func (p Position) String() string {
	if p.File == "" {
		return ""
	}
	if p.Line == 0 {
		return Printable(p.File)
	}
	return fmt.Sprintf("%s:%d", Printable(p.File), p.Line)
}

// Locator finds a field, such as "spec.entries[2]", of a resource; "" is the resource itself.
type Locator func(ref policy.Ref, field string) Position

// Site is a compiled site. It is immutable, and safe for concurrent use.
type Site struct {
	Namespace, Name string
	*policy.Built
	// Locate is nil if the site did not come from files.
	Locate Locator
	// AEM is zero unless the site was imported.
	AEM AEM

	once  sync.Once
	index index
}

// index finds policies by the names that rules carry.
type index struct {
	cugs  map[string]*engine.CUG
	acls  map[string]*engine.ACL
	links map[edge]origin

	// public lists the URLs of public pages by content path.
	public     map[string][]string
	publicOnce sync.Once
}

type edge struct {
	member engine.Principal
	group  string
}

// origin is an element of one of a PrincipalGroup's lists.
type origin struct {
	name, list string
	element    int
	until      time.Time
}

// ID returns "namespace/name".
func (s *Site) ID() string { return s.Namespace + "/" + s.Name }

func (s *Site) indexed() *index {
	s.once.Do(func() {
		s.index = index{cugs: map[string]*engine.CUG{}, acls: map[string]*engine.ACL{}, links: map[edge]origin{}}
		for i, c := range s.Policy.CUGs {
			s.index.cugs[c.Name] = &s.Policy.CUGs[i]
		}
		for i, a := range s.Policy.ACLs {
			s.index.acls[a.Name] = &s.Policy.ACLs[i]
		}
		for _, g := range s.Set.Groups() {
			for i, user := range g.Users {
				s.index.link(edge{engine.Principal{User: user}, g.Group}, origin{g.Name, "users", i, g.ValidUntil})
			}
			for i, member := range g.Groups {
				s.index.link(edge{engine.Principal{Group: member}, g.Group}, origin{g.Name, "groups", i, g.ValidUntil})
			}
			for i, parent := range g.MemberOf {
				s.index.link(edge{engine.Principal{Group: g.Group}, parent}, origin{g.Name, "memberOf", i, g.ValidUntil})
			}
		}
	})
	return &s.index
}

// link keeps, of the PrincipalGroups that say the same, the one that ends last.
func (x *index) link(e edge, o origin) {
	if known, ok := x.links[e]; !ok || o.until.IsZero() || !known.until.IsZero() && o.until.After(known.until) {
		x.links[e] = o
	}
}

// CUG returns the CUG behind a rule, or nil if the rule is of another kind.
func (s *Site) CUG(rule *engine.Rule) *engine.CUG {
	if rule.Kind != engine.RuleCUG {
		return nil
	}
	return s.indexed().cugs[rule.Name]
}

// Entry returns the entry behind a rule, or nil if the rule is of another kind.
func (s *Site) Entry(rule *engine.Rule) *engine.Entry {
	if acl := s.indexed().acls[rule.Name]; acl != nil && rule.Kind == engine.RuleACL {
		return &acl.Entries[rule.Entry]
	}
	return nil
}

// Link is one step of a chain of groups.
type Link struct {
	Member engine.Principal `json:"member"`
	Group  string           `json:"group"`
	// Source is the PrincipalGroup that says so; nil if the identity source does.
	Source *Source `json:"source,omitempty"`
	// Until is the end of that PrincipalGroup, if it has one.
	Until time.Time `json:"until,omitzero"`
}

// Link returns the step from member to group.
func (s *Site) Link(member engine.Principal, group string) Link {
	link := Link{Member: member, Group: group}
	if o, ok := s.indexed().links[edge{member, group}]; ok {
		link.Source = s.Source(v1alpha1.KindPrincipalGroup, o.name, fmt.Sprintf("%s[%d]", o.list, o.element))
		link.Until = o.until
	}
	return link
}

// Chain returns the steps by which subject is in group.
func (s *Site) Chain(subject *engine.Subject, group string) []Link {
	var links []Link
	member := engine.Principal{User: subject.Identity().User}
	for _, next := range subject.Chain(group) {
		if next != engine.Everyone {
			links = append(links, s.Link(member, next))
		}
		member = engine.Principal{Group: next}
	}
	return links
}

// String says the link in words.
func (l Link) String() string {
	text := "the subject"
	switch {
	case l.Member.Group != "":
		text = "the group " + Printable(l.Member.Group)
	case l.Member.User != "":
		text = Printable(l.Member.User)
	}
	text += " is in the group " + Printable(l.Group)
	if !l.Until.IsZero() {
		text += " until " + policy.FormatTime(l.Until)
	}
	if l.Source != nil {
		text += ": " + l.Source.String()
	}
	return text
}
