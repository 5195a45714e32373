package policy_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

func TestABadDateIsRefusedWithTheFormToWrite(t *testing.T) {
	const form = `such as "2027-03-31T17:00:00Z"`
	for date, want := range map[string]string{
		"2027-03-31T17:00:00Z": "", "'2027-03-31T19:00:00.5+02:00'": "",
		"2027-03-31": form, "2027-03-31T17:00:00": form, "2027-03-31 17:00:00Z": form, "2027-02-30T17:00:00Z": form, "tomorrow": form, "' '": form,
		"0001-01-01T00:00:00Z": "1970 to 9999", "9999-12-31T23:59:59-05:00": "1970 to 9999",
	} {
		for _, short := range []string{"group g {validFrom: ", "group g {validUntil: ", "revocation r {user: bob, before: "} {
			errs := policy.Validate(object(t, short+date+"}"), nil, siteOf(t, publish)).Errors
			if want == "" && len(errs) > 0 || want != "" && (len(errs) != 1 || !strings.Contains(errs[0].Error(), want)) {
				t.Errorf("%s%s: got %v, want %q", short, date, errs, want)
			}
		}
	}
}

func TestSenselessPeriodsAndRevocationsAreRefused(t *testing.T) {
	for short, want := range map[string]string{
		"group g {validFrom: 2027-01-01T01:00:00+01:00, validUntil: 2027-01-01T00:00:00Z}": "validUntil Invalid",
		"revocation r {}": "user Invalid", "revocation r {user: anonymous}": "user Invalid", "revocation r {user: 'bob '}": "user Invalid",
	} {
		if got := summary(policy.Validate(object(t, short), nil, siteOf(t, publish))); got != want {
			t.Errorf("%s: got %q, want %q", short, got, want)
		}
	}
}

func TestWhatGotPastAdmissionOpensNothing(t *testing.T) {
	built, err := policy.Build(siteOf(t, publish, "cug c {path: /content/club, groups: [g], users: [bob, carol]}",
		"group g {users: [alice], validUntil: soon}", "revocation r {user: 'bob ', before: soon}", "revocation empty {}"))
	if err != nil {
		t.Fatal(err)
	}
	for user, want := range map[string]bool{"alice": false, "bob": false, "carol": true} {
		subject := built.At(time.Now()).Set.Subject(engine.Identity{User: user})
		if got := subject.Check(engine.Item{Path: "/content/club"}, engine.Read()).Allowed; got != want {
			t.Errorf("%s may read: %v", user, got)
		}
	}
}
