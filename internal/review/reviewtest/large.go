package reviewtest

import (
	"fmt"
	"strings"
)

// Manifest returns a resource whose spec is the content of a YAML flow mapping.
func Manifest(kind, name, spec string) string {
	return fmt.Sprintf("---\napiVersion: cug-operator.io/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n", kind, name, spec)
}

// LargeSite returns the manifests of a site with this many policies, a multiple
// of five. All but the first five come in teams: team7 has the subtree
// /content/r7/team7 with a CUG, a nested CUG, a requirement, a list with actions
// and a glob, and a group. The list at /content ends with an entry for "auditors".
func LargeSite(policies int) string {
	var b strings.Builder
	add := func(kind, name, spec string) { b.WriteString(Manifest(kind, name, spec)) }
	add("ContentSite", "default", "")
	add("AccessControlList", "root", `path: /, entries: [{effect: allow, group: administrators, privileges: ["jcr:all"]}]`)
	add("AccessControlList", "content", `path: /content, entries: [
  {effect: deny, group: everyone, privileges: ["jcr:read"], restrictions: {globs: ["*/drafts", "*/drafts/*"]}},
  {effect: allow, group: editors, actions: [read, modify]},
  {effect: allow, group: auditors, privileges: ["jcr:readAccessControl"]}]`)
	add("PrincipalGroup", "editors", "users: [alice]")
	add("PrincipalGroup", "auditors", "users: [bob]")
	add("PrincipalGroup", "staff", "groups: [editors, auditors]")
	for i := range policies/5 - 1 {
		team := fmt.Sprint("team", i)
		path := fmt.Sprintf("/content/r%d/%s", i%10, team)
		add("ClosedUserGroup", team, fmt.Sprintf("path: %s, groups: [%s, staff]", path, team))
		add("ClosedUserGroup", team+"-leads", fmt.Sprintf("path: %s/leads, groups: [%s-leads]", path, team))
		add("AuthRequirement", team, "path: "+path)
		add("PrincipalGroup", team, fmt.Sprintf("users: [user%d], groups: [%s-leads]", i, team))
		add("AccessControlList", team, fmt.Sprintf(`path: %s, entries: [
  {effect: allow, group: %s-leads, actions: [read, create, delete]},
  {effect: deny, group: guests, privileges: ["jcr:read"], restrictions: {glob: "*.pdf"}}]`, path, team))
	}
	return b.String()
}

// LargeChanges each edit one policy of a LargeSite, by replacing Old with New.
var LargeChanges = []struct{ Name, Old, New, Finding string }{
	{"one CUG", "groups: [team7, staff]", "groups: [team7, staff, press]", "members of the group press gain jcr:read on part of /content/r7/team7"},
	{"the list above all others", `auditors, privileges: ["jcr:readAccessControl"]`, `auditors, privileges: ["jcr:all"]`, "members of the group auditors gain"},
	{"a group that half the CUGs name", "groups: [editors, auditors]", "groups: [editors, auditors, press]", "the group press joins staff, and gains jcr:read on parts of"},
}

// Joiners returns a PrincipalGroup that puts user0 and the next users, n in all, into group.
func Joiners(group string, n int) string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint("user", i)
	}
	return Manifest("PrincipalGroup", "joiners-"+group, fmt.Sprintf("group: %s, users: [%s]", group, strings.Join(names, ", ")))
}
