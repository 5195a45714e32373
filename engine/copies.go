package engine

import (
	"iter"
	"slices"
)

// CopiesOf yields what live copies make of policies of one kind that stand at
// paths: the index of each original, and the path of its copy. It stores nothing,
// so it can size a site that is too large to compile. It yields nothing if the
// live copies are invalid.
func (s *Settings) CopiesOf(paths []string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		copies, err := s.orderedLiveCopies()
		if err != nil || len(copies) == 0 {
			return
		}
		taken := make(map[string]bool, len(paths))
		for _, path := range paths {
			taken[s.URLs.Fold(path)] = true
		}
		var visit func(original int, path string, copies []LiveCopy) bool
		visit = func(original int, path string, copies []LiveCopy) bool {
			for i, c := range copies {
				if s.Covers(c.Blueprint, path) && slices.ContainsFunc(c.Copies, func(root string) (stop bool) {
					moved, _ := s.Rebase(path, c.Blueprint, root)
					return !taken[s.URLs.Fold(moved)] && (!yield(original, moved) || !visit(original, moved, copies[i+1:]))
				}) {
					return false
				}
			}
			return true
		}
		for i, path := range paths {
			if !visit(i, path, copies) {
				return
			}
		}
	}
}
