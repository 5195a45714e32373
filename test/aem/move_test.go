package aem_test

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/cug-operator/cug/test/aem/aemtest"
	"github.com/cug-operator/cug/test/rig"
)

func TestMvPreparesAMoveThatWouldOpenContent(t *testing.T) {
	text, err := os.ReadFile(projects + "page-move/policy.yaml")
	rig.Must(t, err)
	old, file := aemtest.File(t, "policy.yaml", string(text)), aemtest.File(t, "policy.yaml", string(text))
	move := []string{"--url", "/content/shop/club", "--method", "MOVE", "--destination", "/content/shop/vip", "--group", "movers", "-f", old}
	cug(t, append([]string{"check"}, move...)...).Exits(1).Reports(`AuthRequirement/club .* stays at /content/shop/club.*cug mv`)
	cug(t, append([]string{"explain"}, move...)...).Exits(1).Prints(`HTTP 403.*more open at the destination`).Omits("root")
	cug(t, "check", "-f", old, "--url", "/content/shop/a?:operation=delete", "--method", "POST", "--group", "editors").Exits(1)

	copies := cug(t, "mv", "/content/shop/club", "/content/shop/vip", "-f", file).Exits(0).Prints(`^# 1. Before the move`, `^# 3. After the move`).Stdout
	aemtest.Run(t, copies, append([]string{"check", "-f", "-"}, move...)...).Exits(0)
	cug(t, "check", "-f", file, "--url", "/content/shop/vip.html").Prints("^login")
	cug(t, "check", "-f", file, "--url", "/content/shop/club.html").Exits(0)
}

const beforeMove = `# The club, é.
apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec:
  urls: {mappings: [{url: /content/a/club/old, path: "@/x"}]}   # /content/a/club stays in comments
  cug: {guardedPaths: [/content/é, '@', @/b, /content/a/clubhouse]}
---
apiVersion: cug-operator.io/v1alpha1
kind: AuthRequirement
metadata: {name: club}
spec:
  path: @ # here
  loginPath: @/login
---
apiVersion: cug-operator.io/v1alpha1
kind: AuthRequirement
metadata: {name: elsewhere}
spec: {site: other, path: /content/a/club}
---
apiVersion: cug-operator.io/v1alpha1
kind: AccessTest
metadata: {name: t}
spec:
  cases:
  - {url: @.html, expect: deny}
  - {path: &club @, expect: deny}
  - {path: *club, expect: deny}
`

func TestMvChangesOnlyThePaths(t *testing.T) {
	for name, save := range map[string]func(string) string{
		"plain":        func(text string) string { return text },
		"BOM and CRLF": func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") },
		"UTF-16": func(text string) string {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
			return wide
		},
	} {
		at := func(path string) string { return save(strings.ReplaceAll(beforeMove, "@", path)) }
		file := aemtest.File(t, "site.yaml", at("/content/a/club"))
		holds := func(want string) {
			t.Helper()
			if got, _ := os.ReadFile(file); string(got) != want {
				t.Errorf("%s: the file holds\n%s", name, got)
			}
		}
		cug(t, "mv", "/content/a/club", "/content/b", "-f", file, "--dry-run").Exits(0).Reports("would rewrite")
		cug(t, "mv", "/content/a/club", "/apps/club", "-f", file).Exits(2).Reports("none was changed")
		holds(at("/content/a/club"))
		cug(t, "mv", "/content/a/club/", "/content/b", "-f", file).Exits(0)
		holds(at("/content/b"))
	}
}

func TestMvWarnsOfWhatCannotMoveAlong(t *testing.T) {
	file := aemtest.File(t, "p.json", `{"apiVersion": "v1", "kind": "List", "items": [
	{"apiVersion": "cug-operator.io/v1alpha1", "kind": "ClosedUserGroup", "metadata": {"name": "a"}, "spec": {"path": "/content/a"}},
	{"apiVersion": "cug-operator.io/v1alpha1", "kind": "ClosedUserGroup", "metadata": {"name": "b"}, "spec": {"path": "/content/a/club/b"}},
	{"apiVersion": "cug-operator.io/v1alpha1", "kind": "AccessControlList", "metadata": {"name": "top"}, "spec": {"path": "/content", "entries": [
		{"effect": "deny", "group": "g", "actions": ["read"], "restrictions": {"glob": "/a/club/*"}}]}}]}`)
	cug(t, "mv", "/content/a/club", "/content/new, one", "-f", file).Exits(0).Reports(`ClosedUserGroup/a closes .* from above`, `top has a restriction`)
	cug(t, "check", "-f", file, "/content/new, one/b").Exits(1)
	cug(t, "mv", "/content/a", "/content/a/b", "-f", file).Exits(2)
}
