//go:build e2e

// Package guide does on real pods what the manual tells a new user to do. Its registry, its
// provider and its gateway run beside the cluster, so it needs the private node.
package guide

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

// installation is what the first guide leaves for the others.
type installation struct {
	system   cluster.Namespace
	registry string
	// bin holds cug, kubectl and helm.
	bin string
}

func TestGuides(t *testing.T) {
	i := &installation{system: cluster.Connect(t), registry: rig.Registry(t), bin: t.TempDir()}
	for _, tool := range []string{"kubectl", "helm"} {
		rig.Must(t, os.Symlink(rig.Tool(t, tool), filepath.Join(i.bin, tool)))
	}
	if t.Run("the first site", i.firstSite) {
		t.Run("a chart that cannot be changed", i.siteChart)
	}
}

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")

// commands returns a page's blocks of shell commands.
func commands(t *testing.T, page string) (blocks []string) {
	for _, block := range shellBlock.FindAllStringSubmatch(rig.Read(t, page), -1) {
		blocks = append(blocks, block[1])
	}
	return blocks
}

// shell runs a script in the checkout. It builds the image for this machine alone, from Go's cache.
func (i *installation) shell(t *testing.T, script string) string {
	t.Helper()
	return rig.Command{Args: []string{"bash", "-euxo", "pipefail", "-c", script}, Dir: rig.Path("."), Env: []string{
		"PATH=" + i.bin + ":" + os.Getenv("PATH"), "GOBIN=" + i.bin, "DIST=" + t.TempDir(), "IMAGE_ARCHS=" + runtime.GOARCH, "RELEASE_FLAGS=",
	}}.Run(t)
}

// application targets its port by number, as most charts do.
var application = `
apiVersion: apps/v1
kind: Deployment
metadata: {name: docs}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: docs}}
  template:
    metadata: {labels: {app.kubernetes.io/name: docs}}
    spec: ` + cluster.PodSpec("site", "ports: [{name: http, containerPort: 8080}],", "") + `
---
apiVersion: v1
kind: Service
metadata: {name: docs}
spec:
  selector: {app.kubernetes.io/name: docs}
  ports: [{port: 80, targetPort: 8080}]
`

func (i *installation) firstSite(t *testing.T) {
	n := i.system.Create(t, "docs")
	n.Apply(t, application)
	address := n.ServiceAddress(t, "docs")
	site := "http://" + strings.TrimSuffix(address, ":80")
	dex := startProvider(t, site)

	// The first block has the user's own values. Dex calls its group "members".
	blocks := commands(t, "docs/guides/first-site.md")
	blocks[0] += fmt.Sprintf("REGISTRY=%s ISSUER=%s CLIENT_ID=cug CLIENT_SECRET=cug-secret SITE=%s\n", i.registry, dex.issuer, site)
	out := i.shell(t, strings.NewReplacer(
		" policies", " "+filepath.Join(t.TempDir(), "policies"), "staff", "members", "--oidc-issuer", "--oidc-ca "+dex.caFile+" --oidc-issuer",
	).Replace(strings.Join(blocks, "\n")))
	rig.Must(t, rig.Contains(out, " passed, 0 failed", "\n401\n"))

	rig.Want(t, address, http.StatusOK, "GET /")
	for user, want := range map[string]int{"alice": http.StatusOK, "bob": http.StatusForbidden} {
		got := dex.visit(t, site+"/internal/", user)
		if got.Status != want || strings.Contains(got.Body, `application content "/internal/"`) != (want == http.StatusOK) {
			t.Errorf("%s got %d: %.300s", user, got.Status, got.Body)
		}
	}
}
