package engine_test

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
)

// naive restates docs/reference/evaluation.md as plainly as it can: strings, scans and
// regular expressions, with no index and no code of the engine's.
type naive struct {
	engine.Policy
	user   string
	groups []string
}

func newNaive(p engine.Policy, id engine.Identity) naive {
	n := naive{Policy: p, user: id.User, groups: append([]string{"everyone"}, id.Groups...)}
	for range len(p.Groups)*2 + 1 {
		for _, g := range p.Groups {
			if slices.Contains(g.Users, n.user) || n.inAny(g.Groups) {
				n.groups = append(n.groups, g.Group)
			}
			if slices.Contains(n.groups, g.Group) {
				n.groups = append(n.groups, g.MemberOf...)
			}
		}
	}
	return n
}

func (n naive) inAny(groups []string) bool {
	return slices.ContainsFunc(groups, func(g string) bool { return slices.Contains(n.groups, g) })
}

func ancestors(p string) []string {
	if p == "/" {
		return []string{"/"}
	}
	return append([]string{p}, ancestors(path.Dir(p))...)
}

var aggregates = map[string]string{
	"jcr:read":             "rep:readNodes rep:readProperties",
	"jcr:modifyProperties": "rep:addProperties rep:alterProperties rep:removeProperties",
	"jcr:write":            "jcr:modifyProperties jcr:addChildNodes jcr:removeChildNodes jcr:removeNode",
	"rep:write":            "jcr:write jcr:nodeTypeManagement",
	"read":                 "jcr:read",
	"modify":               "jcr:modifyProperties jcr:lockManagement jcr:versionManagement",
	"create":               "jcr:addChildNodes jcr:nodeTypeManagement",
	"delete":               "jcr:removeChildNodes jcr:removeNode",
	"readACL":              "jcr:readAccessControl",
}

func leaves(names ...string) []string {
	var all []string
	for _, name := range names {
		if members, ok := aggregates[name]; ok {
			all = append(all, leaves(strings.Fields(members)...)...)
		} else {
			all = append(all, name)
		}
	}
	return all
}

func mentions(names []string, leaf string) bool {
	return slices.Contains(names, "jcr:all") || slices.Contains(leaves(names...), leaf)
}

func globMatches(node, glob, item string) bool {
	pattern := node + glob
	switch {
	case glob == "":
		return item == node
	case strings.Contains(glob, "*"):
		return regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$").MatchString(strings.TrimSuffix(item, "/"))
	}
	return item == pattern || strings.HasPrefix(item, strings.TrimSuffix(pattern, "/")+"/")
}

func restrictionsMatch(r engine.Restrictions, node string, it engine.Item, allow bool) bool {
	item := path.Join(it.Path, it.Property)
	name := item[strings.LastIndex(item, "/")+1:]
	prefix, _, prefixed := strings.Cut(name, ":")
	if !prefixed {
		prefix = ""
	}
	absentOr := func(values []string, matches func(string) bool) bool {
		return values == nil || slices.ContainsFunc(values, matches)
	}
	return (r.Glob == nil || globMatches(node, *r.Glob, item)) &&
		absentOr(r.Globs, func(g string) bool { return globMatches(node, g, item) }) &&
		absentOr(r.NTNames, func(t string) bool { return t == it.NodeType || it.NodeType == "" && !allow }) &&
		absentOr(r.Prefixes, func(p string) bool { return p == prefix }) &&
		absentOr(r.ItemNames, func(v string) bool { return v == name }) &&
		(r.Current == nil || it.Path == node && (it.Property == "" || slices.Contains(r.Current, "*") || slices.Contains(r.Current, it.Property))) &&
		absentOr(r.Subtrees, func(v string) bool {
			if strings.HasSuffix(v, "/") {
				return strings.Contains(item[len(node):], v)
			}
			return v != "" && (strings.HasSuffix(item, v) || strings.Contains(item[len(node):], v+"/"))
		})
}

type naiveEntry struct {
	allow   bool
	names   []string
	matches func(engine.Item) bool
}

// entries lists the subject's entries that reach a node, in the order in which they are consulted.
func (n naive) entries(at string) []naiveEntry {
	acls := slices.Clone(n.ACLs)
	slices.SortFunc(acls, func(a, b engine.ACL) int { return cmp.Or(b.Order-a.Order, strings.Compare(b.Name, a.Name)) })
	var all []naiveEntry
	for _, forUser := range []bool{true, false} {
		for _, node := range ancestors(at) {
			for _, acl := range acls {
				for _, e := range slices.Backward(acl.Entries) {
					if acl.Path == node && (forUser && e.User == n.user || !forUser && slices.Contains(n.groups, e.Group)) {
						all = append(all, expandEntry(e, node)...)
					}
				}
			}
		}
	}
	return all
}

func expandEntry(e engine.Entry, node string) []naiveEntry {
	second := func(allow bool, names []string) naiveEntry {
		return naiveEntry{allow, names, func(it engine.Item) bool {
			return restrictionsMatch(e.Restrictions, node, it, allow) && globMatches(node, "*/jcr:content*", path.Join(it.Path, it.Property))
		}}
	}
	first := naiveEntry{e.Allow, slices.Concat(e.Privileges, e.Actions), func(it engine.Item) bool { return restrictionsMatch(e.Restrictions, node, it, e.Allow) }}
	if slices.Contains(e.Actions, "modify") {
		return []naiveEntry{second(e.Allow, []string{"create", "delete"}), first}
	}
	if e.Allow {
		return []naiveEntry{second(false, slices.DeleteFunc(slices.Clone(e.Actions), func(a string) bool { return a != "create" && a != "delete" })), first}
	}
	return []naiveEntry{first}
}

