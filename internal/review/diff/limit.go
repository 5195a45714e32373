package diff

import "fmt"

// A long list above many policies takes time in proportion to their product. The
// work of a comparison is therefore counted, in units of one rule looked at, and
// may grow only in proportion to the number of paths.
const (
	workPerPath = 8_000

	// What the costlier steps count as.
	solveWork   = 24   // for each rule of a list that is solved
	sampleWork  = 200  // for each restriction for which items are picked
	turnWork    = 20   // for each kind of subject that is carried through a cell
	exceptWork  = 4    // for each of its exceptions
	findingWork = 1000 // for each finding
)

// baseWork is the work that any comparison may do: a few seconds' worth.
var baseWork = 40_000_000

// mayWork reports whether the limit leaves room to compare a cell, and records a doubt if not.
func (c *comparison) mayWork(at *cell) bool {
	if c.work+c.solver.Steps < baseWork+workPerPath*len(c.cells) {
		return true
	}
	c.doubts.add(at.path, true, fmt.Sprintf(
		"some paths were not compared: the change reaches too many entries at too many paths, and the comparison stopped at its limit of %d million steps "+
			"and %d for each path; move entries down to the subtrees that they are for, or compare a smaller change", baseWork/1_000_000, workPerPath))
	return false
}
