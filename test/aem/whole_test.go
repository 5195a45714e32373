package aem_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/aem/aemtest"
)

// projects holds small projects, each written to show one way in which an import can go wrong.
const projects = "testdata/projects/"

func TestAllUnreadableFilesAreListedAndCanBeExcluded(t *testing.T) {
	aemtest.Refused(t, 2, projects+"malformed-dialog").Reports(`_cq_dialog/.content.xml:1: malformed XML`, `--exclude`)
	for _, pattern := range []string{
		"_cq_dialog", "**/_cq_dialog/**", "/apps/shop/components", "jcr_root/apps/*",
		projects + "malformed-dialog/jcr_root/apps/shop/components/teaser/_cq_dialog/.content.xml",
	} {
		aemtest.Import(t, projects+"malformed-dialog", "--exclude", pattern).Reports(`leaves out 1 file`).Decides("login", "--url", "/content/shop/en/club.html")
	}
	// The project lies in a folder of this name, which is no reason to leave all of it out.
	aemtest.Refused(t, 2, projects+"malformed-dialog", "--exclude", "testdata")

	broken := union(
		under("one/", pkg("merge", files{"apps/a/.content.xml": "<a>", "apps/b/.content.xml": "<b>"})),
		under("two/", pkg("merge", files{"apps/c/.content.xml": "<c>", "apps/config/" + pidCUG + ".cfg.json": "{"})),
		files{"a.repoinit": "create", "b.repoinit": "set ACL", "c.yaml": "- ace_config: [", "d.yaml": "- group_config: 1", "e.zip": "no zip"},
	).Dir(t)
	aemtest.Refused(t, 2, broken).Reports("apps/a/", "apps/b/", "apps/c/", "cfg.json", "a.repoinit", "b.repoinit", "c.yaml", "d.yaml", "e.zip")
}

func TestExcludingAPolicyOrNothingIsAWarning(t *testing.T) {
	aemtest.Import(t, projects+"malformed-dialog", "--exclude", "apps", "--exclude", "club", "--exclude", "nothing").
		Reports(`^warning: .*_rep_cugPolicy.xml: this policy is left out by --exclude`, `^warning: --exclude nothing matches no file`)
}

func TestModulesSettleACollision(t *testing.T) {
	module := func(parent string) files {
		return files{
			"pom.xml": "<project/>", "src/main/acl.yaml": "- group_config:\n  - editors: [{isMemberOf: " + parent + "}]",
			"src/main/config/" + pidAuthenticator + ".config": `sling.auth.requirements=["+/content/` + parent + `"]`,
		}
	}
	project := union(under("cloud/", module("new")), under("classic/", module("old")))
	for _, input := range []string{project.Dir(t), aemtest.File(t, "project.zip", zipOf(t, project))} {
		aemtest.Refused(t, 2, input).Reports(`already defined .*--module or --exclude`)
		aemtest.Refused(t, 1, input, "--exclude", "*.yaml").Reports(`^loss: .*same PID.*--module or --exclude`)
		aemtest.Import(t, input, "--module", "cloud").Gives("group editors memberOf=new", "login +/content/new")
		aemtest.Refused(t, 2, input, "--module", "clod").Reports(`the modules are: classic, cloud$`)
	}
}

func TestOneLineInALoopIsOneFinding(t *testing.T) {
	config := acTool(t, "\n  - FOR x IN [de, fr, it]:\n    - a:\n      - {path: \"/content/${x}\", permission: allow, actions: modify}")
	r := aemtest.Import(t, config).Reports(`^warning: .*:7: /content/de is taken for a page.*\(one of 3 like it from here\)$`)
	if n := strings.Count(r.Stderr, "taken for a page"); n != 1 {
		t.Errorf("%d warnings in:\n%s", n, r.Stderr)
	}
	var report struct{ Findings []struct{ Repeats []string } }
	if err := json.Unmarshal([]byte(aemtest.Run(t, "", "import", config, "-o", "json").Stderr), &report); err != nil {
		t.Fatal(err)
	}
	repeats := 0
	for _, f := range report.Findings {
		repeats += len(f.Repeats)
	}
	if repeats != 2 {
		t.Errorf("the JSON lists %d repeats, want 2", repeats)
	}
}

