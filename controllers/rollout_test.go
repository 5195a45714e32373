package controllers

import (
	"fmt"
	"testing"

	"github.com/cug-operator/cug/controllers/probe"
	"github.com/cug-operator/cug/internal/bundle"
)

func TestHistoryPlacesAReport(t *testing.T) {
	var h history
	for i := 1; i <= 300; i++ {
		h.add(probe.Publication{Revision: fmt.Sprint("r", i%100), ResourceVersion: fmt.Sprint(10 * i)})
	}
	for _, c := range []struct {
		revision, version string
		want              sequence
	}{
		{"r0", "3000", 300},
		{"r0", "3001", 300},
		{"r0", "2999", 200},
		{"r50", "500", 50},
		{"r1", "10", unconfirmed}, // Too long ago.
		{"r0", "", unconfirmed},
		{"foreign", "3001", unconfirmed},
		{"", "3001", unconfirmed},
	} {
		if got := h.sequenceOf(bundle.Report{Revision: c.revision, ResourceVersion: c.version}); got != c.want {
			t.Errorf("%s at %q: got %d, want %d", c.revision, c.version, got, c.want)
		}
	}
}
