package diff

import "testing"

// URLDoubts are the reasons for doubt that are about URLs, not content paths.
var URLDoubts = []string{doubtURLSettings, doubtSpelling, doubtWebSpelling}

// GatherAll makes one finding of a group and even its only member, until the test ends.
func GatherAll(t *testing.T) {
	usual := fewMembers
	fewMembers = 0
	t.Cleanup(func() { fewMembers = usual })
}

// GroupAll groups even two findings with one cause, until the test ends.
func GroupAll(t *testing.T) {
	usual := fewRepeats
	fewRepeats = 1
	t.Cleanup(func() { fewRepeats = usual })
}

// LimitWork sets the work that any comparison may do, until the test ends.
func LimitWork(t *testing.T, work int) {
	usual := baseWork
	baseWork = work
	t.Cleanup(func() { baseWork = usual })
}
