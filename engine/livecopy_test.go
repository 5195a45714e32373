package engine_test

import (
	"testing"

	"github.com/cug-operator/cug/engine"
)

func TestLiveCopiesFollowIgnoreCase(t *testing.T) {
	p := publish()
	p.URLs.IgnoreCase = true
	p.LiveCopies = []engine.LiveCopy{{Blueprint: "/US", Copies: []string{"/ca"}}, {Blueprint: "/content/Masſer", Copies: []string{"/us"}}}
	p.CUGs = append(members("/content/masser/members", "/content/masser/own"), engine.CUG{Name: "own", Path: "/Us/OWN", Users: []string{"bob"}})
	p.CUG.GuardedPaths = []string{"/CONTENT/MASSER/guarded"}
	p.Closures = []engine.Closure{{Name: "broken", Path: "/content/masser/broken"}}
	p.Requirements = []engine.Requirement{{Name: "r", Path: "/content/masser/account", LoginPath: "/content/MASSER/account/login"}}

	set := compile(t, p)
	for _, root := range []string{"/us", "/CA"} {
		wantVerdicts(t, set.Subject(bob), engine.Deny, root+"/members", root+"/guarded", root+"/broken")
		wantVerdicts(t, set.Subject(bob), engine.Allow, root+"/own", root+"/other")
		wantVerdicts(t, set.Subject(alice), engine.Allow, root+"/members")
		wantVerdicts(t, set.Subject(anonymous), engine.Login, root+"/account")
		wantVerdicts(t, set.Subject(anonymous), engine.Allow, root+"/account/login")
	}

	p.URLs.IgnoreCase = false
	wantVerdicts(t, compile(t, p).Subject(bob), engine.Allow, "/us/members")
}

func TestTreesThatOverlapOnlyByCaseStillCompile(t *testing.T) {
	p := publish()
	p.URLs.IgnoreCase = true
	p.LiveCopies = []engine.LiveCopy{{Blueprint: "/A", Copies: []string{"/a/copy"}}}
	p.CUGs = members("/A/members")
	wantVerdicts(t, compile(t, p).Subject(bob), engine.Deny, "/a/copy/members")
}
