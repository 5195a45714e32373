package engine

// Fold returns a path or a name in the form in which the set compares them:
// case-folded with [URLSettings.IgnoreCase], else unchanged.
func (s *Set) Fold(text string) string { return s.fold(text) }

// Matcher returns the test by which the set decides whether one grant of an entry,
// in the list at path, applies to an item of that subtree. It is nil if the grant
// applies to all of them. Tools that reason about a whole set use it in place of
// their own reading of the restrictions.
func (s *Set) Matcher(path string, r Restrictions, grant Grant) (func(Item) bool, error) {
	compiled, err := compileRestrictions(s.fold, s.fold(path), r, grant.Implied)
	if compiled == nil {
		return nil, err
	}
	return func(item Item) bool {
		return compiled.match(&target{path: s.fold(item.Path), property: s.fold(item.Property), nodeType: item.NodeType}, grant.Allow)
	}, nil
}
