package aem_test

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/aem/aemtest"
)

const (
	builtIn = projects + "builtin-groups-diff/"
	example = "../../examples/aem-project"
	// bothFlags matches a doubt's advice.
	bothFlags = `--baseline FILE.*--baseline builtin`
)

func cug(t *testing.T, args ...string) aemtest.Result {
	t.Helper()
	return aemtest.Run(t, "", args...)
}

// imported writes the import of a project to a file.
func imported(t *testing.T, args ...string) string {
	t.Helper()
	return aemtest.File(t, "imported.yaml", aemtest.Import(t, args...).Stdout)
}

// changed copies the example, with one text of its roles replaced.
func changed(t *testing.T, old, replacement string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(example)); err != nil {
		t.Fatal(err)
	}
	roles := dir + "/jcr_root/apps/shop/acl.author/roles.yaml"
	text, err := os.ReadFile(roles)
	if err != nil || !strings.Contains(string(text), old) {
		t.Fatalf("%q is not in the example: %v", old, err)
	}
	if err := os.WriteFile(roles, []byte(strings.Replace(string(text), old, replacement, 1)), 0o644); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAChangeThatRestsOnABuiltInGroupFailsTheReview(t *testing.T) {
	author := []string{"--run-mode", "author"}
	for name, cause := range map[string]string{"new-admin": `join AEM's built-in administrators`, "new-noreset": `lose this deny`} {
		old, now := builtIn+"old", builtIn+name
		cug(t, "diff", old, now, "--run-mode", "author", "--fail-on", "widen").Exits(1).Prints(`acl.yaml:\d+: .*editors.*` + cause + `.*` + bothFlags)
		cug(t, "diff", imported(t, append(author, old)...), imported(t, append(author, now)...), "--fail-on", "widen").Exits(1).Prints(cause + `.*` + bothFlags)
		cug(t, "diff", old, now, "--run-mode", "author", "--fail-on", "widen", "--baseline", "builtin").Exits(1).Prints(`^Widened`).Omits("Not exact")
	}
	cug(t, "diff", builtIn+"old", builtIn+"old", "--run-mode", "author").Exits(0)
	cug(t, "diff", builtIn+"new-noreset", builtIn+"old", "--run-mode", "author", "--fail-on", "widen").Exits(0)
	dump := aemtest.File(t, "dump.yaml", instanceDump)
	cug(t, "diff", builtIn+"old", builtIn+"new-noreset", "--run-mode", "author", "--baseline", dump).Exits(1).Prints(`^\+ .*/content`, `dump.yaml:8`).Omits("Not exact")
}

func TestAnAnswerThatRestsOnABuiltInGroupCarriesADoubt(t *testing.T) {
	ask := func(args ...string) aemtest.Result {
		return cug(t, append(args, "-f", builtIn+"old", "--run-mode", "author")...)
	}
	ask("check", "/content/dam", "--group", "editors").Exits(1).Reports(`in doubt: .*content-authors.*` + bothFlags)
	ask("check", "/content/dam", "--group", "dam-users", "-o", "json").Prints(`"doubt": .*dam-users`)
	ask("explain", "/content/shop", "--group", "editors").Exits(0).Prints(bothFlags, `acl.yaml:9`, `in the group content-authors|Groups`)
	ask("who-can", "/content/dam").Reports(bothFlags)
	ask("access", "--group", "editors").Prints(bothFlags)
	ask("report", "-o", "json").Prints(bothFlags)
	ask("check", "/content/dam", "--group", "reset").Omits("doubt")
	ask("check", "/content/dam", "--group", "dam-users", "--baseline", "builtin").Exits(0).Reports(`assumed`)
	ask("check", "/content/dam", "--group", "editors", "--baseline", aemtest.File(t, "dump.yaml", instanceDump)).Exits(0).Omits("doubt")
	cug(t, "check", "-f", "../../examples/dam", "/content", "--group", "administrators").Omits("doubt")
}

