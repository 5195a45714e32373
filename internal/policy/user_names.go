package policy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// UserNameFix says how to write a user's name that none of the site's identity sources can give,
// because of their userPrefix or lowercaseUser. It returns "" if someone may have the name.
func UserNameFix(spec *v1alpha1.ContentSiteSpec, user string) string {
	if user == "" || user == engine.Anonymous || slices.Contains(spec.Principals.ServiceUsers, user) {
		return ""
	}
	var spellings []string
	for _, source := range spec.Identity {
		_, rules := source.TokenIssuer()
		if rules == nil {
			return "" // A password file or a header can give any name.
		}
		name := strings.TrimPrefix(user, rules.UserPrefix)
		if rules.LowercaseUser {
			name = v1alpha1.Lowercase(name)
		}
		if rules.UserPrefix+name == user {
			return ""
		}
		spellings = append(spellings, fmt.Sprintf("%q", rules.UserPrefix+name))
	}
	if spellings == nil {
		return ""
	}
	slices.Sort(spellings)
	return "write it as the source's userPrefix and lowercaseUser make it: " + strings.Join(slices.Compact(spellings), " or ")
}
