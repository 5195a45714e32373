package delegation_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/delegation"
	"github.com/cug-operator/cug/internal/policy"
)

// generator draws small sites in which paths collide often.
type generator struct{ *rand.Rand }

var (
	roots    = []string{"/a", "/b", "/c", "/a.x", "/A", "/A.x"}
	visitors = []engine.Identity{{}, {User: "bob"}, {User: "carol", Groups: []string{"members"}}}
)

// tree lists every node that a generated policy can reach, and a level more.
func tree() []string {
	nodes := append([]string{"/"}, roots...)
	for i := 1; strings.Count(nodes[i], "/") < 4; i++ {
		nodes = append(nodes, nodes[i]+"/x", nodes[i]+"/y")
	}
	return nodes
}

func pick[T any](g generator, values ...T) T { return values[g.IntN(len(values))] }

func (g generator) path(urls engine.URLSettings) string {
	path := pick(g, "/a", "/a", "/b", "/b", "/c", "/a.x")
	for range g.IntN(3) {
		path += pick(g, "/x", "/x", "/y")
	}
	switch {
	case urls.IgnoreCase && g.IntN(3) == 0:
		return strings.ToUpper(path)
	case urls.Web && g.IntN(4) == 0:
		return pick(g, strings.Replace(path, "/a", "/A", 1), path+"/index")
	}
	return path
}

func (g generator) site() engine.Policy {
	var p engine.Policy
	p.DefaultPrivileges, p.RequirementPaths = []string{"jcr:read"}, []string{"/"}
	p.CUG = engine.CUGSettings{Enabled: true, SupportedPaths: []string{"/"}}
	p.URLs = engine.URLSettings{PageExtensions: []string{"html"}, IgnoreCase: g.IntN(2) == 0, Exact: g.IntN(4) == 0, Web: g.IntN(3) == 0}
	p.CUG.RequireLogin = p.URLs.Web
	blueprint := "/a"
	if p.URLs.IgnoreCase {
		blueprint = pick(g, "/a", "/A")
	}
	p.LiveCopies = []engine.LiveCopy{{Blueprint: blueprint, Copies: []string{"/b"}}, {Blueprint: "/b/x", Copies: []string{"/c"}}}[:g.IntN(3)]
	for range g.IntN(3) {
		p.CUG.GuardedPaths = append(p.CUG.GuardedPaths, g.path(p.URLs))
	}
	if g.IntN(8) == 0 {
		p.Closures = []engine.Closure{{Name: "broken", Path: g.path(p.URLs)}}
	}
	p.ACLs = []engine.ACL{allow(pick(g, "/", "/a", "/b", "/a/x", "/b/x"))}
	for i := range g.IntN(3) {
		l := list(g.path(p.URLs), g.IntN(2) == 0, pick(g, nil, nil, []string{"/x"}, []string{"*/y"}, []string{"/x*"}, []string{""})...)
		l.Name = fmt.Sprint("rights-", i)
		p.ACLs = append(p.ACLs, l)
	}
	return p
}

func (g generator) object(kind int, name string, urls engine.URLSettings) (o v1alpha1.Policy) {
	path := g.path(urls)
	switch kind {
	case 0:
		o = &v1alpha1.ClosedUserGroup{Spec: v1alpha1.ClosedUserGroupSpec{Path: path, Groups: []string{pick(g, "everyone", "members")}}}
	case 1:
		spec := v1alpha1.AuthRequirementSpec{Path: path, Required: new(g.IntN(4) > 0)}
		if page := g.path(urls); *spec.Required && g.IntN(2) == 0 {
			spec.LoginPath = page
		}
		o = &v1alpha1.AuthRequirement{Spec: spec}
	default:
		entry := v1alpha1.AccessControlEntry{Effect: pick(g, v1alpha1.EffectAllow, v1alpha1.EffectDeny), Group: "everyone", Privileges: []string{"jcr:read"}}
		o = &v1alpha1.AccessControlList{Spec: v1alpha1.AccessControlListSpec{Path: path, Entries: []v1alpha1.AccessControlEntry{entry}}}
	}
	o.SetName(name)
	return o
}

