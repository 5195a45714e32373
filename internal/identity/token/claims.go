package token

import (
	"encoding/json"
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
