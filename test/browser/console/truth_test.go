//go:build browser

package console_test

import (
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/test/rig"
)

var manifest = reviewtest.Manifest

// files is a folder of policies that a test rewrites, under one console and one browser.
type files struct {
	*page
	dir string
}

func startOnFiles(t *testing.T) files {
	t.Helper()
	dir := t.TempDir()
	rig.Must(t, os.CopyFS(dir, os.DirFS(rig.Path("examples/magazine"))))
	rig.Write(t, dir, "site.yaml", manifest("ContentSite", "default", "")) // Without guarded paths, a lost CUG opens its tree.
	return files{start(t, dir), dir}
}

// write replaces a file, and waits until the tree shows text.
func (f files) write(name, content, text string) {
	f.Helper()
	rig.Write(f, f.dir, name, content)
	f.open("/?q=/")
	f.shows("main", text)
}

func TestTheConsoleSaysNothingFalse(t *testing.T) {
	const board = "/content/magazine/members/board"
	f := startOnFiles(t)

	// A policy of a site that does not exist: cug check lets alice in, and so must the console.
	f.write("board.yaml", manifest("ClosedUserGroup", "board", "site: defaul, path: "+board+", groups: [board]"), `no ContentSite "defaul"`)
	rig.Output(t, rig.Cug(t), "check", "-f", f.dir, board, "--user", "alice")
	f.open("/?path=" + board)
	f.shows("#holders", "members of the group members")
	f.shows("#faulty", "ignored")
	f.lacks("#policies", "ClosedUserGroup/board")
	f.look("console-ignored")
	f.open("/?site=default/defaul")
	f.shows("#problems", "There is no site default/defaul")

	// Several sites: the command line's choice opens, and its arguments name the site.
	f.write("board.yaml", manifest("ContentSite", "archive", "defaultAccess: none")+manifest("ClosedUserGroup", "board", "path: /content/second"), "/content/second")
	f.until(`document.querySelector("header select").value`, "default/default")
	f.open("/explain?site=default/archive&target=/content/a")
	f.shows("h1", "deny")
	f.shows(".command", "--site archive --url /content/a")

	// Invalid and ignored policies, with their reasons.
	f.write("board.yaml", manifest("ClosedUserGroup", "board", "path: "+board+`, users: [alice, ""]`)+manifest("AuthRequirement", "typo", "path: /contnet/a"), "is invalid")
	f.shows("#tree", "/contnet/a")
	f.open("/explain?user=alice&target=" + board)
	f.shows("#explanation section", "spec.users[1]")
	f.lacks("#explanation", "alice is not among them")
	f.press("6")
	f.shows("#faulty", "spec.users[1]")
	f.shows("#faulty", "the requirement is ignored")
	f.look("console-status")

	// A pasted link is judged as a browser sends it, and a bare target as it is.
	for target, want := range map[string]string{
		"https://example.org/content/magazine/members.html#top": "sends anonymous visitors to log in",
		"example.org/content/magazine/members.html":             "sends anonymous visitors to log in",
		"/content/magazine/members.html#top":                    "HTTP 400",
	} {
		f.open("/explain?target=" + url.QueryEscape(target))
		f.shows("h1", want)
	}

	// A login page that a mapping sets below a requirement.
	site := func(spec string) string { return manifest("ContentSite", "default", spec) }
	rig.Write(t, f.dir, "site.yaml", site("login: {mappings: [{path: /content/magazine/members/de, page: /content/anmelden}]}"))
	f.open("/requirements")
	f.until(`document.querySelector("#requirements tbody tr:last-child").innerText.replace(/\s+/g, " ")`, "/content/magazine/members/de required /content/anmelden")

	// What anonymous visitors get agrees with Explain, and restrictions are told apart.
	f.write("board.yaml", manifest("AuthRequirement", "open", "path: /content/open")+
		manifest("AccessControlList", "pages", `path: /content/pages, entries: [{effect: deny, group: everyone, actions: [read], restrictions: {glob: "/*"}}]`)+
		manifest("AccessControlList", "top", `path: /content/top, entries: [{effect: deny, group: everyone, actions: [read]},
			{effect: allow, group: board, actions: [read], restrictions: {glob: ""}}, {effect: allow, group: staff, actions: [read]},
			{effect: allow, group: press, actions: [read], restrictions: {glob: "*.pdf"}}]`), "/content/top")
	f.open("/?path=/content/open")
	f.shows("#anonymous", "are sent to log in")
	f.lacks("#holders", "anonymous")
	f.open("/?path=/content/pages")
	f.shows("#anonymous", "are refused with HTTP 404")
	f.shows("#holders", "GET /content/pages.html is refused")
	f.click("#anonymous p:last-of-type a")
	f.shows("h1", "may not GET /content/pages.html")
	f.open("/matrix")
	for _, c := range [][3]string{
		{"/content/open", "anonymous", "must log in"}, {"/content/pages", "anonymous", "not on all below"},
		{"/content/top", "board", "not on all below"}, {"/content/top", "staff", "read: allowed."}, {"/content/top", "press", "allowed on some below"},
	} {
		f.until(mark(c[0], c[1])+".title + '.'", c[2])
	}
	f.look("console-marks")

	f.write("site.yaml", site("enforcement: Audit"), "Audit mode")
	f.open("/?path=/content/magazine/members")
	f.shows("#anonymous", "are let through")
	f.look("console-audit")
	f.click("#anonymous a")
	f.shows("h1", "let through")
}

func TestAWebSiteWithHostsAndDates(t *testing.T) {
	p := start(t, rig.Write(t, t.TempDir(), "site.yaml", strings.Join([]string{
		manifest("ContentSite", "default", "runMode: web, urls: {public: [/], mappings: [{host: docs.example.org, url: /, path: /docs}]}"),
		manifest("ClosedUserGroup", "all", "path: /, groups: [staff]"),
		manifest("ClosedUserGroup", "hr", "path: /docs/hr/, groups: [hr]"),
		manifest("PrincipalGroup", "kim", `group: hr, users: [kim, lee], memberOf: [staff], validUntil: "2999-01-01T00:00:00Z"`),
		manifest("ContentFilter", "sitemap", "urls: [/sitemap.xml], xml: {}"),
		manifest("Revocation", "lee", "user: lee"),
	}, "")))
	p.open("/?path=/docs")
	p.shows("#anonymous", "which is public")
	p.open("/?q=" + url.QueryEscape("docs.example.org/hr/pay.html#top"))
	p.shows("#holders", "members of the group hr")
	p.shows("#holders", "Blocked, and so treated as anonymous: lee")
	p.shows("#anonymous", "GET https://docs.example.org/hr/pay")
	p.open("/matrix")
	p.shows("#matrix", "write (POST, PUT, PATCH)")
	p.open("/access?user=kim")
	p.shows("#reached", "until 2999-01-01T00:00:00Z")
	p.shows("#reached", "https://docs.example.org/hr")
	p.look("console-person-web")
	p.open("/access?user=kim&at=2999-01-01T00:00:00Z")
	p.shows("#refused", "/docs/hr")
	p.press("1")
	p.shows("#holders", "members of the group staff")
	p.shows("#problems", "as of 2999-01-01T00:00:00Z")
	p.open("/status")
	p.shows("#filters", "/sitemap.xml")
	p.open("/access?user=lee")
	p.shows("h1", "blocked")
	p.shows("#reached", "Can reach 0 areas")
}