func storing(p engine.Policy, objects ...v1alpha1.Policy) engine.Policy {
	for _, o := range objects {
		one := policy.Convert(o)
		p.CUGs, p.Requirements, p.ACLs = slices.Concat(p.CUGs, one.CUGs), slices.Concat(p.Requirements, one.Requirements), slices.Concat(p.ACLs, one.ACLs)
	}
	return p
}

func compile(t *testing.T, p engine.Policy) *engine.Set {
	set, err := engine.Compile(p)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// TestADelegateChangesNoDecisionOutsideTheirRights creates, moves and deletes
// policies, and asks the engine about every node before and after.
func TestADelegateChangesNoDecisionOutsideTheirRights(t *testing.T) {
	g, nodes := generator{rand.New(rand.NewPCG(3, 4))}, tree()
	effective := map[string]int{}
	for range 15_000 {
		common := g.site()
		for i := range g.IntN(6) {
			common = storing(common, g.object(g.IntN(3), fmt.Sprint("stored-", i), common.URLs))
		}
		kind := g.IntN(3)
		old, next := []v1alpha1.Policy{g.object(kind, "changed", common.URLs)}, []v1alpha1.Policy{g.object(kind, "changed", common.URLs)}
		verb := pick(g, "create", "update", "delete")
		switch verb {
		case "create":
			old = nil
		case "delete":
			next = nil
		}
		was, now := storing(common, old...), storing(common, next...)
		delegate, err := delegation.New(was, alice, today)
		if err != nil {
			t.Fatal(err)
		}
		changed := slices.Concat(old, next)
		if slices.ContainsFunc(changed, func(o v1alpha1.Policy) bool { return delegate.Check(t.Context(), o) != nil }) {
			continue
		}

		before, after := compile(t, was), compile(t, now)
		want, _ := before.Privileges(rights...)
		holds := func(node string) bool { return before.Subject(alice).Check(engine.Item{Path: node}, want).Allowed }
		for _, node := range nodes {
			switch question := firstDifference(before, after, node); {
			case question == "":
			case holds(node) || question == "URL" && !isKnown(was, node):
				effective[verb+" "+changed[0].KindName()]++
			default:
				t.Fatalf("alice may %s a policy, which changes the answer for the %s %s, where she has no rights\nbefore: %s\nchange: %s", verb, question, node, asJSON(was), asJSON(storing(engine.Policy{}, changed...)))
			}
		}
	}
	for change, n := range effective {
		if len(effective) < 9 || n < 100 {
			t.Errorf("too few admitted changes had an effect, such as %s: %v", change, effective)
		}
	}
}

// firstDifference says whether two sets differ on a node as a "path", or on its page's "URL".
func firstDifference(before, after *engine.Set, node string) string {
	for _, visitor := range visitors {
		a, b := before.Subject(visitor), after.Subject(visitor)
		item, request := engine.Item{Path: node}, engine.Request{URL: node + ".html"}
		if before.Settings().URLs.Exact {
			request.URL = node
		}
		switch {
		case a.Check(item, engine.Read()).Allowed != b.Check(item, engine.Read()).Allowed || before.LoginAt(node).Required != after.LoginAt(node).Required:
			return "path"
		case a.Decide(request).Verdict != b.Decide(request).Verdict:
			return "URL"
		}
	}
	return ""
}

// isKnown is false where the manual's limit applies: while no policy shows that
// /a.x or /A exists, its URLs are taken for those of /a.
func isKnown(p engine.Policy, node string) bool {
	root := "/" + strings.Split(node, "/")[1]
	if !strings.Contains(root, ".") && (!p.URLs.Web || !strings.EqualFold(root, "/a")) {
		return true
	}
	paths := slices.Clone(p.CUG.GuardedPaths)
	for _, c := range p.CUGs {
		paths = append(paths, c.Path)
	}
	for _, r := range p.Requirements {
		paths = append(paths, r.Path, r.LoginPath)
	}
	for _, l := range p.ACLs {
		paths = append(paths, l.Path)
	}
	return slices.ContainsFunc(paths, func(path string) bool { return path != "" && p.Covers(root, path) })
}

func asJSON(p engine.Policy) []byte {
	text, _ := json.Marshal(p) // A policy always encodes.
	return text
}
