package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

const (
	// mostLevels is how deep closed user groups nest without a warning.
	mostLevels = 3
	// mostPrincipals is how many groups and users one lists without a warning.
	mostPrincipals = 50
)

type cugAdvisor struct {
	byPath   map[string][]engine.CUG
	settings engine.Settings
}

func newCUGAdvisor(built *policy.Built) *cugAdvisor {
	a := &cugAdvisor{byPath: map[string][]engine.CUG{}, settings: built.Set.Settings()}
	for _, path := range a.settings.CUG.GuardedPaths {
		a.byPath[path] = []engine.CUG{}
	}
	for _, c := range built.Set.CUGs() {
		a.byPath[c.Path] = append(a.byPath[c.Path], c)
	}
	return a
}

// above lists, nearest first, the closed paths above path.
func (a *cugAdvisor) above(path string) []string {
	var paths []string
	for path != "/" {
		path = engine.Parent(path)
		if _, closed := a.byPath[path]; closed {
			paths = append(paths, path)
		}
	}
	return paths
}

func (a *cugAdvisor) advise(c v1alpha1.ClosedUserGroupSpec) []policy.Warning {
	var warnings []policy.Warning
	warn := func(id, field, message, fix string) {
		warnings = append(warnings, policy.Warning{ID: id, Field: field, Message: message, Fix: fix})
	}
	above := a.above(c.Path)
	if why := a.redundant(c, above); why != "" {
		warn(RedundantCUG, "spec.path", why, "remove this one")
	}
	if len(above) >= mostLevels {
		warn(DeeplyNestedCUG, "spec.path", fmt.Sprintf("this is level %d of nested closed user groups", len(above)+1), "place the areas side by side instead")
	}
	if n := len(c.Groups) + len(c.Users); n > mostPrincipals {
		warn(LargeCUG, "spec.groups", fmt.Sprintf("this lists %d groups and users, more than %d", n, mostPrincipals), "gather them in a PrincipalGroup")
	}
	if page, found := pageAbove(c.Path); found {
		warn(CUGOnContent, "spec.path", "on jcr:content it closes neither the page's node nor its child pages", fmt.Sprintf("move it to %q", page))
	}
	return warnings
}

// redundant says why removing c would change no decision, or returns "".
func (a *cugAdvisor) redundant(c v1alpha1.ClosedUserGroupSpec, above []string) string {
	// Without it, a guard would close the path, or a blueprint's policy take its place.
	if a.settings.InLiveCopy(c.Path) || slices.Contains(a.settings.CUG.GuardedPaths, c.Path) {
		return ""
	}
	if a.boundsReadings(c.Path, above) {
		return ""
	}
	if len(above) == 0 {
		if slices.Contains(c.Groups, engine.Everyone) {
			return "it lets everyone in, and there is no closed user group above it"
		}
		return ""
	}
	if parent := a.byPath[above[0]]; len(parent) == 1 && sameSet(parent[0].Groups, c.Groups) && sameSet(parent[0].Users, c.Users) {
		return fmt.Sprintf("ClosedUserGroup/%s at %s above it lists the same groups and users", parent[0].Name, above[0])
	}
	return ""
}

// boundsReadings reports whether the CUG at path may close URLs that the one above does not.
func (a *cugAdvisor) boundsReadings(path string, above []string) bool {
	urls, name := &a.settings.URLs, path[strings.LastIndexByte(path, '/')+1:]
	switch {
	case len(above) == 0:
		return false
	case above[0] == "/" && len(urls.Mappings) > 0:
		// The long form of a mapped URL is judged only below a policy off the root.
		return true
	case !urls.Exact && strings.Contains(name, "."):
		// Without it, a policy at the name before the dot may decide.
		return true
	}
	return urls.Web && path != strings.ToLower(path)
}

func sameSet(a, b []string) bool {
	normal := func(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
	return slices.Equal(normal(a), normal(b))
}
