package policy

import (
	"encoding/json"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
)

// Memory is an estimate in bytes, on the high side, of what policies take while a
// new revision replaces the old one. `make bench-operator` checks the figures below.
type Memory struct{ Sidecar, Operator int64 }

// What each part of a site adds.
var (
	perObject   = Memory{Sidecar: 1500, Operator: 5000}
	perName     = Memory{Sidecar: 310, Operator: 110}
	perByte     = Memory{Sidecar: 5, Operator: 5}
	perEntry    = Memory{Sidecar: 330, Operator: 700}
	perImplied  = Memory{Sidecar: 1400, Operator: 400}
	perPattern  = Memory{Sidecar: 500, Operator: 400}
	perCopy     = Memory{Sidecar: 1400}
	perCopyName = Memory{Sidecar: 16}
	perCopyByte = Memory{Sidecar: 5}
)

// Add adds n times a part.
func (m *Memory) Add(n int, part Memory) {
	m.Sidecar += int64(n) * part.Sidecar
	m.Operator += int64(n) * part.Operator
}

func (m *Memory) addNames(lists ...[]string) {
	for _, names := range lists {
		m.Add(len(names), perName)
		for _, name := range names {
			m.Add(len(name), perByte)
		}
	}
}

// MemoryOf estimates what one object takes, without its live copies.
func MemoryOf(obj v1alpha1.Object) Memory {
	m := perObject
	path, _ := PathOf(obj)
	m.Add(len(obj.GetName())+len(path), perByte)
	switch o := obj.(type) {
	case *v1alpha1.ClosedUserGroup:
		m.addNames(o.Spec.Groups, o.Spec.Users)
	case *v1alpha1.AuthRequirement:
		if o.Spec.LoginPath != "" {
			m.Add(1, perCopy)
			m.Add(len(o.Spec.LoginPath), perByte)
		}
	case *v1alpha1.PrincipalGroup:
		m.addNames(o.Spec.Users, o.Spec.Groups, o.Spec.MemberOf)
	case *v1alpha1.AccessControlList:
		for i := range o.Spec.Entries {
			m.addEntry(&o.Spec.Entries[i], path)
		}
	default:
		// Settings and the small kinds go by their length. A mapping or a guarded path becomes a node.
		text, _ := json.Marshal(specOf(obj))
		m.Add(8*len(text), perByte)
	}
	return m
}

func (m *Memory) addEntry(e *v1alpha1.AccessControlEntry, path string) {
	m.Add(1, perEntry)
	m.Add(len(e.Group)+len(e.User), perByte)
	m.Operator += int64(len(e.Privileges)+len(e.Actions)) * perName.Operator
	// An action that changes content implies a second entry, with restrictions of its own.
	grants := 1
	if slices.ContainsFunc(e.Actions, func(action string) bool { return action == "modify" || action == "create" || action == "delete" }) {
		grants = 2
		m.Add(1, perImplied)
	}
	r := e.Restrictions
	if r == nil {
		return
	}
	patterns := r.Globs
	if r.Glob != nil {
		patterns = append([]string{*r.Glob}, patterns...)
	}
	m.Add(grants, perPattern)
	for _, values := range [][]string{patterns, r.NTNames, r.Prefixes, r.ItemNames, r.Current, r.Subtrees} {
		for _, value := range values {
			m.Add(grants, perName)
			m.Add(grants*(len(path)+len(value)), perByte)
		}
	}
}

// Memory estimates what the site takes, with its live copies.
func (s Site) Memory() Memory {
	var m Memory
	for _, obj := range s.Objects() {
		m.Add(1, MemoryOf(obj))
	}
	if len(s.Filters) > 0 {
		m.Sidecar += filter.DefaultCacheBytes
	}
	if s.Object == nil || len(s.Object.Spec.LiveCopies) == 0 {
		return m
	}
	v := newValidator(s)
	p := engine.Policy{Settings: v.settings}
	for _, obj := range appendPolicies(appendPolicies(nil, v.site.CUGs), v.site.Requirements) {
		addTo(&p, obj)
	}
	m.Add(1, countCopies(&p).memory)
	return m
}

// MemoryWith estimates what the site takes once obj is stored.
func (s Site) MemoryWith(obj v1alpha1.Object) Memory { return s.with(obj).Memory() }

// SidecarMemoryFor returns the memory limit that a sidecar needs for policies of this size.
// The rest of the limit is for the process itself and its connections.
func SidecarMemoryFor(m Memory) int64 { return m.Sidecar + min(m.Sidecar*3/5, 96<<20) }

// copyCount is what live copies add to a policy. Each count stops just past engine.MaxCopiedPolicies.
type copyCount struct {
	cugs, requirements, others int
	memory                     Memory
}

func (c copyCount) total() int { return c.cugs + c.requirements + c.others }

func countCopies(p *engine.Policy) copyCount {
	var c copyCount
	count := func(paths []string, extra func(original int)) (n int) {
		for original, path := range p.CopiesOf(paths) {
			c.memory.Add(1, perCopy)
			c.memory.Add(len(path), perCopyByte)
			extra(original)
			if n++; n > engine.MaxCopiedPolicies {
				break
			}
		}
		return n
	}
	c.cugs = count(pathsOf(p.CUGs, func(c engine.CUG) string { return c.Path }), func(i int) {
		c.memory.Add(len(p.CUGs[i].Groups)+len(p.CUGs[i].Users), perCopyName)
	})
	c.requirements = count(pathsOf(p.Requirements, func(r engine.Requirement) string { return r.Path }), func(i int) {
		if page := p.Requirements[i].LoginPath; page != "" {
			c.memory.Add(1, perCopy)
			c.memory.Add(len(page), perCopyByte)
		}
	})
	c.others = max(count(p.CUG.GuardedPaths, func(int) {}), count(pathsOf(p.Closures, func(c engine.Closure) string { return c.Path }), func(int) {}))
	return c
}

func pathsOf[T any](policies []T, path func(T) string) []string {
	paths := make([]string, len(policies))
	for i, p := range policies {
		paths[i] = path(p)
	}
	return paths
}
