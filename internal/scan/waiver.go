package scan

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/filter"
)

// WaiverPrefix begins the name of an annotation that waives findings.
const WaiverPrefix = "scan.cug-operator.io/"

// waiver accepts some kinds of finding about some pages in some carriers.
type waiver struct {
	kinds                   []string
	source, carrier, reason string
}

// Waivers are the findings that a site's owner accepts.
type Waivers []waiver

var waiverForm = regexp.MustCompile(`(?s)^\s*((?:text|title|link)(?:\s*,\s*(?:text|title|link))*) of ([/*]\S*) in ([/*]\S*): +(\S.*)$`)

// ParseWaivers reads the annotations of a resource.
func ParseWaivers(annotations map[string]string) (Waivers, error) {
	var waivers Waivers
	for _, name := range slices.Sorted(maps.Keys(annotations)) {
		if !strings.HasPrefix(name, WaiverPrefix) {
			continue
		}
		parts := waiverForm.FindStringSubmatch(annotations[name])
		if parts == nil {
			return nil, fmt.Errorf(`the annotation %s must name the kinds, the page, the carrier and a reason, as in "text of /members/plan/ in /news/*: a deliberate teaser"`, name)
		}
		waivers = append(waivers, waiver{strings.Fields(strings.ReplaceAll(parts[1], ",", " ")), parts[2], parts[3], strings.TrimSpace(parts[4])})
	}
	return waivers, nil
}

// reason returns why a finding is waived, or "". A waiver of text covers the title, and one of the title the link.
func (w Waivers) reason(kind Kind, source, carrier string) string {
	names := func(pattern, path string) bool {
		return filter.Matcher(pattern)(path) || pageKey(decodedPath(pattern)) == pageKey(path)
	}
	for _, one := range w {
		covers := slices.ContainsFunc(one.kinds, func(waived string) bool { return Kind(waived).rank() <= kind.rank() })
		if covers && names(one.source, source) && names(one.carrier, carrier) {
			return one.reason
		}
	}
	return ""
}
