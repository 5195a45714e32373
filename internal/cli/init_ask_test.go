package cli

import (
	"io"
	"slices"
	"strings"
	"testing"
)

func TestInitAsks(t *testing.T) {
	var f initFlags
	if err := f.ask(strings.NewReader("/a\nstaff, board\n/b\n\n\n\nbob\n\n"), io.Discard); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(f.protect, []string{"/a=staff, board", "/b=staff"}) || !slices.Equal(f.users, []string{"bob"}) || f.outputDir != "policies" {
		t.Errorf("the answers gave %+v", f)
	}
	if err := new(initFlags).ask(strings.NewReader("/a\n"), io.Discard); err == nil {
		t.Error("input that ends early is taken for consent to the defaults")
	}
}
