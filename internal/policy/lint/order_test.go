package lint_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/policy/lint"
)

func TestManyListsAtOnePath(t *testing.T) {
	const lists = 3000
	for _, c := range []struct {
		name, entry, rule, text string
		want                    int
	}{
		{"repeats", "allow g jcr:read", lint.DeadEntry, "later entries win", lists - 1},
		{"opposite effects", "EFFECT g# jcr:read", lint.OrderDecides, "only because it comes later", lists - 1},
		{"too many restrictions", "EFFECT g# jcr:read glob: /#-*", lint.OrderDecides, "limit of 1000 different restrictions", 1},
	} {
		var text strings.Builder
		for i := range lists {
			entry := strings.NewReplacer("EFFECT", []string{"allow", "deny"}[i%2], "#", fmt.Sprint(i)).Replace(c.entry)
			text.WriteString(strings.Replace(acl("/a", entry), "{path", fmt.Sprintf("{order: %d, path", i), 1))
		}
		got := 0
		for _, f := range lint.Run(objects(t, text.String()), nil, time.Now()) {
			if f.Rule == c.rule && strings.Contains(f.Message, c.text) {
				got++
			}
		}
		if got != c.want {
			t.Errorf("%s: %d findings say %q, want %d", c.name, got, c.text, c.want)
		}
	}
}
