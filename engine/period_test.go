package engine_test

import (
	"slices"
	"testing"
	"time"

	"github.com/cug-operator/cug/engine"
)

func day(n int) time.Time { return time.Date(2027, time.January, n, 0, 0, 0, 0, time.UTC) }

func TestMembershipHoldsFromItsStartUntilJustBeforeItsEnd(t *testing.T) {
	p := publish()
	p.CUGs = members("/club")
	p.Groups = []engine.Group{
		{Name: "grant", Group: "guests", Users: []string{"bob"}, ValidFrom: day(2), ValidUntil: day(6)},
		{Name: "nesting", Group: "guests", MemberOf: []string{"members"}, ValidUntil: day(4)},
		{Name: "again", Group: "members", Groups: []string{"guests"}, ValidFrom: day(5)},
	}
	set := compile(t, p)
	if want := []time.Time{day(2), day(4), day(5), day(6)}; !slices.Equal(set.Changes(), want) {
		t.Errorf("Changes = %v, want %v", set.Changes(), want)
	}
	for _, c := range []struct {
		at, next time.Time
		want     engine.Verdict
		groups   int
	}{
		{day(2).Add(-1), day(2), engine.Deny, 1},
		{day(2).In(time.FixedZone("east", 3600)), day(4), engine.Allow, 2},
		{day(4).Add(-1), day(4), engine.Allow, 2},
		{day(4), day(5), engine.Deny, 1},
		{day(5), day(6), engine.Allow, 2},
		{day(6), time.Time{}, engine.Deny, 1},
	} {
		at := set.At(c.at)
		wantVerdicts(t, at.Subject(bob), c.want, "/club")
		if !at.NextChange().Equal(c.next) || len(at.Groups()) != c.groups || !at.Current(c.at) {
			t.Errorf("at %v: the next change is %v, and the groups are %v", c.at, at.NextChange(), at.Groups())
		}
	}
	if at := set.At(day(3)); at.Current(day(1)) || at.Current(day(4)) || !at.Current(day(2)) || set.Current(day(1)) {
		t.Error("a set must be current in its own period alone")
	}
	wantVerdicts(t, set.Subject(bob), engine.Deny, "/club")
}

func TestAnEmbargoLiftsTheLoginToo(t *testing.T) {
	p := web(members("/news", "/signin")...)
	p.CUGs = append(p.CUGs, engine.CUG{Name: "closed", Path: "/closed"})
	p.Login.DefaultPage = "/signin"
	p.Groups = []engine.Group{{Name: "embargo", Group: "members", Groups: []string{engine.Everyone}, ValidFrom: day(2)}}
	set := compile(t, p)
	wantVerdicts(t, set.At(day(1)).Subject(anonymous), engine.Login, "/news")
	wantVerdicts(t, set.At(day(2)).Subject(anonymous), engine.Allow, "/news")
	for n, want := range map[int]string{1: engine.BuiltinLoginPage, 2: "/signin"} {
		if got := set.At(day(n)).Subject(anonymous).Decide(engine.Request{URL: "/closed"}).LoginURL; got != want {
			t.Errorf("on day %d the login page is %s, want %s", n, got, want)
		}
	}
}

func TestRevocations(t *testing.T) {
	p := publish()
	p.CUGs, p.AdminUsers = members("/club"), []string{"alice"}
	p.Revocations = []engine.Revocation{
		{Name: "late", User: "bob", Before: day(3)}, {Name: "early", User: "bob", Before: day(2)},
		{Name: "block", User: "alice"}, {Name: "dated", User: "alice", Before: day(2)},
	}
	set := compile(t, p)
	for _, c := range []struct {
		user   string
		issued time.Time
		by     string
	}{
		{"bob", day(3).Add(-1), "late"}, {"bob", time.Time{}, "late"}, {"bob", day(3), ""}, {"alice", day(9), "block"}, {"Bob", day(1), ""},
	} {
		if r := set.Revoked(c.user, c.issued); (r == nil) != (c.by == "") || r != nil && r.Name != c.by {
			t.Errorf("%s from %v is revoked by %+v, want %q", c.user, c.issued, r, c.by)
		}
	}
	blocked := set.Subject(alice)
	wantVerdicts(t, blocked, engine.Deny, "/club")
	wantVerdicts(t, blocked, engine.Allow, "/public")
	if !blocked.Anonymous() || blocked.Blocked() == nil || set.Subject(bob).Anonymous() {
		t.Error("only a blocked user is taken for anonymous")
	}
	wantVerdicts(t, set.WithoutRevocations().Subject(alice), engine.Allow, "/club")
}

func TestCompileRefusesSenselessDatesAndRevocations(t *testing.T) {
	for _, p := range []engine.Policy{
		{Groups: []engine.Group{{Group: "g", ValidFrom: day(2), ValidUntil: day(2)}}},
		{Revocations: []engine.Revocation{{}}},
		{Revocations: []engine.Revocation{{User: engine.Anonymous}}},
	} {
		if _, err := engine.Compile(p); err == nil {
			t.Errorf("%+v compiles", p)
		}
	}
}