func TestOneChangedLineInALoopIsOneFinding(t *testing.T) {
	for _, change := range []struct{ old, now, line string }{
		{"actions: read\n    - shop-${country}-publishers", "actions: read, replicate\n    - shop-${country}-publishers", `roles.yaml:56\b`},
		{"isMemberOf: shop-base\n\n", "isMemberOf: shop-${country}-editors\n\n", `roles.yaml:24\b`},
	} {
		args := []string{"diff", example, changed(t, change.old, change.now), "--run-mode", "author", "--baseline", "builtin"}
		cug(t, args...).Exits(1).Prints(`^1 widened, 0 narrowed`, change.line, `the same line causes \d+ more`)
		var report struct {
			Findings []struct{ Witness struct{ Command string } }
		}
		if err := json.Unmarshal([]byte(cug(t, append(args, "-o", "json")...).Stdout), &report); err != nil {
			t.Fatal(err)
		}
		cug(t, strings.Fields(strings.ReplaceAll(report.Findings[0].Witness.Command, "'", ""))[1:]...).Exits(0)
	}
}

func TestTwoDumpsShowDrift(t *testing.T) {
	stage := aemtest.File(t, "stage.yaml", instanceDump)
	production := strings.Replace(instanceDump, "/etc/old", "/etc", 1)
	aemtest.Run(t, production, "diff", stage, "-").Exits(1).Prints(`^\+ .*editors.* /etc`, `standard input:12`)
	cug(t, "diff", stage, stage).Exits(0)
}

func TestAChangeInWhatIsNotImportedIsADoubt(t *testing.T) {
	project := func(apm string) string {
		return files{"a.repoinit": "create group a", "script.apm": apm}.Dir(t)
	}
	cug(t, "diff", project("DENY /a"), project("DENY /a")).Exits(0).Reports("not evaluated, though it may restrict access: .*script.apm")
	cug(t, "diff", project("DENY /a"), project("DENY /b"), "--fail-on", "widen").Exits(1).Prints(`script.apm.*not compared`)
}

func TestAChangeForARunModeThatNobodyChoseIsADoubt(t *testing.T) {
	project := func(folder, version string) string {
		dir := t.TempDir()
		if err := os.CopyFS(dir+"/jcr_root/apps/shop/"+folder, os.DirFS(builtIn+version)); err != nil {
			t.Fatal(err)
		}
		return dir
	}
	old, now := project("acl.author", "old"), project("acl.author", "new-admin")
	cug(t, "diff", old, now, "--fail-on", "widen").Exits(1).Prints(`acl.author/acl.yaml: .*--run-mode`)
	cug(t, "diff", old, project("acl.author", "old")).Exits(0)
	cug(t, "diff", old, now, "--run-mode", "publish").Exits(0)
	cug(t, "lint", "-f", old).Prints(`acl.author/acl.yaml: warning: .*--run-mode`)

	old, now = project("acl.author.prod", "old"), project("acl.author.prod", "new-admin")
	cug(t, "diff", old, now, "--run-mode", "author", "--fail-on", "widen").Exits(1).Prints(`acl.author.prod/acl.yaml: .*--run-mode`)
	cug(t, "diff", old, now, "--run-mode", "author,dev").Exits(0)
}

func TestOnlyCommandsThatReviewTakeAProject(t *testing.T) {
	cug(t, "check", "-f", projects+"resolver-mapping", "--url", "/en/club.html").Prints(`^login`)
	cug(t, "explain", "-f", projects+"resolver-mapping", "/content/shop/en/club", "--user", "bob").Prints(`_rep_cugPolicy.xml:1`)
	cug(t, "render", "-f", projects+"resolver-mapping").Exits(2)
	cug(t, "check", "-f", projects+"malformed-dialog", "/content").Exits(2).Reports("_cq_dialog")
	cug(t, "check", "-f", projects+"malformed-dialog", "/content", "--exclude", "_cq_dialog").Exits(0)
}

