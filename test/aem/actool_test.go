package aem_test

import (
	"fmt"
	"testing"

	"github.com/cug-operator/cug/test/aem/aemtest"
)

func TestACToolPutsDeniesFirstUnlessKeepOrder(t *testing.T) {
	const entries = `
  - a:
    - {path: /content, permission: allow, actions: read}
    - {path: /content, permission: deny, actions: read, repGlob: /secret, keepOrder: %t}`
	aemtest.Import(t, acTool(t, fmt.Sprintf(entries, false))).
		Gives("group a", "group b", "acl /content deny a actions=read glob=/secret", "acl /content allow a actions=read").
		Reports(`^warning: .*config.yaml:7: .*before the allow at .*config.yaml:6, so it has no effect`).
		Decides("allow", "/content/secret", "--group", "a")
	aemtest.Import(t, acTool(t, fmt.Sprintf(entries, true))).
		Gives("group a", "group b", "acl /content allow a actions=read", "acl /content deny a actions=read glob=/secret").
		Omits("no effect").
		Decides("deny", "/content/secret", "--group", "a")
}

func TestACToolTellsNullAndEmptyGlobsApart(t *testing.T) {
	aemtest.Import(t, acTool(t, `
  - a:
    - {path: /content, permission: allow, privileges: "jcr:read", repGlob: }
    - {path: /content, permission: allow, privileges: "jcr:read", repGlob: ""}
    - {path: /content/, permission: allow, privileges: "jcr:read", repGlob: "/jcr:*"}`)).
		Gives("group a", "group b", "acl /content allow a jcr:read", "acl /content allow a jcr:read glob=", "acl /content allow a jcr:read glob=/jcr:*")
}

func TestACToolWildcards(t *testing.T) {
	const entry = "\n  - a:\n    - {path: %s, permission: %s, actions: %s}"
	aemtest.Refused(t, 2, acTool(t, fmt.Sprintf(entry, "/content/en/test*", "allow", "read"))).Reports(`config.yaml:6: .*whole segment`)
	aemtest.Import(t, acTool(t, fmt.Sprintf(entry, "/content/*/test", "allow", "read"))).
		Gives("group a", "group b").Reports(`^skipped: .*config.yaml:6: /content/\*/test is unresolved`)
	aemtest.Refused(t, 1, acTool(t, fmt.Sprintf(entry, "/content/*/test", "allow", "create"))).Reports(`^loss: .*unresolved`)

	deny := acTool(t, fmt.Sprintf(entry, "/content/*/test", "deny", "read"))
	aemtest.Refused(t, 1, deny).Reports(`^loss: .*config.yaml:6: /content/\*/test is unresolved`, `--accept-losses`)
	aemtest.Import(t, deny, "--accept-losses").Gives("group a", "group b").Reports(`^loss: `)
	content := pkg("merge", files{"content/de/test/.content.xml": page(""), "content/en/.content.xml": page("", "<test/>"), "content/fr/.content.xml": page("")})
	aemtest.Import(t, deny, content.Dir(t)).
		Gives("group a", "group b", "acl /content/de/test deny a actions=read", "acl /content/en/test deny a actions=read")
}

func TestACToolChildrenOf(t *testing.T) {
	const loop = `
  - FOR site %s IN CHILDREN OF /content:
    - IF ${site['jcr:content'].closed == 'true' || site['jcr:content'].flags.closed}:
      - a:
        - {path: "${site.path}", permission: %s, actions: read, repGlob: "/${lowerCase(site.title)}-${site.primaryType}"}`
	content := pkg("merge", files{
		"content/x/.content.xml":            page("", `<jcr:content jcr:title="Ex" closed="{Boolean}true"/>`),
		"content/y/.content.xml":            page("", `<jcr:content jcr:title="Why"><flags closed="true"/></jcr:content>`),
		"content/_jcr_content/.content.xml": page("", `<jcr:content closed="true"/>`),
	}).Dir(t)
	aemtest.Import(t, content, acTool(t, fmt.Sprintf(loop, "", "deny"))).Gives("group a", "group b", "acl /content/x deny a actions=read glob=/ex-cq:Page")
	aemtest.Import(t, content, acTool(t, fmt.Sprintf(loop, "WITH CONTENT", "deny"))).
		Gives("group a", "group b", "acl /content/x deny a actions=read glob=/ex-cq:Page", "acl /content/y deny a actions=read glob=/why-cq:Page")
	aemtest.Refused(t, 1, acTool(t, fmt.Sprintf(loop, "", "deny"))).Reports(`^loss: .*config.yaml:5: CHILDREN OF /content is unresolved`)
	aemtest.Import(t, acTool(t, fmt.Sprintf(loop, "", "allow"))).Reports(`^skipped: .*config.yaml:5: CHILDREN OF`)
}

