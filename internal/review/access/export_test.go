package access

import "testing"

// LimitCells sets how many cells the reach of all groups may take, until the test ends.
func LimitCells(t *testing.T, cells int) {
	usual := maxCells
	maxCells = cells
	t.Cleanup(func() { maxCells = usual })
}
