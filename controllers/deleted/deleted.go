// Package deleted remembers what a site's deleted policies restricted, so that
// deleting a folder of manifests, or applying it again, opens nothing that lasts.
// It does no I/O.
//
// Deleting a policy is an ordinary change while its site exists. If the site is
// deleted soon afterwards, or created again without it, the policy is "awaited":
// what it restricted is closed until it is back. It is closed rather than
// restored, because a deletion may have been meant to take access away.
package deleted

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

const (
	// Window is how long before its site a policy may be deleted, and still count as deleted with it.
	Window = 15 * time.Minute

	// standInPrefix starts the name of what Close adds. No resource's name has a space.
	standInPrefix = "deleted "
	// maxEncoded is a quarter of what the annotations of one object may hold.
	maxEncoded = 64 << 10
)

// Policy is a deleted policy that restricted something.
type Policy struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Path is the subtree that it restricted.
	Path string `json:"path,omitempty"`
	// Groups are those that it gave members. Losing a member opens what a list denies to the group.
	Groups []string `json:"groups,omitempty"`
	// A Revocation or a Filter only restricts, so it is kept as it was.
	Revocation *engine.Revocation `json:"revocation,omitempty"`
	Filter     *engine.Filter     `json:"filter,omitempty"`
	// At is when the deletion was noticed.
	At      time.Time `json:"at"`
	Awaited bool      `json:"awaited,omitempty"`
}

func (p Policy) String() string { return p.Kind + "/" + p.Name }

// List is a site's deleted policies. Its methods return a new list.
type List []Policy

// Between lists the policies of before that restrict something and that are not
// in after, which holds the "Kind/name" of each policy that exists now.
func Between(before *engine.Policy, after map[string]bool, now time.Time) List {
	var list List
	add := func(p Policy) {
		if p.At = now.UTC().Truncate(time.Second); !after[p.String()] {
			list = append(list, p)
		}
	}
	for _, c := range before.CUGs {
		if before.CUG.Enabled && engine.CoveredBy(before.CUG.SupportedPaths, c.Path) && !slices.Contains(c.Groups, engine.Everyone) {
			add(Policy{Kind: v1alpha1.KindClosedUserGroup, Name: c.Name, Path: c.Path})
		}
	}
	for _, r := range before.Requirements {
		if !r.Exempt && engine.CoveredBy(before.RequirementPaths, r.Path) {
			add(Policy{Kind: v1alpha1.KindAuthRequirement, Name: r.Name, Path: r.Path})
		}
	}
	for _, acl := range before.ACLs {
		if slices.ContainsFunc(acl.Entries, policy.MayDeny) {
			add(Policy{Kind: v1alpha1.KindAccessControlList, Name: acl.Name, Path: acl.Path})
		}
	}
	for _, g := range before.Groups {
		add(Policy{Kind: v1alpha1.KindPrincipalGroup, Name: g.Name, Groups: append([]string{g.Group}, g.MemberOf...)})
	}
	for _, r := range before.Revocations {
		if !isStandIn(r.Name) {
			add(Policy{Kind: v1alpha1.KindRevocation, Name: r.Name, Revocation: &r})
		}
	}
	for _, f := range before.Filters {
		if !isStandIn(f.Name) {
			add(Policy{Kind: v1alpha1.KindContentFilter, Name: f.Name, Filter: &f})
		}
	}
	for _, c := range before.Closures {
		if kind, name, _ := strings.Cut(c.Name, "/"); !isStandIn(c.Name) {
			add(Policy{Kind: kind, Name: name, Path: c.Path})
		}
	}
	return list
}

// Recent drops the policies that were deleted longer ago than Window, unless they are awaited.
func (l List) Recent(now time.Time) List {
	return l.without(func(p Policy) bool { return !p.Awaited && now.Sub(p.At) > Window })
}

