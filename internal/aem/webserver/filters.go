package webserver

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/report"
)

var (
	// rule is a block without further blocks, though its quoted values may hold braces.
	rule        = regexp.MustCompile(`\{((?:[^{}"']|"[^"\n]*"|'[^'\n]*')*)\}`)
	ruleElement = regexp.MustCompile(`/(\w+)\s+(?:"([^"\n]*)"|'([^'\n]*)'|(\w+))`)
	filterBlock = regexp.MustCompile(`/filter\b`)
)

// maxShown is how many rules a finding quotes.
const maxShown = 4

// reportFilters says what the request filters of one file refuse.
func reportFilters(text string, file report.Source, r *report.Report) bool {
	// The rules of the cache look the same, but have only globs.
	globsFilter := filterBlock.MatchString(text) || strings.Contains(strings.ToLower(path.Base(file.Short)), "filter")
	var denied, allowed []string
	first, deniesAll := -1, false
	for _, at := range rule.FindAllStringSubmatchIndex(text, -1) {
		effect, conditions := readRule(text[at[2]:at[3]])
		if effect == "" || len(conditions) == 0 || !globsFilter && strings.HasPrefix(conditions[0], "glob ") {
			continue
		}
		if first < 0 {
			first = at[0]
		}
		switch {
		case effect == "allow":
			allowed = append(allowed, strings.Join(conditions, " and "))
		case !slices.ContainsFunc(conditions, func(c string) bool { return !strings.HasSuffix(c, " *") }):
			deniesAll = true
		default:
			denied = append(denied, strings.Join(conditions, " and "))
		}
	}
	if first < 0 {
		return false
	}
	var refused []string
	if deniesAll || len(denied) == 0 {
		refused = append(refused, "every request that no rule allows"+listed(" (allowed here: %s)", allowed)+", such as .json and .infinity.json renderings, /bin, /libs and /apps")
	}
	if len(denied) > 0 {
		refused = append(refused, listed("requests with %s", denied))
	}
	r.Addf(report.Warning, lineOf(text, first, file),
		"the Dispatcher's filters are not carried over. They refuse %s. Without the Dispatcher, all of that is open wherever no policy closes it; keep it in front of the site",
		strings.Join(refused, ", and "))
	return true
}

// readRule returns a rule's type, and its other elements as "name value".
func readRule(body string) (effect string, conditions []string) {
	for _, element := range ruleElement.FindAllStringSubmatch(body, -1) {
		if value := element[2] + element[3] + element[4]; element[1] == "type" {
			effect = value
		} else {
			conditions = append(conditions, element[1]+" "+value)
		}
	}
	return effect, conditions
}

// listed puts the first few items into format, and returns "" for none.
func listed(format string, items []string) string {
	if len(items) == 0 {
		return ""
	}
	text := strings.Join(items[:min(len(items), maxShown)], "; ")
	if len(items) > maxShown {
		text += fmt.Sprintf("; and %d more", len(items)-maxShown)
	}
	return fmt.Sprintf(format, text)
}