func TestWhatACToolDoesNotReadIsNotImported(t *testing.T) {
	aemtest.Import(t, projects+"actool-root-paths").Gives("group editors", "acl /content/shop allow editors jcr:read").
		Reports(`^warning: .*acl-retired/old.yaml: outside AC Tool's configurationRootPaths`)

	group := func(name string) string { return "- group_config:\n  - " + name + ": [{name: N}]" }
	content := files{
		"apps/x/acl/a.yaml": group("a"), "apps/x/other/b.yaml": group("b"), "apps/x/acl/c.YAML": group("c"), "content/dam/d.yaml": group("d"),
		"apps/x/config/biz.netcentric.cq.tools.actool.aceservice.impl.AceServiceImpl.config": `AceService.configurationPath="/apps/x/acl"`,
	}
	aemtest.Import(t, pkg("merge", content).Dir(t)).Gives("group a").Reports(`b.yaml: outside`, `c.YAML: AC Tool reads only`, `d.yaml: .*below /content`)
	hook := []string{"installhook.actool.class", "biz.netcentric.cq.tools.actool.installhook.AcToolInstallHook"}
	content["META-INF/vault/properties.xml"] = properties(append(hook, "actool.installhook.configFilesPattern", "/apps/x/other/.*")...)
	aemtest.Import(t, pkg("merge", content).Dir(t)).Gives("group a", "group b")
}

func TestGroupsThatALoginHandlerGivesAreALossIfTheyAreDenied(t *testing.T) {
	aemtest.Refused(t, 1, projects+"saml-default-groups").Reports(`^loss: .*SamlAuthenticationHandler~shop.cfg.json:1: .*"externals"`)
	sync := aemtest.File(t, "org.apache.jackrabbit.oak.spi.security.authentication.external.impl.DefaultSyncHandler-ldap.config", `user.autoMembership=["staff"]`)
	aemtest.Import(t, sync).Reports(`^skipped: .*"staff"`)
	aemtest.Refused(t, 1, sync, script(t, "create group staff\nadd staff to group limited\nset ACL on /content\n deny jcr:read for limited\nend")).Reports(`^loss: .*"staff"`)
}

func TestDispatcherFiltersAreReportedWithWhatTheyRefuse(t *testing.T) {
	aemtest.Import(t, projects+"dispatcher-filters").
		Reports(`^warning: .*filters.any:1: the Dispatcher's filters are not carried over.*extension html and path /content/\*.*\.json.*open`)
	aemtest.Import(t, files{
		"farm.any":  "/filter {\n # /0 { /type \"deny\" /url \"/old\" }\n /1 { /type \"deny\" /selectors '[0-9]{2}' } }",
		"cache.any": `/0000 { /glob "*" /type "deny" }`, "site.vhost": "<Location /a>\n Require valid-user\n</Location>",
	}.Dir(t)).Reports(`farm.any:3: .*refuse requests with selectors \[0-9\]\{2\}\.`, `site.vhost:2: the web server's own login`).Omits("cache.any").Omits("/old")
}

func TestPermissionsInOtherPlacesAreReported(t *testing.T) {
	const closing = `{"jcr:mixinTypes": ["granite:AuthenticationRequired"]}`
	for name, text := range map[string]string{
		"core/SLING-INF/content/a.json":       closing,
		"core/SLING-INF/content/.content.xml": page(requiresLogin),
		"jcr_root/apps/x/init.txt":            "set ACL on /content\n deny jcr:read for a\nend",
		"jcr_root/apps/x/install/core.jar":    zipOf(t, files{"SLING-INF/content/a.json": closing}),
	} {
		aemtest.Refused(t, 1, files{name: text}.Dir(t)).Reports(`^loss: .*` + name)
	}
	aemtest.Import(t, files{"jcr_root/var/groovyconsole/a.groovy": "group.addMember(user)"}.Dir(t)).Reports(`^warning: .*a.groovy: this code sets`)
	aemtest.Import(t, files{"acl.yaml": "[{group_config: [{a: [{name: A}]}]}]"}.Dir(t)).Gives("group a")
	aemtest.Import(t, pkg("merge", files{"home/users/u/.content.xml": node(`jcr:primaryType="rep:User" rep:externalPrincipalNames="[staff]"`)}).Dir(t)).
		Gives("group staff users=u")
}
