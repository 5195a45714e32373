package token

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
)

func TestClaimRules(t *testing.T) {
	const verified = `"email": "Kim@Example.ORG", "email_verified": true`
	for _, tt := range []struct{ rules, claims, want string }{
		{`"lowercaseUser": true`, `"sub": "Kim.Lée@Example.org"`, "kim.lée@example.org []"},
		{`"lowercaseUser": true`, `"sub": "\u212Aim"`, "\u212Aim []"},
		{`"userPrefix": "P:", "lowercaseUser": true, "groupPrefix": "p:"`, `"sub": "Kim", "groups": ["administrators", ""]`, "P:kim [p:administrators]"},
		{`"emailDomainGroup": true`, verified + `, "groups": ["@other.org", "a"]`, "kim [a @example.org]"},
		{`"emailDomainGroup": true, "groupPrefix": "p:"`, verified + `, "groups": "@other.org"`, "kim [p:@example.org]"},
		{`"emailDomainGroup": true`, `"email": "\"a@example.org\"@other.org", "email_verified": "true"`, "kim [@other.org]"},
		{`"emailDomainGroup": true`, `"email": "kim@example.org", "email_verified": false`, "kim []"},
		{`"emailDomainGroup": true`, `"email": "kim@example.org"`, "kim []"},
		{`"emailDomainGroup": true`, `"email": "example.org", "email_verified": true`, "kim []"},
		{`"emailDomainGroup": true, "claimGroups": [{"claim": "team"}]`, `"team": "@example.org"`, "kim []"},
		{``, verified + `, "groups": ["@own", "a b"]`, "kim [@own a b]"},
		{`"claimGroups": [{"claim": "department", "prefix": "dept:"}, {"claim": "a.level", "prefix": "l"}, {"claim": "absent"}]`,
			`"department": ["sales", "hr"], "a": {"level": 3}`, "kim [dept:sales dept:hr l3]"},
		{`"claimGroups": [{"claim": "scope", "spaceSeparated": true, "prefix": "s:"}]`, `"scope": "read  write"`, "kim [s:read s:write]"},
		{`"groupsSpaceSeparated": true`, `"groups": "a b"`, "kim [a b]"},
		{`"groupsField": "name"`, `"groups": [{"name": "a"}, {"name": 7}]`, "kim [a 7]"},
		{`"groupsField": "name"`, `"groups": [{"name": "a"}, {"id": "b"}]`, "error"},
		{`"groupsField": "name"`, `"groups": ["a"]`, "error"},
		{``, `"groups": [{"name": "a"}]`, "error"},
		{`"claimGroups": [{"claim": "department"}]`, `"department": {"id": 1}`, "error"},
	} {
		var rules v1alpha1.ClaimRules
		claims := Claims{"sub": json.RawMessage(`"kim"`)}
		if json.Unmarshal([]byte("{"+tt.rules+"}"), &rules) != nil || json.Unmarshal([]byte("{"+tt.claims+"}"), &claims) != nil {
			t.Fatalf("%+v is not JSON", tt)
		}
		subject, err := Mapping{ClaimRules: rules}.Subject(claims)
		got := fmt.Sprint(subject.User, " ", subject.Groups)
		if err != nil {
			got = "error"
		}
		if got != tt.want {
			t.Errorf("%s on %s: %s (%v), want %s", tt.rules, tt.claims, got, err, tt.want)
		}
	}
}
