//go:build gateways

package gateways

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

const resource = "---\napiVersion: cug-operator.io/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: %s\n"

var (
	webAreas = []string{"/team/", "/pay", "/members", "/Board", "/files/a.pdf", "/backup.tar.gz", "/docs/v1", "/blog/[slug]", "/log/10:20:30", "/café"}
	// closedWebFiles lie under webAreas. The .gz ones are not compressed, so that a leak shows.
	closedWebFiles = []string{
		"team/index.html", "team/index.html.gz", "team/a.html", "team.html", "team.html.gz", "team.md", "team.json", "pay.html", "pay.html.gz",
		"members/OPEN/index.html", "Board/index.html", "files/a.pdf", "files/a.pdf.gz", "backup.tar.gz", "docs/v1/index.html",
		"blog/[slug].html", "log/10:20:30.txt", "café/index.html",
	}
	openWebFiles = []string{"teams.html", "team-club/index.html", "team.com-case-study/index.html", "docs/v1.2/index.html", "members/open/index.html"}
)

func webSite(more string, areas ...string) string {
	site := fmt.Sprintf(resource, "ContentSite", "default", "{runMode: web, identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}]"+more+"}")
	for i, area := range areas {
		site += fmt.Sprintf(resource, "ClosedUserGroup", fmt.Sprint("closed-", i), fmt.Sprintf("{path: %q, users: [alice]}", area))
	}
	return site + fmt.Sprintf(resource, "ClosedUserGroup", "open", "{path: /members/open, groups: [everyone]}")
}

// pageNames lists the names under which some server sends a file.
func pageNames(file string) []string {
	plain := strings.TrimSuffix(file, ".gz")
	page := strings.TrimSuffix(plain, path.Ext(plain))
	first, rest, _ := strings.Cut(plain, "/")
	names := []string{file, plain, page, strings.TrimSuffix(page, "/index"), strings.TrimSuffix(page, "index"), strings.ToLower(page), strings.ToUpper(page)}
	return append(names, path.Join(strings.ToUpper(first), rest), path.Join(strings.ToLower(first), rest))
}

// webTargets has every page name as a browser would send it, and in generated spellings.
func webTargets() []string {
	r := rand.New(rand.NewPCG(11, 5))
	var targets []string
	for _, file := range closedWebFiles {
		for _, name := range pageNames(file) {
			usual := "/" + strings.NewReplacer("é", "%C3%A9", "É", "%C3%89").Replace(name)
			targets = append(targets, usual, usual+"/")
			for range 20 {
				targets = append(targets, spell(r, name))
			}
		}
	}
	slices.Sort(targets)
	return slices.Compact(targets)
}

// webServers serve root as they are usually set up for a static site.
func webServers(t *testing.T, root string) map[string]string {
	servers := map[string]string{"nginx": rig.FreeAddr(t), "caddy": rig.FreeAddr(t), "express": rig.FreeAddr(t), "folder": rig.FreeAddr(t)}
	rig.Nginx(t, servers["nginx"], fmt.Sprintf(`server { listen %s; root %s; gzip_static on;
		location / { try_files $uri $uri.html $uri/ =404; }
		location /backup { } }`, servers["nginx"], root))
	startCaddy(t, servers["caddy"], fmt.Sprintf(
		":%s {\n\tbind 127.0.0.1\n\troot * %s\n\ttry_files {path} {path}.html {path}/\n\tfile_server {\n\t\tprecompressed gzip\n\t}\n}\n", port(servers["caddy"]), root))
	if _, err := os.Stat("/usr/share/nodejs/express"); err != nil {
		t.Fatal("this suite needs Express: apt-get install node-express")
	}
	rig.Start(t, servers["express"], "env", "NODE_PATH=/usr/share/nodejs", "node", rig.Path("test/gateways/testdata/express.js"), port(servers["express"]), root)
	rig.Start(t, servers["folder"], rig.Cug(t), "serve", "-f", policyFiles(t, webSite("")), "--upstream", root, "--listen", servers["folder"], "--decision-log", "off")
	return servers
}