func TestResourcesInAFolderComeBeforeItsAEMFiles(t *testing.T) {
	dir := union(club(nil), files{"policies/all.yaml": aemtest.Import(t, script(t, "create group a")).Stdout}).Dir(t)
	cug(t, "check", "-f", dir, "--url", "/content/shop/en/club.html").Exits(0).Reports("its AEM files.* are not read")
	cug(t, "check", "-f", dir, "--url", "/content/shop/en/club.html", "--exclude", "policies").Prints("^login")
}

func TestLintFindsPublishersWhoLackTheTemplate(t *testing.T) {
	const finding = `"publishers" lacks crx:replicate on the template /conf/shop/settings/wcm/templates/page`
	project := projects + "publish-needs-template"
	cug(t, "lint", project, "--strict").Exits(1).Prints(`a.yaml:5: warning: .*` + finding)
	cug(t, "lint", imported(t, project)).Prints(finding)
	cug(t, "explain", "-f", project, "/content/shop", "--group", "publishers", "--task", "publish").Exits(1).Prints(`needs this to replicate the page's template`)
	cug(t, "lint", example, "--run-mode", "author", "--baseline", "builtin").Exits(0).Omits("publish-needs-template")
	cug(t, "lint", projects+"actool-bad-initial-content").Prints(`a.yaml:8: warning: .*initialContent is malformed.*\[aem-warning\]`)
}

func TestValidatorFilesRun(t *testing.T) {
	cug(t, "test", projects+"validator-file").Exits(1).Prints(`^FAIL .*acv.yaml:4: .*editors: delete /content/shop`, `^1 passed, 1 failed`)
	cug(t, "test", example, "--run-mode", "author", "--baseline", "builtin").Exits(0).Prints(`^32 passed, 0 failed`)
	// Without the reset deny, content-authors reach every country.
	cug(t, "test", changed(t, "[/content, /content/dam]", "[/tmp]"), "--run-mode", "author", "--baseline", "builtin").Exits(1).
		Prints(`expected none, got allow for rep:readNodes`, `shop-de-editors: read /content/dam/other-brand`)
	cug(t, "test", changed(t, "/conf/shop/settings/wcm/templates", "/conf/other"), "--run-mode", "author").Exits(1).Prints(`shop-fr-publishers: publish`, `2 failed`, bothFlags)
	cug(t, "test", example, "--exclude", "tasks.yaml", "--run-mode", "publish").Exits(1).Reports(`roles.yaml is not run, as its folder is for another run mode`)
}

func TestAValidatorCaseThatCannotBeJudgedFailsByName(t *testing.T) {
	for body, reason := range map[string]string{
		`nobody: [{pages: [{path: /content, actions: read, permission: deny}]}]`:                    `no user or group .*nobody`,
		`shop-base: [{pages: [{path: /content/*, actions: read, permission: deny}]}]`:               `only the repository knows`,
		`shop-base: [{pages: [{path: "/${X}", actions: read, permission: deny}]}]`:                  `variable \$\{X\} is not defined`,
		`shop-base: [{pages: [{path: /content, actions: write, permission: deny}]}]`:                `action .*write.* is unknown`,
		`shop-base: [{pages: [{path: /content, actions: read, permision: deny}]}]`:                  `field .*permision.* is unknown`,
		`shop-base: [{pages: [{path: /content/x, actions: rollOut, permission: deny}]}]`:            `no live copy`,
		`shop-base: [{useradmin: [{action: modifyUser, userId: bob, permission: deny}]}]`:           `where in /home`,
		`shop-base: [{aclRestrictions: [{path: /content, privilege: jcr:read, permission: deny}]}]`: `only the sections`,
	} {
		tests := aemtest.File(t, "t.yaml", "- tests:\n  - "+body)
		name := regexp.MustCompile(`^[\w-]+`).FindString(body)
		cug(t, "test", example+"/jcr_root", tests, "--run-mode", "author").Exits(1).Prints(`^FAIL .*t.yaml:2: .*`+name+`: `, `cannot be judged: .*`+reason, `^0 passed, 1 failed`)
	}
}
