package filevault

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/javaregex"
)

// Hook is AC Tool's install hook, as a package's properties set it up.
type Hook struct {
	// Present is true if the package has the hook.
	Present  bool
	patterns []string
}

func (h *Hook) read(property, value string) {
	if strings.HasPrefix(property, "installhook.") && strings.Contains(value, ".actool.") {
		h.Present = true
	}
	if strings.HasPrefix(property, "actool.installhook.configFilesPattern") {
		h.patterns = append(h.patterns, value)
	}
}

// Applies reports whether the hook reads the file at a node. A pattern that cannot be evaluated is taken to match.
func (h Hook) Applies(node string) bool {
	return h.Present && (len(h.patterns) == 0 || slices.ContainsFunc(h.patterns, func(expr string) bool {
		pattern, err := javaregex.Compile(expr)
		if err != nil || strings.Contains(expr, "${") {
			return true
		}
		matches, err := pattern.Match(node)
		return matches || err != nil
	}))
}
