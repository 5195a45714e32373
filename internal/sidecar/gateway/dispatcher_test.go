package gateway

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/test/rig"
)

// headerRead matches a header's name where the code looks it up, and not where it assigns to it.
var headerRead = regexp.MustCompile(`(?:[hH]eader\[|[hH]eader\.(?:Get|Values)\(|first\([\w.]+, )"([\w-]+)"[\])]( = )?`)

func TestTheFarmPassesEveryHeaderThatWeRead(t *testing.T) {
	read := []string{"Host", identity.RequestIDHeader}
	for _, folder := range []string{"identity", "login", "reply", "sidecar/guard"} {
		files, err := filepath.Glob(rig.Path("internal/" + folder + "/*.go"))
		rig.Must(t, err)
		for _, file := range slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			source, err := os.ReadFile(file)
			rig.Must(t, err)
			for _, match := range headerRead.FindAllStringSubmatch(string(source), -1) {
				if match[2] == "" {
					read = append(read, match[1])
				}
			}
		}
	}
	if !slices.Contains(read, "Sec-Fetch-Site") || !slices.Contains(read, "Cookie") {
		t.Fatalf("the search finds only %v", read)
	}
	onlyOfReplies := []string{"Location", "Vary", "Set-Cookie"}
	farm := strings.ToLower(rig.Read(t, "examples/gateways/dispatcher/farm.any"))
	for _, name := range read {
		if !strings.Contains(farm, `  "`+strings.ToLower(name)+`"`) && !slices.Contains(onlyOfReplies, name) {
			t.Errorf("add %q to /clientheaders in examples/gateways/dispatcher/farm.any", name)
		}
	}
}
