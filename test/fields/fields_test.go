package fields_test

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/cli"
)

// checks report whether one part of the program tells two sites apart.
var checks = map[string]func(t *testing.T, f field, a, b site) bool{
	"conversion": conversionShows,
	"diff":       diffShows,
	"export":     exportShows,
}

func TestNoFieldIsForgotten(t *testing.T) {
	eachField(t, func(t *testing.T, f field) {
		sites := sitesOf(t, f)
		for name, shows := range checks {
			shown := true
			for i := 1; i < len(sites) && shown; i++ {
				if shown = shows(t, f, sites[0], sites[i]); !shown && f.exempt[name] == "" {
					t.Errorf("%s does not tell %s from %s. Make it, or in testdata/kinds/%s.yaml give the field an effect (`with`) or a reason (`exempt`)",
						name, asJSON(f.specs[0]), asJSON(f.specs[i]), f.kind)
				}
			}
		}
	})
}

func asJSON(spec object) []byte {
	text, _ := json.Marshal(spec) // It was read as JSON.
	return text
}

// conversionShows compares what a sidecar unpacks. It leaves out the site's spec,
// which travels whole, and would hide a setting that never reaches the engine.
func conversionShows(t *testing.T, _ field, a, b site) bool {
	x, err := a.packed.Unpack()
	must(t, err)
	y, err := b.packed.Unpack()
	must(t, err)
	y.Spec, y.Revision = x.Spec, x.Revision
	return !reflect.DeepEqual(x, y)
}

// diffShows does not accept the words that diff has for a setting which nobody has taught it.
func diffShows(t *testing.T, _ field, a, b site) bool {
	code, report := cug(t, "diff", a.file, b.file)
	return code == 1 && !strings.Contains(report, "its effect on access is not known")
}

// exportShows requires of each format that it writes or says something else, or
// reports the whole object as lost.
func exportShows(t *testing.T, f field, a, b site) bool {
	for _, format := range []string{"filevault", "repoinit", "actool"} {
		export := func(s site) (int, string) {
			return cug(t, "export", "-f", s.file, "--format", format, "--accept-losses")
		}
		_, x := export(a)
		_, y := export(b)
		if x == y && !lostWhole(f, format, y) {
			t.Logf("--format %s gives the same for both", format)
			return false
		}
	}
	return true
}

// lostWhole looks for the loss of the object itself. A package can hold the
// kinds that AEM has, so there a loss can only be that of a part.
func lostWhole(f field, format, output string) bool {
	inAEM := f.kind == v1alpha1.KindContentSite || f.kind == v1alpha1.KindAccessControlList || f.kind == v1alpha1.KindPrincipalGroup ||
		format == "filevault" && (f.kind == v1alpha1.KindClosedUserGroup || f.kind == v1alpha1.KindAuthRequirement)
	return !inAEM && strings.Contains(output, f.kind+"/sample")
}

// cug runs a command, and returns its exit code and all its output, without the names of its files.
func cug(t *testing.T, args ...string) (int, string) {
	var out bytes.Buffer
	code := cli.Run(t.Context(), append([]string{"cug"}, args...), nil, &out, &out)
	if code > 1 {
		t.Fatalf("cug %s: %s", strings.Join(args, " "), &out)
	}
	text := out.String()
	for _, arg := range args {
		if strings.HasSuffix(arg, ".yaml") {
			text = strings.ReplaceAll(text, arg, "")
		}
	}
	return code, text
}
