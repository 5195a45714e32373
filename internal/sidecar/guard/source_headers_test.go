package guard_test

import (
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity"
)

var headersSource = v1alpha1.IdentitySource{Headers: &v1alpha1.HeadersSource{TrustedCIDRs: []string{"192.0.2.0/24"}}}

func TestTrustedHeaders(t *testing.T) {
	s := newSite(t)
	s.spec.Identity = []v1alpha1.IdentitySource{headersSource}
	s.apply()
	carol := s.program("X-Forwarded-User: carol", "X-Forwarded-Groups: a, members,", "X-Forwarded-Groups: board", "X-Forwarded-For: 192.0.2.1")
	for addr, status := range map[string]int{"192.0.2.7:1": 200, "[::ffff:192.0.2.7]:1": 200, "198.51.100.1:1": 401, "@": 401} {
		carol.addr = addr
		carol.get(membersPage).is(status)
		carol.get("/members/board").is(status)
	}
	if v := s.auth.Authenticate(t.Context(), identity.Request{Header: carol.header}, identity.Required); !v.Anonymous() {
		t.Error("a gateway's check was trusted")
	}
	s.program("X-Forwarded-User: carol").get(membersPage).is(404)
	s.program("X_Forwarded_User: alice").get(membersPage).is(401)
	s.program("X-Forwarded-Groups: members").get(membersPage).is(401)
	s.program("X-Forwarded-User: alice", "X-Forwarded-User: bob").get(membersPage).is(401, "several users")
	s.program("X-Forwarded-User: anonymous", "X-Forwarded-Groups: members").get("/hidden").is(401, "reserved")
}

func TestFirstSourceWithCredentialsDecides(t *testing.T) {
	s := newSite(t)
	const trusted = "X-Forwarded-User: carol"
	s.spec.Identity = []v1alpha1.IdentitySource{htpasswdSource, headersSource}
	s.apply()
	s.program(trusted).get("/club").is(200, "carol reads")
	s.program(trusted, basic("bob", "bob-pw")).get("/club").is(200, "bob reads")
	s.program(trusted, basic("bob", "wrong")).get("/club").is(401)
	s.program(trusted, "Cookie: cug-session=junk").get("/club").is(401)
	s.program(s.signedIn("alice").cookieHeader(), basic("bob", "wrong")).get("/club").is(401)

	s.spec.Identity = []v1alpha1.IdentitySource{headersSource, htpasswdSource}
	s.apply()
	s.program(trusted, basic("bob", "bob-pw")).get("/club").is(200, "carol reads")
}