func TestNoURLOfAPageReachesProtectedBytesOnAWebSite(t *testing.T) {
	const gzip = "Accept-Encoding: gzip"
	root, targets := t.TempDir(), webTargets()
	for _, file := range closedWebFiles {
		rig.Write(t, root, file, secret)
	}
	for _, file := range openWebFiles {
		rig.Write(t, root, file, "open")
	}
	rig.Must(t, os.Symlink("team", filepath.Join(root, "latest")))

	for name, server := range webServers(t, root) {
		t.Run(name, func(t *testing.T) {
			direct := leaks(server, targets, gzip)
			t.Logf("%d of %d spellings reach the bytes without a policy", len(direct), len(targets))
			if len(direct) < len(targets)/20 {
				t.Fatal("that is too few to prove anything")
			}
			upstream, all := "http://"+server, targets
			if name == "folder" {
				// Only our own server can be kept from following a link into a closed area.
				upstream, all = root, slices.Concat(targets, []string{"/latest/", "/latest/a.html", "/latest/a"})
			}
			serve := func(site string) string {
				addr := rig.FreeAddr(t)
				rig.Start(t, addr, rig.Cug(t), "serve", "-f", policyFiles(t, site), "--upstream", upstream, "--listen", addr, "--decision-log", "off")
				return addr
			}
			addr := serve(webSite("", webAreas...))
			for _, visitor := range []string{"X-Visitor: anonymous", rig.Basic("bob")} {
				if got := leaks(addr, all, gzip, visitor); len(got) > 0 {
					t.Errorf("%d spellings reach the bytes, such as %q", len(got), got[:min(len(got), 10)])
				}
			}
			if got := leaks(addr, direct, gzip, alice); len(got) < len(direct)/2 {
				t.Errorf("only %d of %d spellings work for a member, so refusing them proves little", len(got), len(direct))
			}
			for _, file := range openWebFiles {
				rig.Want(t, addr, http.StatusOK, "GET /"+strings.TrimSuffix(strings.TrimSuffix(file, ".html"), "index"))
			}
			// Another style must leak, or these targets say nothing about the web style.
			exact := serve(webSite(", urls: {style: exact}", "/team"))
			if !slices.ContainsFunc(leaks(exact, direct, gzip), func(target string) bool { return strings.HasPrefix(target, "/team.") }) {
				t.Error("no other URL of the page /team leaks in the exact style")
			}
		})
	}
}

func TestHostMappingsHoldBehindRealGateways(t *testing.T) {
	site := webSite(", urls: {mappings: [{host: docs.example.org, url: /, path: /docs}, {host: www.example.org, url: /, path: /}]}", "/docs/internal")
	for _, g := range gateways {
		t.Run(g.name, func(t *testing.T) {
			s := g.runSite(t, site)
			rig.Want(t, s.addr, http.StatusOK, "GET /internal", "Host: www.example.org")
			rig.Want(t, s.addr, http.StatusOK, "GET /internal", "Host: docs.example.org", alice)
			for _, headers := range [][]string{
				{"Host: docs.example.org"}, {"Host: DOCS.example.org:8080"}, {"Host: unknown.example.org"},
				{"Host: docs.example.org", "X-Forwarded-Host: www.example.org"},
			} {
				rig.Want(t, s.addr, http.StatusUnauthorized, "GET /internal", headers...)
			}
			// A gateway may drop or replace what the client claims, but must not pass it on unjudged.
			for _, claim := range []string{"X-Forwarded-Host: docs.example.org", "Forwarded: host=docs.example.org"} {
				if reply := rig.Send(t, s.addr, "GET /internal", "Host: www.example.org", claim); reply.Status == http.StatusOK && strings.Contains(reply.Body, "docs.example.org") {
					t.Errorf("the application got %s", claim)
				}
			}
		})
	}
}
