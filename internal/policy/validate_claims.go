package policy

import (
	"fmt"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
)

const maxPrefixChars = 64

func checkClaimRules(p *problems, at *field.Path, r *v1alpha1.ClaimRules) {
	p.line(at.Child("userPrefix"), r.UserPrefix, maxPrefixChars)
	p.line(at.Child("groupPrefix"), r.GroupPrefix, maxPrefixChars)
	p.line(at.Child("groupsField"), r.GroupsField, maxNameChars)
	const oneFormat = "a claim is either a string with spaces or a list of objects; remove one of the two settings"
	if r.GroupsSpaceSeparated && r.GroupsField != "" {
		p.invalid(at.Child("groupsField"), r.GroupsField, oneFormat)
	}
	p.count(at.Child("claimGroups"), len(r.ClaimGroups), 16)
	for i, g := range r.ClaimGroups {
		at := at.Child("claimGroups").Index(i)
		p.requiredLine(at.Child("claim"), g.Claim, maxNameChars, `name the claim whose values become groups, such as "department"`)
		p.line(at.Child("prefix"), g.Prefix, maxPrefixChars)
		p.line(at.Child("field"), g.Field, maxNameChars)
		if r.EmailDomainGroup && strings.HasPrefix(g.Prefix, "@") {
			p.invalid(at.Child("prefix"), g.Prefix, `with emailDomainGroup, only an address gives a group that starts with "@"; choose another prefix`)
		}
		if g.SpaceSeparated && g.Field != "" {
			p.invalid(at.Child("field"), g.Field, oneFormat)
		}
	}
}

// sharedNameWarnings names each provider whose users or groups can pass for those of an earlier one.
// The oidc and jwt sources of one issuer are one provider.
func sharedNameWarnings(spec *v1alpha1.ContentSiteSpec) (warnings []Warning) {
	for i, source := range spec.Identity {
		issuer, rules := source.TokenIssuer()
		for _, earlier := range spec.Identity[:i] {
			otherIssuer, other := earlier.TokenIssuer()
			if rules == nil || other == nil || issuer == otherIssuer {
				continue
			}
			var shared []string
			if rules.UserPrefix == other.UserPrefix {
				shared = append(shared, "userPrefix")
			}
			if rules.GroupPrefix == other.GroupPrefix {
				shared = append(shared, "groupPrefix")
			}
			if shared != nil {
				warnings = append(warnings, Warning{
					WarnSharedNames, fmt.Sprintf("spec.identity[%d]", i),
					fmt.Sprintf("names from %s count as the same names from %s, such as the group administrators", issuer, otherIssuer),
					fmt.Sprintf(`give this source a %s of its own, such as "partner:"`, strings.Join(shared, " and a ")),
				})
				break
			}
		}
	}
	return warnings
}
