package whocan

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/ruleset"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// Once the audiences of a Finder have taken maxWork entries and exceptions, those
// of paths with more than longList entries in force are left empty and not exact.
const (
	maxWork  = 1_000_000
	longList = 100
)

// Audience is who can use some privileges on a node. Unlike a Result, it leaves out
// anonymous visitors where they must log in, and the members of groups.
type Audience struct {
	Privileges []string `json:"privileges"`
	Holders    []Holder `json:"holders"`
	// Exact is false if there are more holders than are listed.
	Exact bool `json:"exact"`

	leaves engine.Privileges
}

// Audiences returns the readers of the node at a valid path, then those who hold the
// other privileges that the policies at this very path decide. Each has at most limit holders.
func (f *Finder) Audiences(path string, limit int) ([]Audience, error) {
	pieces := []engine.Privileges{engine.Read()}
	// Many paths below a long list take time in proportion to their product.
	entries := len(f.model.Scope(path).Clauses)
	if f.work += entries; entries > longList && f.work > maxWork {
		return []Audience{{Privileges: f.site.Set.PrivilegeNames(engine.Read()), Holders: []Holder{}}}, nil
	}
	if decided := f.decidedAt(path).Without(engine.Read()); !decided.IsEmpty() {
		pieces = append(pieces, f.model.Scope(path).Split(decided)...)
	}
	var audiences []Audience
	for _, piece := range pieces {
		a, err := f.audience(path, piece, limit)
		if err != nil {
			return nil, err
		}
		// The readers stay by themselves, so that they are easy to find.
		rest := audiences[min(len(audiences), 1):]
		if i := slices.IndexFunc(rest, func(known Audience) bool {
			return known.Exact == a.Exact && reflect.DeepEqual(known.Holders, a.Holders)
		}); i >= 0 {
			rest[i].leaves = rest[i].leaves.Union(piece)
		} else {
			audiences = append(audiences, a)
		}
	}
	for i, a := range audiences {
		audiences[i].Privileges = f.site.Set.PrivilegeNames(a.leaves)
	}
	return audiences, nil
}

func (f *Finder) decidedAt(path string) (decided engine.Privileges) {
	if path == "/" {
		decided = f.model.Default
	}
	place := f.model.Places[f.site.Set.Fold(path)]
	if place == nil {
		return decided
	}
	if place.Closed {
		return f.model.Known
	}
	for _, clause := range place.Clauses {
		decided = decided.Union(clause.Privileges)
	}
	return decided
}

func (f *Finder) audience(path string, want engine.Privileges, limit int) (Audience, error) {
	item, a := engine.Item{Path: path}, Audience{Holders: []Holder{}, leaves: want}
	if holder, ok := f.cite(review.Who{User: engine.Anonymous}, item, want); ok && !f.site.Set.LoginAt(path).Required {
		a.Holders = append(a.Holders, holder)
	}
	var classes []subjects.Class
	if classes, a.Exact = f.model.Holders(&f.solver, item, want); len(classes) > limit {
		classes, a.Exact = classes[:limit], false
	}
	for _, class := range classes {
		if r := f.site.Set.RevocationOf(ruleset.Who(class).User); r != nil && r.Blocks() {
			continue
		}
		f.work += len(class.Except)
		holder, ok := f.cite(ruleset.Who(class), item, want)
		if !ok {
			return a, fmt.Errorf("internal error: the engine does not confirm what %s hold on %s", holder.Who, review.Printable(path))
		}
		a.Holders = append(a.Holders, holder)
	}
	return a, nil
}