func TestACToolUnresolvedLoopMayHideMembersOfADeniedGroup(t *testing.T) {
	aemtest.Refused(t, 1, aemtest.File(t, "c.yaml", `
- group_config:
  - restricted:
  - FOR s IN CHILDREN OF /content:
    - ${s.name}-editors:
      - isMemberOf: restricted
- ace_config:
  - restricted:
    - {path: /content/hr, permission: deny, actions: read}`)).Reports(`^loss: .*c.yaml:4: memberships here are unresolved`)
}

func TestACToolActionsFollowTheNodeType(t *testing.T) {
	content := pkg("merge", files{"content/page/.content.xml": page(""), "content/folder/.content.xml": node(`jcr:primaryType="sling:Folder"`)})
	aemtest.Import(t, content.Dir(t), acTool(t, `
  - a:
    - {path: /content/page, permission: allow, actions: "read, modify"}
    - {path: /content/folder, permission: allow, actions: modify}
    - {path: /content/unknown, permission: allow, actions: modify}
  - b:
    - {path: /content/page, permission: allow, actions: create, privileges: "crx:replicate", repGlob: /news*}`)).
		Gives("group a", "group b",
			"acl /content/folder allow a jcr:modifyProperties,jcr:lockManagement,jcr:versionManagement",
			"acl /content/page allow a actions=read,modify",
			"acl /content/page allow b jcr:addChildNodes,jcr:nodeTypeManagement,crx:replicate glob=/news*",
			"acl /content/page deny b jcr:addChildNodes,jcr:nodeTypeManagement glob=*/jcr:content*",
			"acl /content/unknown allow a actions=modify").
		Reports(`^warning: .*config.yaml:8: /content/unknown is taken for a page`).
		Decides("allow", "/content/page/jcr:content", "--group", "a", "--privilege", "jcr:addChildNodes").
		Decides("deny", "/content/folder/x/jcr:content", "--group", "a", "--privilege", "jcr:addChildNodes")
}

func TestACToolPrincipals(t *testing.T) {
	aemtest.Import(t, aemtest.File(t, "c.yaml", `
- group_config:
  - fragment-base:
  - shared:
    - {virtual: yes, isMemberOf: fragment-base}
  - nested-shared:
    - {virtual: true, isMemberOf: shared}
  - editors:
    - {isMemberOf: [nested-shared], members: "bob, ldap"}
  - ldap:
    - externalId: "cn=web;ou=x;idp"
  # "old" is obsolete
- user_config:
  - alice:
    - {memberOf: editors, impersonationAllowedFor: bob}
  - bob:
  - gone:
    - disabled: left the company
  - indexer:
    - isSystemUser: true
- ace_config:
  - shared:
    - {path: /content, permission: allow, privileges: "jcr:write"}
  - ldap:
    - {path: /content, permission: allow, actions: replicate}
    - {permission: allow, privileges: "jcr:namespaceManagement"}
    - {path: /content/new, initialContent: "<jcr:root/>"}
  - gone:
    - {path: /content, permission: allow, actions: read}
  - old:
    - {path: /content, permission: allow, actions: read}
- obsolete_authorizables: [old]`)).
		Gives("site {principals:{serviceUsers:[indexer],impersonators:[{user:alice,by:{users:[bob]}}]}}",
			"group cn=web;ou=x memberOf=editors", "group editors users=alice,bob memberOf=fragment-base", "group fragment-base",
			"acl / deny user:gone jcr:all", "acl /content allow cn=web;ou=x actions=replicate", "acl /content allow editors jcr:write").
		Reports(`^skipped: .*c.yaml:26: .*repository-level`).
		Decides("deny", "/content", "--user", "gone")
}

func TestACToolMacrosAndRunModes(t *testing.T) {
	dir := files{
		"a/1.yaml": "- global_config:\n    vars:\n    - DEF brands=[x, y]\n- DEF local=\"l\"",
		"b.author.-prod,publish.stage/config": `
- DEF owners=:
    x: {name: anna}
    y: {name: ben}
- group_config:
  - for brand in ${brands}:
    - DEF owner=${owners[brand].name}
    - FOR role IN [read, write]:
      - IF ${role != 'write' or brand eq 'x'}:
        - ${brand}-${owner}${local}-${role}-$[env:STAGE;default=dev]:
  - after-${owner}${join(RUNMODES, '+')}:`,
	}.Dir(t)
	aemtest.Import(t, dir, "--run-mode", "stage", "--env", "STAGE=qa").
		Gives("group after-stage", "group x-anna-read-qa", "group x-anna-write-qa", "group y-ben-read-qa")
	aemtest.Import(t, dir, "--run-mode", "author").
		Gives("site {runMode:author,defaultAccess:none}", "group after-author", "group x-anna-read-dev", "group x-anna-write-dev", "group y-ben-read-dev")
	aemtest.Import(t, dir, "--run-mode", "author", "--run-mode", "prod").Gives("site {runMode:author,defaultAccess:none}").Reports(`config: not for the run mode author,prod`)
}

