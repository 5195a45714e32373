package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// caseNotes point out the subject's names that the site knows only in another case.
func caseNotes(set *engine.Set, who engine.Identity) (notes []string) {
	note := func(kind, name string, known []string, advice string) {
		if i := slices.IndexFunc(known, func(other string) bool { return other != name && strings.EqualFold(other, name) }); i >= 0 {
			notes = append(notes, fmt.Sprintf("The site names the %s %s, which differs from %s only in case. Names are case-sensitive.%s",
				kind, review.Printable(known[i]), review.Printable(name), advice))
		}
	}
	if who.User != "" && who.User != engine.Anonymous {
		note("user", who.User, set.UserNames(), " With lowercaseUser, an oidc or jwt source writes all its users in lower case.")
	}
	if len(who.Groups) > 0 {
		groups := set.GroupNames()
		for _, group := range who.Groups {
			note("group", group, groups, "")
		}
	}
	return notes
}