// needed returns the leaves that names take on an item.
func needed(it engine.Item, names []string) []string {
	all := leaves(names...)
	if strings.Contains(it.Path+"/", "/rep:policy/") {
		for i, leaf := range all {
			if mentions([]string{"jcr:read"}, leaf) {
				all[i] = "jcr:readAccessControl"
			} else if mentions([]string{"rep:write"}, leaf) {
				all[i] = "jcr:modifyAccessControl"
			}
		}
	}
	return all
}

func (n naive) aclGrants(it engine.Item, names ...string) bool {
	entries := n.entries(it.Path)
	for _, leaf := range needed(it, names) {
		i := slices.IndexFunc(entries, func(e naiveEntry) bool { return mentions(e.names, leaf) && e.matches(it) })
		if i >= 0 && !entries[i].allow || i < 0 && !mentions(n.DefaultPrivileges, leaf) {
			return false
		}
	}
	return true
}

func (n naive) cugPaths() []string {
	paths := slices.Clone(n.CUG.GuardedPaths)
	for _, c := range n.CUGs {
		if slices.ContainsFunc(ancestors(c.Path), func(a string) bool { return slices.Contains(n.CUG.SupportedPaths, a) }) {
			paths = append(paths, c.Path)
		}
	}
	if !n.CUG.Enabled {
		return nil
	}
	return paths
}

func (n naive) cugGrants(it engine.Item, names ...string) bool {
	reading := slices.ContainsFunc(needed(it, names), func(leaf string) bool { return mentions([]string{"jcr:read"}, leaf) })
	if !reading || slices.Contains(n.ServiceUsers, n.user) || slices.Contains(n.CUG.ExcludedUsers, n.user) || n.inAny(n.CUG.ExcludedGroups) {
		return true
	}
	for _, node := range ancestors(it.Path) {
		if slices.Contains(n.cugPaths(), node) {
			here := slices.DeleteFunc(slices.Clone(n.CUGs), func(c engine.CUG) bool { return c.Path != node })
			return len(here) > 0 && !slices.ContainsFunc(here, func(c engine.CUG) bool { return !n.inAny(c.Groups) && !slices.Contains(c.Users, n.user) })
		}
	}
	return true
}

func (n naive) check(it engine.Item, names ...string) bool {
	return slices.Contains(n.AdminUsers, n.user) || n.aclGrants(it, names...) && n.cugGrants(it, names...)
}

type naiveReading struct {
	path     string
	rendered bool
}

// readings also returns the page, if l is a page URL.
func readings(l string, policyPaths []string) (all []naiveReading, page string) {
	p := ""
	for _, candidate := range policyPaths {
		if len(candidate) > len(p) && candidate != "/" && (l == candidate || strings.HasPrefix(l, candidate+"/") || strings.HasPrefix(l, candidate+".")) {
			p = candidate
		}
	}
	isPage := strings.HasSuffix(l, ".html") && l != p
	if isPage && p != "" && !strings.Contains(l[len(p):], "/") {
		return []naiveReading{{p, true}}, p
	}
	for i := range l {
		if cut := path.Clean(l[:i] + "/"); l[i] == '.' && len(cut) >= len(p) {
			all = append(all, naiveReading{cut, true})
		}
	}
	if isPage {
		return all, all[len(all)-1].path
	}
	return append(all, naiveReading{l, false}), ""
}

func (n naive) needsLogin(l string) bool {
	signs := map[string]bool{}
	var paths []string
	for _, r := range n.Requirements {
		signs[r.Path] = signs[r.Path] || !r.Exempt
		paths = append(paths, r.Path)
		if r.LoginPath != "" {
			paths = append(paths, r.LoginPath)
		}
	}
	all, _ := readings(l, paths)
	return slices.ContainsFunc(all, func(r naiveReading) bool {
		i := slices.IndexFunc(ancestors(r.path), func(a string) bool { return slices.Contains(paths, a) })
		return i >= 0 && signs[ancestors(r.path)[i]]
	})
}

// get judges a GET of a URL that is normal and unmapped.
func (n naive) get(l string) engine.Verdict {
	if n.user == "anonymous" && n.needsLogin(l) {
		return engine.Login
	}
	var aclPaths []string
	for _, acl := range n.ACLs {
		aclPaths = append(aclPaths, acl.Path)
	}
	forACL, page := readings(l, aclPaths)
	if page != "" && slices.ContainsFunc(n.entries(l), func(e naiveEntry) bool {
		return !e.allow && (mentions(e.names, "rep:readNodes") || mentions(e.names, "rep:readProperties")) &&
			e.matches(engine.Item{Path: l}) && !e.matches(engine.Item{Path: page})
	}) {
		forACL = append(forACL, naiveReading{l, false})
	}
	forCUG, _ := readings(l, n.cugPaths())
	passes := func(all []naiveReading, grants func(engine.Item, ...string) bool) bool {
		return !slices.ContainsFunc(all, func(r naiveReading) bool {
			return !grants(engine.Item{Path: r.path}, "jcr:read") || r.rendered && !grants(engine.Item{Path: path.Join(r.path, "jcr:content")}, "jcr:read")
		})
	}
	if slices.Contains(n.AdminUsers, n.user) || passes(forACL, n.aclGrants) && passes(forCUG, n.cugGrants) {
		return engine.Allow
	}
	return engine.Deny
}