func TestACToolFolderThatTheUserNamesMayHaveADot(t *testing.T) {
	dir := files{"tmp.Xy12/c.yaml": "- group_config:\n  - a:", "acl.author/c.yaml": "- group_config:\n  - a:"}.Dir(t)
	aemtest.Import(t, dir+"/tmp.Xy12").Gives("group a")
	aemtest.Import(t, dir+"/acl.author").Gives()
}

func TestACToolNeedsTheEnvironmentThatDecides(t *testing.T) {
	file := acTool(t, `
  - IF ${env.STAGE == 'prod'}:
    - a:
      - {path: /content, permission: deny, actions: read}
  - b:
    - {path: "/content/$[env:SITE]", permission: allow, actions: read}`)
	aemtest.Refused(t, 1, file).Reports(`^loss: .*config.yaml:5: .*"STAGE"`, `^loss: .*config.yaml:9: .*"SITE"`)
	aemtest.Import(t, file, "--accept-losses").Gives("group a", "group b")
	aemtest.Import(t, file, "--env", "STAGE=prod", "--env", "SITE=x").Gives("group a", "group b", "acl /content deny a actions=read", "acl /content/x allow b actions=read")
}

func TestACToolTakesOverItsPrincipals(t *testing.T) {
	earlier := script(t, `create group a
create group c
create user alice
add a to group other
add c,alice to group a
set ACL for a,c
  allow jcr:write on /content, /etc, /var
end`)
	aemtest.Import(t, earlier, aemtest.File(t, "c.yaml", `
- group_config:
  - a:
    - unmanagedAcePathsRegex: (?!/etc).*
- ace_config:
  - a:
    - {path: /content, permission: allow, actions: read}`)).
		Gives("group a users=alice", "group c",
			"acl /content allow c jcr:write", "acl /content allow a actions=read", "acl /etc allow c jcr:write", "acl /var allow a jcr:write", "acl /var allow c jcr:write").
		Reports(`repoinit.txt:7: allow jcr:write for "a" on /etc is removed`, `"a" leaves "other"`, `"c" leaves "a"`)
}

func TestACToolErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"- group_config:\n- ace_confg:\n":                                                   `:2: unknown section`,
		"- ace_confg:\n  - a:\n    - permission: deny":                                      `:1: unknown section`,
		"ace_config:\n  - a:":                                                               `:1: an AC Tool file is a list`,
		"- group_config:\n  - a:\n  - A:":                                                   `:3: "A" is already defined at .*:2`,
		"- group_config:\n  - a:\n    - name: x\n    - path: y":                             `:2: .*list of one map`,
		"- group_config:\n  - a:\n    - virtual: true":                                      `:2: no isMemberOf names`,
		"- group_config:\n  - FOR x IN ${nothing}:\n    - a:":                               `:2: FOR needs a list`,
		"- group_config:\n  - FOR x IN a, b:\n    - a:":                                     `:2: malformed macro`,
		"- group_config:\n  - a${1 +}:":                                                     `:2: malformed \$\{…\} expression`,
		"- group_config:\n\t- a:":                                                           `:2: malformed YAML`,
		"- group_config:\n---\n- ace_config:":                                               `:3: .*one YAML document`,
		"- ace_config:\n  - a:\n    - path: /a\n      permission: Allow":                    `:4: permission must be`,
		"- ace_config:\n  - a:\n    - permission: allow\n      actions: write":              `:4: unknown action "write"`,
		"- ace_config:\n  - a:\n    - {path: /a, permission: deny}":                         `:3: .*needs actions or privileges`,
		"- ace_config:\n  - a:\n    - {permission: deny, actions: read, restrictions: [x]}": `:3: restrictions is a map`,
	} {
		aemtest.Refused(t, 2, files{"c.yaml": text}.Dir(t)).Reports(`c.yaml` + want)
	}
}

func TestACToolWarnsOfWhatItWouldIgnore(t *testing.T) {
	aemtest.Import(t, acTool(t, `
  - a:
    - &base {path: /a, permission: allow, actions: read, repglob: /x}
    - <<: *base
      path: /b
      path: /c
- ace_config:
  - b:
    - {path: /d, permission: allow, actions: read}`)).
		Gives("group a", "group b", "acl /a allow a actions=read", "acl /c allow a actions=read").
		Reports(`:6: AC Tool has no such field`, `:9: this key repeats the one on line 8`, `:10: AC Tool reads only the first ace_config`)
}
