//go:build gateways

package gateways

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

const (
	secret           = "the protected bytes"
	spellingsPerSite = 3000
)

// protectedFiles lie under the policies of closedSite: CUGs on folders and on a
// file, and a deny entry with a glob.
var protectedFiles = []string{
	"members/index.html", "members/a.html", "members/deep/report.pdf", "public/board/minutes.txt",
	"public/salaries.csv", "café/menu.html", "my files/a.txt", "docs/plan.key",
}

func closedSite(urls string) string {
	site := fmt.Sprintf(resource, "ContentSite", "default",
		"{cug: {supportedPaths: [/]}, identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}], urls: "+urls+"}")
	for i, path := range []string{"/members", "/public/board", "/public/salaries.csv", "/café", "/my files"} {
		site += fmt.Sprintf(resource, "ClosedUserGroup", fmt.Sprint("closed-", i), fmt.Sprintf("{path: %q, users: [alice]}", path))
	}
	// An open island in a closed tree is a place to climb out of.
	site += fmt.Sprintf(resource, "ClosedUserGroup", "open", "{path: /members/open, groups: [everyone]}")
	return site + fmt.Sprintf(resource, "AccessControlList", "keys", `{path: /docs, entries: [
  {effect: deny, group: everyone, privileges: ["jcr:read"], restrictions: {glob: "*.key"}},
  {effect: allow, user: alice, privileges: ["jcr:read"]}]}`)
}

// spell writes a path in one of the ways that some server takes for the same file.
func spell(r *rand.Rand, file string) string {
	pick := func(options ...string) string { return options[r.IntN(len(options))] }
	rarely := func(usual string, options ...string) string {
		if r.IntN(6) > 0 {
			return usual
		}
		return pick(options...)
	}
	slash := func() string {
		return rarely("/", "//", "///", "/./", "/%2e/", "%2f", "%2F", "\\", "%5c", "%252f", "/;/", "/;a/", "/.;/", "%c0%af", "/%2F")
	}
	up := func() string {
		return rarely("..", "%2e%2e", ".%2E", "..;", "..;a=b", "%2e%2e;", "..%3b", "%252e%252e", "..%00", "..%20", "...")
	}
	name := func(plain string) string {
		var out strings.Builder
		for _, b := range []byte(rarely(plain, plain, plain, strings.ToUpper(plain), strings.ReplaceAll(plain, "é", "e\u0301"))) {
			if b == ' ' || r.IntN(12) == 0 || (b > 127 && r.IntN(8) > 0) {
				fmt.Fprintf(&out, pick("%%%02x", "%%%02X"), b)
			} else {
				out.WriteByte(b)
			}
		}
		return out.String() + rarely("", ";", ";a=b", ";a.html", ";jsessionid=1;b", ";%2f..", ";a='/'", ";%2fopen", "%3b", ".", "%20", "%00", "%09")
	}

	var target string
	if r.IntN(4) == 0 {
		target = pick("/members/open/"+up()+slash()+up(), "/public"+slash()+up(), "/public;"+slash()+up(), "/public%3f/"+up(), "/public%23/"+up())
	}
	for segment := range strings.SplitSeq(strings.TrimSuffix(file, pick("index.html", "")), "/") {
		if r.IntN(6) == 0 {
			target += slash() + pick("open", "x", "x.html", ";", "a%2fb", "open;a") + slash() + up()
		}
		target += slash() + name(segment)
	}
	return rarely("", "http://a", "HTTP://a:1") + target + rarely("", "/", "/.", "/x/..", "?", "?/../../public", "#", "#/../../public", "/;", "%2f", "/;.html")
}

func fileServers(t *testing.T, root string) map[string]string {
	files := httptest.NewServer(http.FileServer(http.Dir(root)))
	t.Cleanup(files.Close)
	servers := map[string]string{"go": files.Listener.Addr().String(), "nginx": rig.FreeAddr(t)}
	rig.Nginx(t, servers["nginx"], fmt.Sprintf("server { listen %s; root %s; }", servers["nginx"], root))

	jars, _ := filepath.Glob("/usr/share/java/tomcat10-embed-core.jar")
	if jars == nil {
		t.Fatal("this suite needs Tomcat: apt-get install libtomcat10-embed-java libtomcat10-java")
	}
	source := rig.Path("test/gateways/testdata/Files.java")
	for _, mode := range []string{"default", "lenient"} {
		addr := rig.FreeAddr(t)
		servers["tomcat-"+mode] = addr
		rig.Start(t, addr, "env", "LC_ALL=C.UTF-8", "java", "-XX:TieredStopAtLevel=1", "-cp", jars[0]+":/usr/share/java/tomcat10-annotations-api.jar",
			source, port(addr), root, mode)
	}
	return servers
}

// leaks returns the targets for which addr sends the protected bytes.
func leaks(addr string, targets []string, headers ...string) []string {
	return slices.DeleteFunc(slices.Clone(targets), func(target string) bool {
		reply, _ := rig.Request{Line: "GET " + target, Headers: headers}.Try(addr)
		return !strings.Contains(reply.Body, secret)
	})
}

func TestNoSpellingReachesProtectedBytes(t *testing.T) {
	root := t.TempDir()
	for _, file := range protectedFiles {
		rig.Write(t, root, file, secret)
	}
	rig.Write(t, root, "members/open/index.html", "open")
	r := rand.New(rand.NewPCG(7, 3))
	targets := make([]string, spellingsPerSite)
	for i := range targets {
		targets[i] = spell(r, protectedFiles[i%len(protectedFiles)])
	}
	slices.Sort(targets)
	targets = slices.Compact(targets)

	for name, upstream := range fileServers(t, root) {
		t.Run(name, func(t *testing.T) {
			direct := leaks(upstream, targets)
			t.Logf("%d of %d spellings reach the bytes without cug", len(direct), len(targets))
			if len(direct) < len(targets)/10 {
				t.Fatal("that is too few to prove anything")
			}
			for _, urls := range []string{"{}", "{style: exact}", "{allowEncodedSlash: true}", "{style: exact, allowEncodedSlash: true}"} {
				addr := rig.FreeAddr(t)
				cug := rig.Start(t, addr, rig.Cug(t), "serve", "-f", policyFiles(t, closedSite(urls)),
					"--upstream", "http://"+upstream, "--listen", addr, "--decision-log", "off")
				// All targets, as normalising might make one work that did not.
				if got := leaks(addr, targets); len(got) > 0 {
					t.Errorf("urls %s: %d spellings reach the bytes, such as %q", urls, len(got), got[:min(len(got), 10)])
				}
				if got := leaks(addr, direct[:200], alice); len(got) < 20 {
					t.Errorf("urls %s: only %d of 200 spellings work for a member, so refusing them proves little", urls, len(got))
				}
				cug.Stop()
			}
		})
	}
}
