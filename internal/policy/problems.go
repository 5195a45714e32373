package policy

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/engine"
)

// Limits of one site. The CRD schemas hold the same figures for a cluster; they
// are checked here too, since files pass no schema.
const (
	MaxPolicies       = 100_000
	MaxEntries        = 1000
	MaxPrincipals     = 1000
	MaxGroupMembers   = 10_000
	maxPrincipalChars = 1024
	maxNameChars      = 256
	maxValues         = 256
	maxPaths          = 10_000
)

// problems collects the errors of one object, so that a refusal lists them all.
type problems struct {
	errs field.ErrorList
	// urls are the site's, which say what a path may look like.
	urls engine.URLSettings
}

func (p *problems) add(err *field.Error) { p.errs = append(p.errs, err) }

func (p *problems) invalid(at *field.Path, value, detail string) {
	// A value of kilobytes would bury the remedy.
	if runes := []rune(value); len(runes) > 120 {
		value = string(runes[:120]) + "..."
	}
	p.add(field.Invalid(at, value, detail))
}

func (p *problems) count(at *field.Path, n, limit int) {
	if n > limit {
		p.add(field.TooMany(at, n, limit))
	}
}

func (p *problems) length(at *field.Path, value string, limit int) {
	if utf8.RuneCountInString(value) > limit {
		p.invalid(at, value, fmt.Sprintf("may have at most %d characters", limit))
	}
}

// oneOf accepts "" as absent.
func oneOf[T ~string](p *problems, at *field.Path, value T, known ...T) {
	if value != "" && !slices.Contains(known, value) {
		p.add(field.NotSupported(at, string(value), known))
	}
}

func (p *problems) path(at *field.Path, path string) bool {
	if path == "" {
		example := `give a content path such as "/content/members"`
		if p.urls.Web {
			example = `give a URL path such as "/members/"`
		}
		p.add(field.Required(at, example))
		return false
	}
	err := checkPath(&p.urls, path)
	if err != nil {
		p.invalid(at, path, err.Error())
	}
	return err == nil
}

func (p *problems) paths(at *field.Path, paths []string, limit int) {
	p.count(at, len(paths), limit)
	for i, path := range paths {
		p.path(at.Index(i), path)
	}
}

func (p *problems) siteName(at *field.Path, name string) {
	if len(validation.IsDNS1123Subdomain(name))+len(validation.IsValidLabelValue(name)) > 0 {
		p.invalid(at, name, `a site's name has at most 63 lower-case letters, digits, "-" and ".", as pods name it in a label`)
	}
}

func (p *problems) principal(at *field.Path, name string) {
	switch {
	case name == "":
		p.add(field.Required(at, "give a name, or remove the item"))
	case strings.ContainsFunc(name, unicode.IsControl):
		p.invalid(at, name, "remove the control character or line break from the name")
	case strings.TrimSpace(name) != name:
		p.invalid(at, name, "remove the space at the start or end of the name")
	default:
		p.length(at, name, maxPrincipalChars)
	}
}

func (p *problems) principals(at *field.Path, names []string, limit int) {
	p.count(at, len(names), limit)
	for i, name := range names {
		p.principal(at.Index(i), name)
	}
}

func (p *problems) jcrName(at *field.Path, name string) {
	if err := engine.CheckName(name); err != nil {
		p.invalid(at, name, err.Error())
	}
	p.length(at, name, maxNameChars)
}

// list names up to a few values, and counts the rest.
func list(values []string) string {
	const shown = 10
	if len(values) == 0 {
		return "none"
	}
	if len(values) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(values[:shown], ", "), len(values)-shown)
	}
	return strings.Join(values, ", ")
}
