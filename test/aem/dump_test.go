package aem_test

import (
	"slices"
	"testing"

	"github.com/cug-operator/cug/test/aem/aemtest"
)

const dumpHead = "# Dump created: Thu Dec 24 10:00:00 UTC 2026\n\n"

func wantLines(t *testing.T, r aemtest.Result, prefix string, want ...string) {
	t.Helper()
	if got := r.Lines(prefix); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q\n%s", got, want, r.Stderr)
	}
}

func TestADumpByPathKeepsItsOrder(t *testing.T) {
	aemtest.Import(t, projects+"dump-path-based").
		Decides("deny", "/content/shop", "--user", "bob").Decides("allow", "/content/shop", "--group", "shop-editors").Omits("skipped: testdata")

	wantLines(t, aemtest.Import(t, aemtest.File(t, "dump.yaml", `- group_config:
  - ext: [{externalId: "cn=x;ldap"}]
  - a: [{isMemberOf: ext}]
- ace_config:
  - '':
    - {principal: a, permission: allow, privileges: "jcr:namespaceManagement"}
  - '/content/cq:tags':
    - {principal: a, permission: allow, privileges: "jcr:read"}
    - principal: cn=x # authorizableId: ext
      permission: deny
      privileges: jcr:read
      restrictions:
        rep:glob: '/a,b'
`)), "acl", "acl /content/cq:tags allow a jcr:read", "acl /content/cq:tags deny cn=x jcr:read glob=/a,b")
}

func TestADumpByPrincipalPutsALateDenyAfterTheAllows(t *testing.T) {
	r := aemtest.Import(t, aemtest.File(t, "dump.yaml", dumpHead+`- group_config: [{a: }, {b: }, {c: }]
- ace_config:
  - a:
    - {path: /content, permission: deny, privileges: "jcr:read", keepOrder: true}
  - b:
    - {path: /content, permission: allow, privileges: "jcr:read"}
  - c:
    - {path: /content, permission: deny, privileges: "jcr:write"}
    - {path: /content, permission: allow, privileges: "jcr:read"}
`)).Reports(`^warning: .*:6: a dump by principal does not say`)
	wantLines(t, r, "acl", "acl /content deny c jcr:write", "acl /content allow b jcr:read", "acl /content allow c jcr:read", "acl /content deny a jcr:read")
}

// instanceDump has AEM's own entries, and an older release of the project.
const instanceDump = dumpHead + `- group_config:
  - content-authors: [{name: }]
  - editors: [{isMemberOf: dam-users}]
- ace_config:
  - /content:
    - {principal: content-authors, permission: allow, privileges: "jcr:read,rep:write"}
  - /content/dam:
    - {principal: content-authors, permission: allow, privileges: "jcr:read"}
  - /etc/old:
    - {principal: editors, permission: allow, privileges: "jcr:read"}
`

func TestABaselineLiesBeneathTheProject(t *testing.T) {
	dump, old := aemtest.File(t, "dump.yaml", instanceDump), projects+"builtin-groups-diff/old"
	r := aemtest.Import(t, old, "--run-mode", "author", "--baseline", dump).Omits("warning:").
		Decides("deny", "/content/other", "--group", "editors").Decides("allow", "/content/dam", "--group", "editors").
		Decides("deny", "/etc/old", "--group", "editors").Decides("allow", "/content/other", "--group", "content-authors")
	wantLines(t, r, "group editors", "group editors memberOf=content-authors,reset")

	aemtest.Import(t, old, "--run-mode", "author").Decides("deny", "/content/other", "--group", "content-authors").
		Reports(`^warning: .*acl.yaml:4: .*"content-authors".*--baseline FILE.*--baseline builtin`)
	aemtest.Import(t, old, "--run-mode", "author", "--baseline", "builtin").Decides("allow", "/content/other", "--group", "content-authors").Reports(`^warning: .*assumed`)
	aemtest.Refused(t, 2, old, "--baseline", script(t, "create group a")).Reports("--baseline takes")
}
