//go:build generators

// Package generators_test runs cug scan and its fixes on sites that real generators build.
package generators_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// generator says what must be true of a generator's site once the fixes are applied.
type generator struct {
	name string
	// strict is set if titles and links must be gone too.
	strict bool
	// keeps is the number of files that may still have protected text, which the scan must then report.
	keeps int
}

// eachGenerator runs test for the generators in $GENERATORS, or for all.
func eachGenerator(t *testing.T, test func(*testing.T, generator)) {
	for _, g := range []generator{{"mkdocs", true, 0}, {"hugo", true, 0}, {"sphinx", true, 0}, {"vitepress", false, 0}, {"docusaurus", false, 1}} {
		t.Run(g.name, func(t *testing.T) {
			if chosen := os.Getenv("GENERATORS"); chosen != "" && !strings.Contains(chosen, g.name) {
				t.Skip("GENERATORS leaves it out")
			}
			test(t, g)
		})
	}
}

func (g generator) build(t *testing.T, part ...string) string {
	return rig.Output(t, rig.Path("hack/site.sh"), append([]string{g.name}, part...)...)
}

const policies = `apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec:
  runMode: web
  identity:
  - htpasswd: {secretRef: {name: users, key: htpasswd}}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: members}
spec: {path: /members/, groups: [members]}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: board}
spec: {path: /members/board/, groups: [board]}
---
apiVersion: cug-operator.io/v1alpha1
kind: PrincipalGroup
metadata: {name: members}
spec: {users: [member, chair]}
---
apiVersion: cug-operator.io/v1alpha1
kind: PrincipalGroup
metadata: {name: board}
spec: {users: [chair, auditor]}
---
`

// writePolicies returns a folder with the site's policies, and no filters yet.
func writePolicies(t *testing.T) string {
	dir := t.TempDir()
	rig.Write(t, dir, "site.yaml", policies+rig.UsersSecret(t, "member", "chair", "auditor", "stranger"))
	return dir
}

// scan runs cug scan, and returns its standard output and its exit code.
func scan(t *testing.T, policies, site string, flags ...string) (string, int) {
	t.Helper()
	out, err := rig.Command{Args: append([]string{rig.Cug(t), "scan", "--rate", "1000", "-f", policies, site}, flags...)}.Try()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return out, 1
	}
	rig.Must(t, err)
	return out, 0
}

type finding struct{ Kind, Carrier, Source, Fix, Filter string }

func findings(t *testing.T, policies, site string, flags ...string) ([]finding, int) {
	t.Helper()
	out, code := scan(t, policies, site, append(flags, "-o", "json")...)
	var report struct{ Findings []finding }
	rig.Must(t, json.Unmarshal([]byte(out), &report))
	return report.Findings, code
}

// fix returns a folder with the policies and with what --fix prints for a site.
func fix(t *testing.T, site string) string {
	dir := writePolicies(t)
	filters, _ := scan(t, dir, site, "--fix")
	t.Logf("--fix printed:\n%s", filters)
	rig.Write(t, dir, "filters.yaml", filters)
	rig.Output(t, rig.Cug(t), "lint", "--strict", dir)
	return dir
}

// serveFolder runs nginx on a built site, with ranges, compression and precompressed siblings.
func serveFolder(t *testing.T, site string) (addr string) {
	addr = rig.FreeAddr(t)
	rig.Nginx(t, addr, fmt.Sprintf(`include /etc/nginx/mime.types;
		server {
			listen %s; root %s; absolute_redirect off;
			gzip on; gzip_static on; gzip_types *; gzip_min_length 1;
			try_files $uri $uri.html $uri/ =404; error_page 404 /404.html;
		}`, addr, site))
	return addr
}

// serve runs the proxy in front of a built site.
func serve(t *testing.T, policies, site string) (addr string) {
	addr = rig.FreeAddr(t)
	rig.Start(t, addr, rig.Cug(t), "serve", "-f", policies, "--upstream", "http://"+serveFolder(t, site), "--listen", addr,
		"--admin-listen", rig.FreeAddr(t))
	return addr
}
