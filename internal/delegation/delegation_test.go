package delegation_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/delegation"
)

var (
	alice  = engine.Identity{User: "alice", Groups: []string{"team"}}
	today  = time.Date(2027, time.January, 1, 0, 0, 0, 0, time.UTC)
	rights = []string{"jcr:readAccessControl", "jcr:modifyAccessControl", "jcr:nodeTypeManagement"}
)

func list(path string, allow bool, globs ...string) engine.ACL {
	return engine.ACL{Name: map[bool]string{true: "grant", false: "limit"}[allow], Path: path, Entries: []engine.Entry{{Allow: allow, Group: "team", Privileges: rights, Restrictions: engine.Restrictions{Globs: globs}}}}
}

func allow(path string, globs ...string) engine.ACL { return list(path, true, globs...) }
func deny(path string, globs ...string) engine.ACL  { return list(path, false, globs...) }

func site(lists ...engine.ACL) engine.Policy { return engine.Policy{ACLs: lists} }

func with(p engine.Policy, change func(*engine.Policy)) engine.Policy {
	change(&p)
	return p
}

func cugAt(path string) func(*engine.Policy) {
	return func(p *engine.Policy) { p.CUGs = append(p.CUGs, engine.CUG{Name: "stored", Path: path}) }
}

func web(p *engine.Policy) { p.URLs.Web = true }

func cug(path string) v1alpha1.Policy {
	return &v1alpha1.ClosedUserGroup{Spec: v1alpha1.ClosedUserGroupSpec{Path: path}}
}

func acl(path string) v1alpha1.Policy {
	return &v1alpha1.AccessControlList{Spec: v1alpha1.AccessControlListSpec{Path: path}}
}

func requirement(path string) v1alpha1.Policy {
	return &v1alpha1.AuthRequirement{Spec: v1alpha1.AuthRequirementSpec{Path: path}}
}

func check(t *testing.T, site engine.Policy, o v1alpha1.Policy) error {
	delegate, err := delegation.New(site, alice, today)
	if err != nil {
		t.Fatal(err)
	}
	return delegate.Check(t.Context(), o)
}

