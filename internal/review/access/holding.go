package access

import "github.com/cug-operator/cug/engine"

// Holding is what a subject holds on one item.
type Holding struct {
	Item engine.Item
	Held engine.Privileges
}

// Holdings returns a function that tells what a subject holds on the node at a valid path, and
// then on one item of each other kind below it, down to the next paths with a policy.
func (f *Finder) Holdings(subject *engine.Subject) func(path string) []Holding {
	picker := f.newPicker(subject)
	return func(path string) (holdings []Holding) {
		at := f.byKey[f.site.Set.Fold(path)]
		if at == nil {
			at = &cell{path: path}
			for above := f.site.Set.Fold(path); at.parent == nil; at.parent = f.byKey[above] {
				above = engine.Parent(above)
			}
		}
		for i, item := range picker.items(at) {
			if i == 0 || !f.site.Set.IsAccessControlContent(item.Path) {
				held, _ := f.held(subject, item)
				holdings = append(holdings, Holding{item, held})
			}
		}
		return holdings
	}
}
