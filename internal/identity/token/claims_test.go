package token

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestSubject(t *testing.T) {
	ab := Subject{User: "u", Groups: []string{"a", "b"}}
	for _, tt := range []struct {
		claims  string
		mapping Mapping
		want    Subject
		err     string
	}{
		{claims: `{"sub":"u","groups":["a","b"]}`, want: ab},
		{claims: `{"sub":"u","groups":"a, b"}`, want: Subject{User: "u", Groups: []string{"a, b"}}},
		{claims: `{"sub":"u","groups":null}`, want: Subject{User: "u", NoGroupsClaim: true}},
		{claims: `{"sub":"u","realm_access":{"roles":["a","b"]}}`, mapping: Mapping{Groups: "realm_access.roles"}, want: ab},
		{claims: `{"sub":"u","https://x.test/roles":["a","b"]}`, mapping: Mapping{Groups: "https://x.test/roles"}, want: ab},
		{claims: `{"sub":"u","access":{"www.x.test":{"roles":["a","b"]}}}`, mapping: Mapping{Groups: "access.www.x.test.roles"}, want: ab},
		{claims: `{"id":12345678901234567890}`, mapping: Mapping{User: "id"}, want: Subject{User: "12345678901234567890", NoGroupsClaim: true}},
		{claims: `{"sub":"u","old":"true"}`, mapping: Mapping{PasswordExpired: "old"}, want: Subject{User: "u", PasswordExpired: true, NoGroupsClaim: true}},
		{claims: `{"sub":"u","old":false}`, mapping: Mapping{PasswordExpired: "old"}, want: Subject{User: "u", NoGroupsClaim: true}},
		{claims: `{"sub":"u","roles":["a","b"],"hasgroups":true}`, mapping: Mapping{Groups: "roles"}, want: ab},
		{claims: `{"email":"u","email_verified":true}`, mapping: Mapping{User: "email"}, want: Subject{User: "u", Email: "u", NoGroupsClaim: true}},
		{claims: `{"email":"u","email_verified":false}`, mapping: Mapping{User: "email"}, err: "not verified"},
		{claims: `{"sub":"u","_claim_names":{"groups":"src1"}}`, err: "overage"},
		{claims: `{"sub":"u","hasgroups":true}`, err: "overage"},
		{claims: `{"sub":"u","groups":{"a":1}}`, err: "groupsClaim"},
		{claims: `{"sub":"u","groups":["a",1]}`, err: "groupsClaim"},
		{claims: `{"sub":["u"]}`, err: "userClaim"},
		{claims: `{"Sub":"u"}`, err: "userClaim"},
	} {
		var claims Claims
		if err := json.Unmarshal([]byte(tt.claims), &claims); err != nil {
			t.Fatal(err)
		}
		got, err := tt.mapping.Subject(claims)
		if (err == nil) != (tt.err == "") || err != nil && !strings.Contains(err.Error(), tt.err) {
			t.Errorf("%s: got the error %v, want %q", tt.claims, err, tt.err)
		}
		if diff := cmp.Diff(tt.want, got); diff != "" {
			t.Errorf("%s: %s", tt.claims, diff)
		}
	}
}
