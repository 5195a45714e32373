//go:build bench

// Package aem_test times cug import, and cug diff on AEM projects.
package aem_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/test/aem/aemtest"
	"github.com/cug-operator/cug/test/rig"
)

// slack is how many times as long ten times the input may take.
const slack = 15.0

func repeat(n int, separator string, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, separator)
}

// numbered is short, since YAML allows a key, and so a loop, at most 1,024 characters.
func numbered(n int) string { return repeat(n, ",", func(i int) string { return fmt.Sprint(i) }) }

func acTool(t *testing.T, entries string) string {
	t.Helper()
	return aemtest.File(t, "config.yaml", "- group_config:\n  - a: [{name: A}]\n- ace_config:"+entries)
}

func contentPackage(t *testing.T, n int) string {
	t.Helper()
	const root = `<?xml version="1.0" encoding="UTF-8"?>` + "\n" + `<jcr:root xmlns:jcr="http://www.jcp.org/jcr/1.0" xmlns:rep="internal" `
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	add := func(name, text string) {
		member, err := w.Create(name)
		rig.Must(t, err)
		_, err = member.Write([]byte(text))
		rig.Must(t, err)
	}
	sets := repeat(n, "", func(i int) string {
		add(fmt.Sprintf("jcr_root/content/p%d/.content.xml", i), root+`jcr:primaryType="cq:Page"><jcr:content jcr:title="Page"/></jcr:root>`)
		add(fmt.Sprintf("jcr_root/content/p%d/_rep_cugPolicy.xml", i), root+fmt.Sprintf(`jcr:primaryType="rep:CugPolicy" rep:principalNames="[g%d]"/>`, i%100))
		return fmt.Sprintf(`<filter root="/content/p%d"/>`, i)
	})
	add("META-INF/vault/filter.xml", "<workspaceFilter>"+sets+"</workspaceFilter>")
	add("META-INF/vault/properties.xml", `<properties><entry key="acHandling">merge</entry></properties>`)
	rig.Must(t, w.Close())
	return aemtest.File(t, "p.zip", out.String())
}

// inputs make a project with n policies, or n entries.
var inputs = []struct {
	name string
	make func(t *testing.T, n int) string
}{
	{"package", contentPackage},
	{"AC Tool", func(t *testing.T, n int) string {
		return acTool(t, repeat(n, "", func(i int) string {
			return fmt.Sprintf("\n  - a:\n    - {path: /content/p%d, permission: allow, actions: \"read,modify,create,delete\"}", i)
		}))
	}},
	{"AC Tool loop on one path", func(t *testing.T, n int) string {
		return acTool(t, "\n  - FOR x IN ["+numbered(100)+"]:\n    - FOR y IN ["+numbered(n/100)+"]:\n      - a:\n"+
			`        - {path: /content, permission: deny, actions: read, repGlob: "/${x}/${y}"}`)
	}},
	{"repoinit", func(t *testing.T, n int) string {
		return aemtest.File(t, "repoinit.txt", repeat(n, "\n", func(i int) string {
			return fmt.Sprintf("create group g%d\nadd g%[1]d to group all\nset ACL for g%[1]d\n allow jcr:read on /content\nend", i)
		}))
	}},
	{"OSGi", func(t *testing.T, n int) string {
		return aemtest.File(t, "org.apache.sling.engine.impl.auth.SlingAuthenticator.config",
			"sling.auth.requirements=["+repeat(n, ",\\\n", func(i int) string { return fmt.Sprintf(`"+/content/p%d"`, i) })+"]")
	}},
}

// fastest returns the least CPU time that a command takes.
func fastest(t *testing.T, runs int, check func(aemtest.Result), args ...string) time.Duration {
	t.Helper()
	best := time.Hour
	for range runs {
		runtime.GC()
		start := rig.CPUTime(t)
		result := aemtest.Run(t, "", args...)
		best = min(best, rig.CPUTime(t)-start)
		check(result)
	}
	return best.Round(time.Millisecond)
}

func TestImportScaling(t *testing.T) {
	const small = 2_000
	succeeds := func(r aemtest.Result) { r.Exits(0) }
	for _, input := range inputs {
		one, ten := fastest(t, 3, succeeds, "import", input.make(t, small)), fastest(t, 3, succeeds, "import", input.make(t, 10*small))
		ratio := float64(ten) / float64(one)
		rig.Target(ratio <= slack, "import, %s, %d and %d: %v and %v, %.1f times (target: about 10, at most %.0f)", input.name, small, 10*small, one, ten, ratio, slack)
	}
}

// roles is a project with three roles for each site, on built-in groups and a reset deny.
const roles = `- DEF sites=[%s]
- group_config:
  - base: [{isMemberOf: "contributor, content-authors, dam-users"}]
  - FOR site IN ${sites}:
    - ${site}-editors: [{isMemberOf: base}]
    - ${site}-publishers: [{isMemberOf: "${site}-editors"}]
    - ${site}-approvers: [{isMemberOf: %s}]
- ace_config:
  - base:
    - {path: /content, permission: deny, privileges: "jcr:all"}
    - {path: /content, permission: allow, privileges: "jcr:read", repGlob: ""}
  - FOR site IN ${sites}:
    - FOR root IN [/content, /content/dam]:
      - ${site}-editors:
        - {path: "${root}/${site}", permission: allow, actions: "read, modify, create, delete"}
      - ${site}-publishers:
        - {path: "${root}/${site}", permission: allow, actions: replicate}
      - ${site}-approvers:
        - {path: "${root}/${site}", permission: allow, actions: "%s"}
`

func TestDiffOfTwoProjects(t *testing.T) {
	for _, change := range []struct{ name, approversJoin, approversMay string }{
		{"an entry in a loop", "base", "read, replicate"},
		{"a membership in a loop", `"${site}-editors"`, "read"},
	} {
		diff := func(groups, runs int) time.Duration {
			old := aemtest.File(t, "roles.yaml", fmt.Sprintf(roles, numbered(groups/3), "base", "read"))
			now := aemtest.File(t, "roles.yaml", fmt.Sprintf(roles, numbered(groups/3), change.approversJoin, change.approversMay))
			return fastest(t, runs, func(r aemtest.Result) { r.Exits(1).Prints(`^1 widened, 0 narrowed, 0 changed otherwise\.$`) }, "diff", old, now, "--run-mode", "author")
		}
		one := diff(900, 3)
		rig.Target(one < 3*time.Second, "diff of two AEM projects with 900 groups, %s: %v of CPU (target: under 3 s)", change.name, one)
		ten := diff(9000, 1)
		ratio := float64(ten) / float64(one)
		rig.Target(ratio <= slack, "diff of two AEM projects with 9,000 groups, %s: %v of CPU, %.1f times (target: about 10, at most %.0f)", change.name, ten, ratio, slack)
	}
}
