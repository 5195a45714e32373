package guard_test

import (
	"strings"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// newSupportSite lets bob, of the group support, act as alice, and alice as carol.
func newSupportSite(t *testing.T) *site {
	s := newSite(t)
	s.policy.Groups = append(s.policy.Groups, engine.Group{Name: "support", Group: "support", Users: []string{"bob"}}, engine.Group{Name: "board", Group: "board", Users: []string{"bob"}})
	s.spec.Principals.Impersonators = []v1alpha1.Impersonator{
		{User: "alice", By: v1alpha1.Principals{Groups: []string{"support"}}},
		{User: "carol", By: v1alpha1.Principals{Users: []string{"alice"}}},
	}
	s.apply()
	return s
}

func TestImpersonation(t *testing.T) {
	s := newSupportSite(t)
	bob := s.signedIn("bob")
	bob.visit(membersPage+"?sudo=alice").is(200, "alice reads")
	bob.get(membersPage).is(200, "alice reads")
	bob.get("/members/board").is(404, "<bdi>bob</bdi>, acting as <bdi>alice</bdi>", `href="/members/board?sudo=-"`)
	bob.get("/.cug/userinfo").is(200, `"user":"alice"`, `"impersonator":"bob"`)
	bob.visit("/members/board?sudo=-").is(200, "bob reads")
	bob.get(membersPage).is(404)
	s.program(basic("bob", "bob-pw")).get(membersPage+"?sudo=alice").is(200, "alice reads")
	if !strings.Contains(s.log.String(), "user=alice impersonator=bob") {
		t.Errorf("the log lacks both names:\n%s", s.log)
	}
}

func TestImpersonationIsForImpersonatorsOnly(t *testing.T) {
	s := newSupportSite(t)
	alice, bob := s.signedIn("alice"), s.signedIn("bob")
	alice.get("/public?sudo=bob").is(403).has("X-Reason-Code", "sudo_refused")
	s.browser(alice.cookieHeader() + "; cug-sudo=bob").get("/members/board").is(403)
	s.browser("Cookie: cug-sudo=alice").get(membersPage + "?sudo=alice").is(302)
	s.browser(bob.cookieHeader(), "Sec-Fetch-Site: cross-site").visit("/public?sudo=alice").is(200, "bob reads")

	bob.visit("/public?sudo=alice").is(200)
	bob.get("/public?sudo=carol").is(403) // alice's right is not his

	bob.visit("/public?sudo=alice").is(200)
	s.policy.Groups = s.policy.Groups[:1]
	s.apply()
	bob.get(membersPage).is(403)
	bob.get("/public").is(200, "bob reads")
}

func TestLoginAndLogoutEndImpersonation(t *testing.T) {
	bob := newSupportSite(t).signedIn("bob")
	bob.visit("/public?sudo=alice").is(200, "alice reads")
	bob.submit(checkPath, "bob", "bob-pw")
	bob.get("/public").is(200, "bob reads")
	bob.visit("/public?sudo=alice").is(200, "alice reads")
	bob.get("/.cug/logout")
	if left := bob.cookies("/"); len(left) > 0 {
		t.Errorf("cookies are left: %v", left)
	}
}
