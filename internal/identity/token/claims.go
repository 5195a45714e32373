package token

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
)

// Claims are a token's claims by name.
type Claims map[string]json.RawMessage

// ClaimError says why genuine claims name no subject.
type ClaimError struct {
	// Problem is fit to show to the user. Detail, if set, tells the site's operator what to change.
	Problem, Detail string
}

func (e ClaimError) Error() string { return strings.TrimSuffix(e.Problem+": "+e.Detail, ": ") }

// Mapping names the claims that make a subject. Empty names take their defaults.
type Mapping struct{ User, Groups, PasswordExpired string }

// Subject is who a token speaks for.
type Subject struct {
	User            string
	Groups          []string
	PasswordExpired bool
	// NoGroupsClaim tells a missing claim from an empty one.
	NoGroupsClaim bool
}

func (m Mapping) user() string   { return cmp.Or(m.User, "sub") }
func (m Mapping) groups() string { return cmp.Or(m.Groups, "groups") }

// Complete reports whether claims say both who the user is and what their groups are.
func (m Mapping) Complete(claims Claims) bool {
	return claims.find(m.user()) != nil && (claims.find(m.groups()) != nil || m.overage(claims))
}

// Subject reads the user and the groups. A missing groups claim means no groups, unless the
// provider says that it left them out.
func (m Mapping) Subject(claims Claims) (Subject, error) {
	subject := Subject{User: claims.Text(m.user())}
	if subject.User == "" {
		return Subject{}, ClaimError{"the provider did not name you", fmt.Sprintf("the token has no text in the claim %q; set userClaim, or have the provider send it", m.user())}
	}
	if m.user() == "email" && claims.find("email_verified") != nil && !claims.isTrue("email_verified") {
		return Subject{}, ClaimError{Problem: "the provider has not verified this email address"}
	}
	subject.PasswordExpired = m.PasswordExpired != "" && claims.isTrue(m.PasswordExpired)

	raw := claims.find(m.groups())
	var one string
	switch {
	case raw == nil && m.overage(claims):
		return Subject{}, ClaimError{"it is in too many groups for the provider to list (group overage)",
			"have it send only the groups assigned to the application, or use application roles"}
	case raw == nil:
		subject.NoGroupsClaim = true
	case json.Unmarshal(raw, &one) == nil:
		subject.Groups = []string{one}
	case json.Unmarshal(raw, &subject.Groups) != nil:
		return Subject{}, ClaimError{"its groups cannot be read", fmt.Sprintf("the claim %q is neither a string nor a list of strings; check groupsClaim", m.groups())}
	}
	return subject, nil
}

// overage recognises the two ways in which Entra ID says that the groups did not fit.
func (m Mapping) overage(claims Claims) bool {
	return claims.find("_claim_names."+m.groups()) != nil || m.groups() == "groups" && claims.isTrue("hasgroups")
}

// Text returns a claim that is a string, number or boolean; otherwise "".
func (c Claims) Text(name string) string {
	raw := c.find(name)
	var text string
	if raw == nil || json.Unmarshal(raw, &text) == nil || raw[0] == '{' || raw[0] == '[' {
		return text
	}
	return string(raw)
}

// isTrue reads a flag in the forms that providers give it: true, "true", "True" and 1.
func (c Claims) isTrue(name string) bool {
	text := c.Text(name)
	return strings.EqualFold(text, "true") || text == "1"
}

// find returns a claim, or nil if it is absent or null. A dot may be part of a name, as in
// https://example.org/roles, or lead into an object; the longest name wins.
func (c Claims) find(name string) json.RawMessage {
	if raw, ok := c[name]; ok && string(raw) != "null" {
		return raw
	}
	for dot := strings.LastIndexByte(name, '.'); dot >= 0; dot = strings.LastIndexByte(name[:dot], '.') {
		var nested Claims
		if json.Unmarshal(c[name[:dot]], &nested) != nil {
			continue
		}
		if raw := nested.find(name[dot+1:]); raw != nil {
			return raw
		}
	}
	return nil
}
