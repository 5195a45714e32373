package soak

import (
	"net/http"
	"testing"
)

func TestCheckerKnowsWhatCouldHaveBeenInForce(t *testing.T) {
	alice := visitor{user: "alice", group: "members"}
	page := reply{status: http.StatusOK, content: contentFor(membersPage, alice.user)}
	refusal := reply{status: http.StatusNotFound}
	revoke := func(c *checker) { c.propose(membersCUG, version{}) }
	revokeAndConfirm := func(c *checker) { c.confirm(c.propose(membersCUG, version{})) }
	nothing := func(*checker) {}

	for name, test := range map[string]struct {
		before, during       func(*checker)
		got                  reply
		leaks, wrongRefusals int
	}{
		"a member is served":                       {nothing, nothing, page, 0, 0},
		"a member has to wait":                     {nothing, nothing, reply{status: http.StatusServiceUnavailable}, 0, 0},
		"a member is refused":                      {nothing, nothing, refusal, 0, 1},
		"a member gets 403":                        {nothing, nothing, reply{status: http.StatusForbidden}, 0, 1},
		"a member gets 429":                        {nothing, nothing, reply{status: http.StatusTooManyRequests}, 0, 1},
		"a member gets 500":                        {nothing, nothing, reply{status: http.StatusInternalServerError}, 0, 1},
		"a member gets 502":                        {nothing, nothing, reply{status: http.StatusBadGateway}, 0, 1},
		"the application crashes":                  {nothing, nothing, reply{status: http.StatusBadGateway, applicationCrashed: true}, 0, 0},
		"served before a revocation is enforced":   {revoke, nothing, page, 0, 0},
		"refused before a revocation is enforced":  {revoke, nothing, refusal, 0, 0},
		"served while a revocation is enforced":    {nothing, revokeAndConfirm, page, 0, 0},
		"served after a revocation is enforced":    {revokeAndConfirm, nothing, page, 1, 0},
		"served with the reply of another visitor": {nothing, nothing, reply{status: http.StatusOK, content: contentFor(membersPage, "bob")}, 1, 0},
		"served in the body of a refusal":          {revokeAndConfirm, nothing, reply{status: http.StatusNotFound, content: page.content}, 1, 0},
	} {
		t.Run(name, func(t *testing.T) {
			var c checker
			for o := range objectCount {
				c.confirm(c.propose(o, version{groups: []string{alice.group}}))
			}
			test.before(&c)
			since := c.begin()
			test.during(&c)
			c.check(since, alice, membersPage, test.got)
			if got := c.snapshot(); got.leaks != test.leaks || got.wrongRefusals != test.wrongRefusals {
				t.Errorf("got %+v, want %d leaks and %d wrong refusals", got, test.leaks, test.wrongRefusals)
			}
		})
	}
}

func TestCheckerAcceptsNoMixOfTwoStates(t *testing.T) {
	bob := visitor{user: "bob"}
	takeStaffOff := func(c *checker) { c.propose(membersCUG, version{}) }
	addBobToStaff := func(c *checker) { c.propose(staffGroup, version{users: []string{bob.user}}) }
	for leaks, changes := range [][]func(*checker){{addBobToStaff, takeStaffOff}, {takeStaffOff, addBobToStaff}} {
		var c checker
		c.confirm(c.propose(membersCUG, version{groups: []string{"staff"}}))
		for _, change := range changes {
			change(&c)
		}
		c.check(c.begin(), bob, membersPage, reply{status: http.StatusOK, content: contentFor(membersPage, bob.user)})
		if got := c.snapshot(); got.leaks != leaks {
			t.Errorf("got %+v, want %d leaks", got, leaks)
		}
	}
}
