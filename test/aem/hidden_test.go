package aem_test

import (
	"testing"

	"github.com/cug-operator/cug/test/aem/aemtest"
)

// These are policies in places where an import could overlook them.

func TestPoliciesInInitialContentAreReported(t *testing.T) {
	config := func(xml string) string {
		return aemtest.File(t, "acl.yaml", "- group_config:\n  - ed:\n    - name: Ed\n- ace_config:\n  - ed:\n    - path: /content/a\n      initialContent: '<jcr:root "+xml+"/>'\n")
	}
	for _, xml := range []string{
		`jcr:mixinTypes="[granite:AuthenticationRequired]"`, `><jcr:content cq:cugEnabled="true"`,
		`><rep:cugPolicy jcr:primaryType="rep:CugPolicy"`, `><rep:policy><x jcr:primaryType="rep:DenyACE"`,
	} {
		aemtest.Refused(t, 1, config(xml)).Reports(`^loss: .*acl.yaml:7: the policies in initialContent`)
	}
	aemtest.Import(t, config(`><rep:policy><x jcr:primaryType="rep:GrantACE"`)).Reports(`^skipped: .*acl.yaml:7: the policies in initialContent`)
	aemtest.Import(t, config(`jcr:primaryType="sling:Folder"`)).Omits("initialContent")
}

func TestUndefinedVariablesAreReported(t *testing.T) {
	aemtest.Import(t, aemtest.File(t, "acl.yaml", `- group_config:
  - ed:
    - name: ${title}
- ace_config:
  - ed:
    - {path: "/content/${sitee}", permission: allow, privileges: "jcr:write"}
  - IF ${lockdwon}:
    - ed:
      - {path: /content/secret, permission: deny, privileges: "jcr:all"}
`)).Reports(`^warning: .*acl.yaml:6: the variable "sitee" is not defined`, `^warning: .*acl.yaml:7: the variable "lockdwon"`).Omits(`"title"`)
}

func TestAScriptThatWritesAPolicyAsContentIsALoss(t *testing.T) {
	for _, text := range []string{
		"create path /content/a/rep:cugPolicy(rep:CugPolicy)",
		"set properties on /content/a/rep:cugPolicy\n set rep:principalNames to a\nend",
	} {
		aemtest.Refused(t, 1, script(t, text)).Reports(`^loss: .*move the policy to a content package`)
	}
}

func TestAScriptWithAMisspeltStartIsNotPassedOver(t *testing.T) {
	dir := aemtest.Files{"a.repoinit": "create group x", "init.txt": "sett ACL on /content/a\n deny jcr:read for everyone\nend"}.Dir(t)
	aemtest.Refused(t, 1, dir).Reports(`^loss: .*init.txt`)
}

const hiddenRoot = `<jcr:root xmlns:jcr="http://www.jcp.org/jcr/1.0" xmlns:rep="internal" xmlns:sling="http://sling.apache.org/jcr/sling/1.0" `

const closedPolicy = hiddenRoot + `jcr:primaryType="rep:CugPolicy" rep:principalNames="[administrators]"/>`

func TestBuildFolderNamesAreContentWithinAPackage(t *testing.T) {
	aemtest.Import(t, aemtest.Files{
		"jcr_root/content/pom.xml":                         "<project/>",
		"jcr_root/content/target/_rep_cugPolicy.xml":       closedPolicy,
		"jcr_root/content/src/test/_rep_cugPolicy.xml":     closedPolicy,
		"jcr_root/content/node_modules/_rep_cugPolicy.xml": closedPolicy,
	}.Dir(t)).Decides("deny", "/content/target").Decides("deny", "/content/src/test").Decides("deny", "/content/node_modules")
}

func TestAFeatureThatExtendsAnotherIsReported(t *testing.T) {
	aemtest.Import(t, aemtest.File(t, "f.json", `{"prototype": {"id": "a:b:1"}}`)).Reports(`^warning: .*f.json:1: the feature that this one extends`)
}