func TestCheck(t *testing.T) {
	carved := site(allow("/a"), deny("/a/hr"))
	copied := with(site(allow("/a"), allow("/b")), func(p *engine.Policy) {
		p.LiveCopies = []engine.LiveCopy{{Blueprint: "/a", Copies: []string{"/b"}}, {Blueprint: "/b/x", Copies: []string{"/c"}}}
	})
	ownerUntil := func(end time.Time) engine.Policy {
		p := site(engine.ACL{Path: "/a", Entries: []engine.Entry{{Allow: true, Group: "owners", Privileges: rights}}})
		p.Groups = []engine.Group{{Group: "owners", Users: []string{"alice"}, ValidUntil: end}}
		return p
	}
	readOnly := site(engine.ACL{Path: "/a", Entries: []engine.Entry{{Allow: true, User: "alice", Actions: []string{"readACL"}}}})
	for name, c := range map[string]struct {
		site    engine.Policy
		object  v1alpha1.Policy
		refusal string
	}{
		"the root of the subtree": {site(allow("/a")), cug("/a"), ""},
		"the whole site":          {site(allow("/")), acl("/"), ""},
		"one privilege of two":    {readOnly, cug("/a"), "at /a; no list gives the user jcr:modifyAccessControl"},
		"an admin user":           {with(site(), func(p *engine.Policy) { p.AdminUsers = []string{"alice"} }), cug("/a"), ""},
		"default access":          {with(site(), func(p *engine.Policy) { p.DefaultPrivileges = rights }), cug("/a"), "at /a"},
		"a closed subtree":        {with(site(allow("/a")), func(p *engine.Policy) { p.Closures = []engine.Closure{{Name: "bad", Path: "/a/x"}} }), acl("/a"), "bad has closed /a/x"},
		"an invalid stored path":  {site(allow("/a")), cug("/a/../b"), "not valid"},

		"rights that end tomorrow": {ownerUntil(today.AddDate(0, 0, 1)), cug("/a"), ""},
		"rights that have ended":   {ownerUntil(today), cug("/a"), "at /a"},
		"a revocation":             {site(allow("/")), &v1alpha1.Revocation{}, "cannot be delegated"},
		"a content filter":         {site(allow("/")), &v1alpha1.ContentFilter{}, "cannot be delegated"},
		"a blocked delegate":       {with(site(allow("/")), func(p *engine.Policy) { p.Revocations = []engine.Revocation{{Name: "r", User: "alice"}} }), cug("/a"), "Revocation r blocks"},

		"beside a carve-out":               {carved, cug("/a/news"), ""},
		"above a carve-out":                {carved, cug("/a"), "subtree /a/hr; AccessControlList limit denies the user jcr:"},
		"above one that has its own CUG":   {with(carved, cugAt("/a/hr")), cug("/a"), ""},
		"a list above one, even so":        {with(carved, cugAt("/a/hr")), acl("/a"), "subtree /a/hr"},
		"a carve-out in another case":      {with(carved, func(p *engine.Policy) { p.URLs.IgnoreCase = true }), cug("/A"), "subtree /a/hr"},
		"granted by a glob that extends":   {site(allow("/a", "/news*")), cug("/a/news-2"), ""},
		"granted by a glob that stops":     {site(allow("/a", "/*news")), cug("/a/news"), "subtree /a/news; no list gives the user jcr:readAccessControl and jcr:modifyAccessControl, given that"},
		"beside a glob's carve-out":        {site(allow("/a"), deny("/a", "/hr")), cug("/a/news"), ""},
		"above a glob's carve-out":         {site(allow("/a"), deny("/a", "*/hr")), cug("/a/news"), "subtree /a/news"},
		"a glob's deny that is overridden": {site(deny("/", "*/hr"), allow("/a")), cug("/a/news"), ""},

		"a file":                           {carved, cug("/a/report.pdf"), ""},
		"a rendering of a carve-out":       {carved, cug("/a/hr.json/x"), "at /a/hr,"},
		"the same with exact URLs":         {with(carved, func(p *engine.Policy) { p.URLs.Exact = true }), cug("/a/hr.json/x"), ""},
		"a subtree with a dot in its name": {site(allow("/site.de")), cug("/site.de/club"), ""},
		"whose stem has a CUG":             {with(site(allow("/site.de")), cugAt("/site")), cug("/site.de/club"), "at /site,"},
		"once it has its own":              {with(with(site(allow("/site.de")), cugAt("/site")), cugAt("/site.de")), cug("/site.de/club"), ""},
		"the stem of another's node":       {with(site(allow("/site")), cugAt("/site.de/club")), cug("/site"), "at /site.de,"},
		"a carve-out below that node":      {site(allow("/"), deny("/site.de/hr")), cug("/site"), "subtree /site.de/hr, which the policy reaches through a similar name"},
		"once that has its own":            {with(site(allow("/site")), cugAt("/site.de")), cug("/site"), ""},

		"a web path with its slash": {with(carved, web), cug("/a/news/"), ""},
		"a carve-out's other case":  {with(carved, web), cug("/a/HR"), "at /a/hr,"},
		"a glob's other case":       {with(site(allow("/a"), deny("/a", "/hr")), web), cug("/a/HR"), "subtree /a/HR"},
		"a carve-out's file":        {with(carved, web), cug("/a/hr.json"), "at /a/hr,"},
		"a version beside another":  {with(with(site(allow("/v1.2")), cugAt("/v1")), web), cug("/v1.2"), ""},

		"copies within their rights":     {copied, cug("/a/y"), ""},
		"a copy of a copy":               {copied, cug("/a/x/y"), "at /c/y, which the policy reaches through a live copy"},
		"a copy that has its own policy": {with(copied, cugAt("/c/y")), cug("/a/x/y"), ""},
		"a copy on a guarded path":       {with(copied, func(p *engine.Policy) { p.CUG.GuardedPaths = []string{"/c/y"} }), cug("/a/x/y"), "at /c/y"},
		"a blueprint in another case":    {with(copied, func(p *engine.Policy) { p.URLs.IgnoreCase = true }), cug("/A/X/y"), "at /c/y"},
		"a copied login page": {with(site(allow("/b/x")), func(p *engine.Policy) {
			p.LiveCopies = []engine.LiveCopy{{Blueprint: "/a", Copies: []string{"/b"}}}
			p.Requirements = []engine.Requirement{{Name: "stored", Path: "/a/x", LoginPath: "/a/login"}}
		}), requirement("/b/x"), "at /b/login, which the policy reaches through a live copy"},
		"a list, which no copy ever gets": {copied, acl("/a/x/y"), ""},
	} {
		err := check(t, c.site, c.object)
		_, refused := errors.AsType[*delegation.Refusal](err)
		if c.refusal == "" && err != nil || c.refusal != "" && (!refused || !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%s: got %v, want %q", name, err, c.refusal)
		}
	}
}

// TestAnAdmittedListReachesOnlyWhatTheDelegateHolds compares with asking the engine about every node.
func TestAnAdmittedListReachesOnlyWhatTheDelegateHolds(t *testing.T) {
	nodes := []string{"/a", "/ab", "/b"}
	for i := 0; len(nodes) < 120; i++ {
		nodes = append(nodes, nodes[i]+"/a", nodes[i]+"/ab", nodes[i]+"/b")
	}
	globs := []string{"", "/a", "/a/", "/a*", "*", "*b", "/*/a", "*/a/*", "/b/a", "b"}
	random := rand.New(rand.NewPCG(1, 2))
	admitted := 0
	for range 4000 {
		var p engine.Policy
		for i := range 1 + random.IntN(4) {
			l := list(nodes[random.IntN(7)], i == 0 || random.IntN(2) == 0)
			if l.Name = fmt.Sprint(i); random.IntN(3) > 0 {
				l.Entries[0].Restrictions.Glob = &globs[random.IntN(len(globs))]
			}
			p.ACLs = append(p.ACLs, l)
		}
		path := nodes[random.IntN(18)]
		if check(t, p, acl(path)) != nil {
			continue
		}
		admitted++
		set, err := engine.Compile(p)
		if err != nil {
			t.Fatal(err)
		}
		want, _ := set.Privileges(rights...)
		for _, node := range nodes {
			if engine.Covers(path, node) && !set.Subject(alice).Check(engine.Item{Path: node}, want).Allowed {
				t.Fatalf("a list at %s is admitted, but alice has no rights at %s in %+v", path, node, p.ACLs)
			}
		}
	}
	if admitted < 200 {
		t.Errorf("only %d cases were admitted", admitted)
	}
}
