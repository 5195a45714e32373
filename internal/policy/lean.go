package policy

import (
	"fmt"

	"github.com/cug-operator/cug/engine"
)

const (
	// maxCompiledCopies bounds the live copies that are expanded only to find warnings.
	maxCompiledCopies = 20_000
	// maxListedCopies is more requirements than a ConfigMap can list.
	maxListedCopies = 50_000
)

// BuildLean is Build for the operator, which decides no request. Its memory
// follows the size of the resources, however far live copies multiply them: beyond
// a bound, Set lacks the copies, and warnings take no account of them.
func BuildLean(site Site) (*Built, error) { return build(site, (*Built).compileLean) }

func (b *Built) compileLean() (err error) {
	p := b.Policy
	copies := countCopies(&p)
	if max(len(p.CUGs)+copies.cugs, len(p.Requirements)+copies.requirements, copies.others) > engine.MaxCopiedPolicies {
		return TooLargeError(fmt.Sprintf("live copies may expand to at most %d policies of one kind: use fewer copies", engine.MaxCopiedPolicies))
	}
	if copies.total() <= maxCompiledCopies {
		return b.compile()
	}
	logins, listed := engine.Policy{Settings: p.Settings, Requirements: p.Requirements}, copies.requirements
	if p.CUG.RequireLogin {
		logins.CUGs, listed = p.CUGs, copies.total()
	} else {
		logins.CUG.GuardedPaths = nil
	}
	if listed <= maxListedCopies {
		if b.LoginSet, err = engine.Compile(logins); err != nil {
			return err
		}
	}
	p.LiveCopies = nil
	b.Set, err = engine.Compile(p)
	return err
}

// compileForWarnings leaves the live copies out if they are too many.
func compileForWarnings(p engine.Policy) (*engine.Set, error) {
	if countCopies(&p).total() > maxCompiledCopies {
		p.LiveCopies = nil
	}
	return engine.Compile(p)
}
