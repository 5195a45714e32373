package aem_test

import (
	"testing"

	"github.com/cug-operator/cug/test/aem/aemtest"
)

// test/oracle compares these rules with upstream's own parsers.

func TestWhatACToolAbortsOnIsAnError(t *testing.T) {
	aemtest.Refused(t, 2, projects+"actool-external-memberof").Reports(`a.yaml:3: AC Tool would install nothing.*external group "ims-admins"`)
	const entry = "- group_config: [{a: [{name: A}]}]\n- ace_config:\n  - a:\n    - {permission: allow, "
	for text, want := range map[string]string{
		"- group_config:\n  - e: [{externalId: e;i, members: a}]\n  - a: [{name: A}]":   "external group",
		"- group_config: [{a: [{password: hunter2}]}]":                                  "has a password",
		"- user_config: [{a: [{isSystemUser: true, password: hunter2}]}]":               "has a password",
		"- group_config: [{a: [{disabled: true}]}]":                                     "disabled",
		"- user_config: [{a: [{migrateFrom: b}]}]":                                      "migrateFrom",
		"- group_config: [{a: [{path: /home/users/a}]}]":                                "not a folder below /home/groups",
		`- group_config: [{a: [{isMemberOf: "b,,c"}]}]`:                                 "empty id",
		"- group_config: [{a: [{isMemberOf: b, unmanagedExternalIsMemberOfRegex: b}]}]": "unmanaged pattern",
		"- group_config: [{a: [{name: A}]}]\n- obsolete_authorizables: [a]":             "both defined",
		entry + "path: content, actions: read}":                                         "does not start with",
		entry + `path: /content, actions: "read,read"}`:                                 "twice",
	} {
		aemtest.Refused(t, 2, aemtest.File(t, "a.yaml", text)).Reports(`a.yaml:\d+: AC Tool would install nothing, because .*` + want).Omits("hunter2")
	}
	const allowed = "- global_config: {allowExternalGroupsInIsMemberOf: true}"
	aemtest.Import(t, aemtest.File(t, "0.yaml", allowed), projects+"actool-external-memberof")
	aemtest.Refused(t, 2, files{"0.yaml": allowed, "1.yaml": allowed}.Dir(t)).Reports("already set at")
}

func TestInitialContentThatACToolCannotImportIsAWarning(t *testing.T) {
	aemtest.Import(t, projects+"actool-bad-initial-content").Reports(`^warning: .*a.yaml:8: initialContent is malformed XML.*skips its entries`)
	aemtest.Import(t, acTool(t, "\n  - a:\n    - path: /a\n      initialContent: <jcr:root dam:x=\"y\"/>")).Reports(`^warning: .*initialContent uses a prefix`)
}

func TestMemberOfCountsOnlyWithoutIsMemberOf(t *testing.T) {
	aemtest.Import(t, aemtest.File(t, "a.yaml", "- group_config: [{a: [{isMemberOf: b, memberOf: c}]}]")).Gives("group a memberOf=b").Reports("ignores memberOf")
}

func TestWhatSlingCannotParseIsAWarning(t *testing.T) {
	for _, text := range []string{"create group user", "create group a, b", "add a@b.org to group c", "set ACL on /a\nend", "create path /é"} {
		aemtest.Import(t, script(t, text)).Reports(`^warning: .*repoinit.txt:\d: Sling cannot parse this`)
	}
	aemtest.Import(t, script(t, `create group "user"`)).Omits("cannot parse")
}

func TestWhatFileVaultCannotInstallIsReported(t *testing.T) {
	project := func(attributes string) string {
		return pkg("merge", files{"content/a/.content.xml": page(attributes)}).Dir(t)
	}
	aemtest.Import(t, project(requiresLogin+`granite:loginPath="/content/in"`)).Reports(`^warning: .*FileVault cannot parse .*"granite"`)
	aemtest.Refused(t, 1, project(`jcr:mixinTypes="[mix:title, granite:AuthenticationRequired]"`)).Reports(`^loss: .*no space after a comma`)
}
