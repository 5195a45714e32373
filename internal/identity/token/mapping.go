package token

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// A longer name or address is left out, since both travel in the session cookie.
const maxProfileText = 254

// Mapping says how claims make a subject. Empty names take their defaults.
type Mapping struct {
	User, Groups, PasswordExpired string
	v1alpha1.ClaimRules
}

// Subject is who a token speaks for.
type Subject struct {
	User   string
	Groups []string
	// Name is for people to read, and Email is a verified address. Either may be empty.
	Name, Email     string
	PasswordExpired bool
	// NoGroupsClaim tells a missing claim from an empty one.
	NoGroupsClaim bool
}

func (m Mapping) user() string   { return cmp.Or(m.User, "sub") }
func (m Mapping) groups() string { return cmp.Or(m.Groups, "groups") }

// Complete reports whether claims have everything that decides who the user is and what their groups are.
func (m Mapping) Complete(claims Claims) bool {
	return claims.find(m.user()) != nil && (claims.find(m.groups()) != nil || claims.overage(m.groups())) &&
		(!m.EmailDomainGroup || claims.find("email") != nil && claims.find("email_verified") != nil) &&
		!slices.ContainsFunc(m.ClaimGroups, func(g v1alpha1.ClaimGroup) bool { return claims.find(g.Claim) == nil })
}

// Subject reads the user and the groups. A missing claim gives no groups, unless the provider says
// that it left them out.
func (m Mapping) Subject(claims Claims) (Subject, error) {
	user, verified := claims.Text(m.user()), claims.isTrue("email_verified")
	if user == "" {
		return Subject{}, ClaimError{"the provider did not name you", fmt.Sprintf("the token has no text in the claim %q; set userClaim, or have the provider send it", m.user())}
	}
	if m.user() == "email" && claims.find("email_verified") != nil && !verified {
		return Subject{}, ClaimError{Problem: "the provider has not verified this email address"}
	}
	if m.LowercaseUser {
		user = v1alpha1.Lowercase(user)
	}
	subject := Subject{
		User:            m.UserPrefix + user,
		Name:            profileText(cmp.Or(claims.Text("name"), claims.Text("preferred_username"))),
		PasswordExpired: m.PasswordExpired != "" && claims.isTrue(m.PasswordExpired),
		NoGroupsClaim:   claims.find(m.groups()) == nil,
	}
	if verified {
		subject.Email = profileText(claims.Text("email"))
	}
	var err error
	if subject.Groups, err = m.readGroups(claims, subject.Email); err != nil {
		return Subject{}, err
	}
	return subject, nil
}

func (m Mapping) readGroups(claims Claims, verifiedEmail string) (groups []string, _ error) {
	main := v1alpha1.ClaimGroup{Claim: m.groups(), SpaceSeparated: m.GroupsSpaceSeparated, Field: m.GroupsField}
	for i, from := range append([]v1alpha1.ClaimGroup{main}, m.ClaimGroups...) {
		values, err := claims.values(from, i > 0)
		if err != nil {
			return nil, err
		}
		for _, value := range values {
			// Whoever can name a group at the provider must not be able to claim a domain.
			if name := from.Prefix + value; value != "" && (!m.EmailDomainGroup || name[0] != '@') {
				groups = append(groups, m.GroupPrefix+name)
			}
		}
	}
	if at := strings.LastIndexByte(verifiedEmail, '@'); m.EmailDomainGroup && at > 0 && at < len(verifiedEmail)-1 {
		groups = append(groups, m.GroupPrefix+v1alpha1.Lowercase(verifiedEmail[at:]))
	}
	return groups, nil
}

// values reads a claim in the format that from describes. With scalars, a number or a boolean is a
// value too. Any other format is an error: going on without the groups would skip the entries that
// deny them.
func (c Claims) values(from v1alpha1.ClaimGroup, scalars bool) (values []string, _ error) {
	unreadable := func(want string) error {
		return ClaimError{"its groups cannot be read", fmt.Sprintf("the claim %q is not %s; check groupsClaim, groupsField and claimGroups", from.Claim, want)}
	}
	switch raw := c.find(from.Claim); {
	case raw == nil && c.overage(from.Claim):
		return nil, ClaimError{"it is in too many groups for the provider to list (group overage)",
			"have it send only the groups assigned to the application, or use application roles"}
	case raw == nil:
	case from.Field != "":
		var objects []Claims
		if json.Unmarshal(raw, &objects) != nil || slices.ContainsFunc(objects, func(o Claims) bool { return o.Text(from.Field) == "" }) {
			return nil, unreadable(fmt.Sprintf("a list of objects with the field %q", from.Field))
		}
		for _, object := range objects {
			values = append(values, object.Text(from.Field))
		}
	case raw[0] == '"' && from.SpaceSeparated:
		values = strings.Fields(c.Text(from.Claim))
	case raw[0] == '"' || scalars && c.Text(from.Claim) != "":
		values = []string{c.Text(from.Claim)}
	case json.Unmarshal(raw, &values) != nil:
		return nil, unreadable("a string or a list of strings")
	}
	return values, nil
}

// overage recognises the two ways in which Entra ID says that a claim's values did not fit.
func (c Claims) overage(claim string) bool {
	return c.find("_claim_names."+claim) != nil || claim == "groups" && c.isTrue("hasgroups")
}

func profileText(text string) string {
	if len(text) > maxProfileText || strings.ContainsFunc(text, unicode.IsControl) {
		return ""
	}
	return text
}
