package deleted

import (
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// denials knows where the members of a group are denied something.
type denials struct {
	paths   map[string][]string
	parents map[string][]string
}

func newDenials(p *engine.Policy) *denials {
	d := &denials{paths: map[string][]string{}, parents: map[string][]string{}}
	for _, acl := range p.ACLs {
		for _, e := range acl.Entries {
			// Nobody stops being a member of everyone.
			if e.Group != "" && e.Group != engine.Everyone && policy.MayDeny(e) {
				d.paths[e.Group] = append(d.paths[e.Group], acl.Path)
			}
		}
	}
	for _, g := range p.Groups {
		d.parents[g.Group] = append(d.parents[g.Group], g.MemberOf...)
		for _, member := range g.Groups {
			d.parents[member] = append(d.parents[member], g.Group)
		}
	}
	return d
}

// takePaths returns where these groups, or those that contain them, are denied
// something. A group counts in the first call that reaches it, so that many
// deleted members of one group close its paths once.
func (d *denials) takePaths(groups []string) []string {
	var paths []string
	for pending := slices.Clone(groups); len(pending) > 0; pending = pending[1:] {
		group := pending[0]
		paths, pending = append(paths, d.paths[group]...), append(pending, d.parents[group]...)
		delete(d.paths, group)
		delete(d.parents, group)
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}