func TestConfigurationsAsAnInstanceStoresThem(t *testing.T) {
	aemtest.Import(t, files{
		"launchpad/config/org/apache/sling/engine/impl/auth/SlingAuthenticator.config":     `sling.auth.requirements=["+/content/a"]`,
		"launchpad/config/org/apache/sling/engine/impl/auth/SlingAuthenticatorMore.config": "not read",
		"launchpad/config/org/apache/sling/jcr/repoinit/RepositoryInitializer/1f0e.config": `scripts=["create group one"]`,
		"launchpad/config/org/apache/sling/jcr/repoinit/RepositoryInitializer~two.config":  `scripts=["create group two"]`,
	}.Dir(t)).Gives("group one", "group two", "login +/content/a")
}

func TestConfigurationsInTheirFoldersFile(t *testing.T) {
	config := func(path string) string {
		return `<` + pidAuthenticator + ` jcr:primaryType="sling:OsgiConfig" sling.auth.requirements="[+` + path + `]"/>`
	}
	dir := pkg("merge", files{
		"apps/x/config.publish/.content.xml": node(`jcr:primaryType="sling:Folder"`, config("/content/published")),
		"apps/y.xml":                         node(`jcr:primaryType="sling:Folder"`, `<config.author>`+config("/content/authored")+`</config.author>`),
		"apps/z/.content.xml":                node(`jcr:primaryType="sling:Folder"`, config("/content/not-installed")),
		"content/config/.content.xml":        node(`jcr:primaryType="sling:Folder"`, config("/content/not-installed")),
	}).Dir(t)
	aemtest.Import(t, dir).Gives("login +/content/published")
	aemtest.Import(t, dir+"/jcr_root/apps/x/config.publish/.content.xml").Gives("login +/content/published")
	aemtest.Import(t, dir, "--run-mode", "author").Decides("login", "--url", "/content/authored").Omits("not-installed")
}

func TestSlingsOwnMixinRequiresALogin(t *testing.T) {
	aemtest.Import(t,
		pkg("merge", files{"content/a/.content.xml": page(`jcr:mixinTypes="[sling:AuthenticationRequired]" sling:loginPath="/content/in"`)}).Dir(t),
		script(t, "create path /content/b(mixin sling:AuthenticationRequired)\nadd mixin sling:AuthenticationRequired to /content/c"),
	).Gives("login +/content/a /content/in", "login +/content/b", "login +/content/c")
}

func TestRemovingOneLoginMixinLeavesTheOther(t *testing.T) {
	const both = "add mixin granite:AuthenticationRequired, sling:AuthenticationRequired to /content/a, /content/b, /content/c\n"
	aemtest.Import(t, script(t, both+`remove mixin sling:AuthenticationRequired from /content/a, /content/c
remove mixin granite:AuthenticationRequired from /content/b, /content/c`)).Gives("login +/content/a", "login +/content/b")
}

func TestLeavingOutAnEnvironmentIsAWarningUntilOneIsNamed(t *testing.T) {
	dir := files{
		"config.publish.prod/" + pidAuthenticator + ".config": `sling.auth.requirements=["+/content/a"]`,
		"config.author.prod/" + pidAuthenticator + ".config":  `sling.auth.requirements=["+/content/b"]`,
		"acl.yaml": "- group_config:\n  - IF ${containsItem(RUNMODES, 'prod')}:\n    - g:\n",
	}.Dir(t)
	aemtest.Import(t, dir).Gives().Reports(`^warning: .*config.publish.prod.*name yours`, `^note: .*config.author.prod`, `^warning: .*acl.yaml:2: this reads RUNMODES`)
	aemtest.Import(t, dir, "--run-mode", "dev").Gives().Omits("name yours")
	aemtest.Import(t, dir, "--run-mode", "prod").Gives("group g", "login +/content/a").Omits("name yours")
}

func TestLegacyCUGSettingsAreReported(t *testing.T) {
	aemtest.Import(t, aemtest.File(t, "com.day.cq.auth.impl.cug.CugSupportImpl.config", `cug.exempted.principals=["staff"]`)).Reports(`^skipped: .*cug.exclude`)
}