// Absent drops the policies that exist again, and the CUGs and requirements
// whose path another of their kind has taken over.
func (l List) Absent(current *engine.Policy, names map[string]bool) List {
	if len(l) == 0 {
		return nil
	}
	taken := map[[2]string]bool{}
	for _, c := range current.CUGs {
		taken[[2]string{v1alpha1.KindClosedUserGroup, c.Path}] = true
	}
	for _, r := range current.Requirements {
		if !r.Exempt {
			taken[[2]string{v1alpha1.KindAuthRequirement, r.Path}] = true
		}
	}
	return l.without(func(p Policy) bool { return names[p.String()] || taken[[2]string{p.Kind, p.Path}] })
}

// Await marks every policy as awaited.
func (l List) Await() List {
	awaited := slices.Clone(l)
	for i := range awaited {
		awaited[i].Awaited = true
	}
	return awaited
}

// GiveUp drops the awaited policies.
func (l List) GiveUp() List { return l.without(func(p Policy) bool { return p.Awaited }) }

func (l List) without(drop func(Policy) bool) List { return slices.DeleteFunc(slices.Clone(l), drop) }

func isStandIn(name string) bool { return strings.HasPrefix(name, standInPrefix) }

// Close adds to current what stands in for the awaited policies, in place of
// what an earlier call added. It returns, sorted, those that needed something.
func (l List) Close(current *engine.Policy) []string {
	current.Closures = slices.DeleteFunc(slices.Clone(current.Closures), func(c engine.Closure) bool { return isStandIn(c.Name) })
	current.Revocations = slices.DeleteFunc(slices.Clone(current.Revocations), func(r engine.Revocation) bool { return isStandIn(r.Name) })
	current.Filters = slices.DeleteFunc(slices.Clone(current.Filters), func(f engine.Filter) bool { return isStandIn(f.Name) })
	denied := sync.OnceValue(func() *denials { return newDenials(current) })
	var names []string
	for _, p := range l.without(func(p Policy) bool { return !p.Awaited }) {
		name := standInPrefix + p.String()
		var paths []string
		switch {
		case p.Revocation != nil:
			kept := *p.Revocation
			kept.Name = name
			current.Revocations = append(current.Revocations, kept)
		case p.Filter != nil:
			kept := *p.Filter
			kept.Name = name
			current.Filters = append(current.Filters, kept)
		case p.Path != "":
			paths = []string{validAncestor(&current.URLs, p.Path)}
		default:
			if paths = denied().takePaths(p.Groups); len(paths) == 0 {
				continue
			}
		}
		for _, path := range paths {
			current.Closures = append(current.Closures, engine.Closure{Name: name, Path: path})
		}
		names = append(names, p.String())
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// validAncestor allows for a new site that has another grammar of paths than the deleted one.
func validAncestor(urls *engine.URLSettings, path string) string {
	for path != "/" && urls.CheckPath(path) != nil {
		path = cmp.Or(path[:max(strings.LastIndexByte(path, '/'), 0)], "/")
	}
	return path
}

// Encode returns the text that Decode reads. A list that is too long for an
// annotation is stored as one entry that covers the whole site.
func (l List) Encode() string {
	if len(l) == 0 {
		return ""
	}
	text, _ := json.Marshal(l) // Nothing in a Policy can fail.
	if len(text) <= maxEncoded {
		return string(text)
	}
	return List{{
		Kind: "Policies", Name: fmt.Sprintf("%d-unnamed", len(l)), Path: "/",
		At:      slices.MaxFunc(l, func(a, b Policy) int { return a.At.Compare(b.At) }).At,
		Awaited: slices.ContainsFunc(l, func(p Policy) bool { return p.Awaited }),
	}}.Encode()
}

// Decode takes damaged text for an empty list: whoever can write the annotation can also write the policy.
func Decode(text string) List {
	var l List
	if json.Unmarshal([]byte(text), &l) != nil {
		return nil
	}
	return l
}
