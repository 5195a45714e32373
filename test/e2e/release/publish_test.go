//go:build e2e

package release

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// TestPublish runs what the release workflow runs, against a registry on loopback.
func TestPublish(t *testing.T) {
	registry, dist, home := rig.Registry(t), t.TempDir(), t.TempDir()
	image := registry + "/team/cug"
	run(t, rig.Path("."), []string{"DOCKER_CONFIG=" + home}, "make", "publish", "VERSION=9.8.7", "IMAGE="+image,
		"IMAGE_ARCHS="+runtime.GOARCH, "RELEASE_FLAGS=", "DIST="+dist, "HELM_PUSH_FLAGS=--plain-http")
	name := fmt.Sprintf("cug_9.8.7_%s_%s", runtime.GOOS, runtime.GOARCH)
	read := func(file string) string {
		text, err := os.ReadFile(filepath.Join(dist, file))
		rig.Must(t, err)
		return string(text)
	}

	t.Run("checksums", func(t *testing.T) {
		rig.Must(t, rig.Contains(run(t, dist, nil, "sha256sum", "--check", "SHA256SUMS"),
			name+".tar.gz: OK", "install.yaml: OK", "cug_9.8.7.spdx.json: OK", "cug-operator-9.8.7.tgz: OK", "cug-site-9.8.7.tgz: OK"))
	})
	t.Run("archive", func(t *testing.T) {
		run(t, home, nil, "tar", "-xzf", filepath.Join(dist, name+".tar.gz"))
		unpacked := filepath.Join(home, name)
		for _, arg := range []string{"version", "--version"} {
			rig.Must(t, rig.Contains(run(t, home, nil, filepath.Join(unpacked, "cug"), arg), "9.8.7"))
		}
		runsTheExample(t, unpacked, unpacked)
		run(t, unpacked, nil, rig.Tool(t, "helm"), "template", "cug", "charts/cug-operator")
	})
	t.Run("image", func(t *testing.T) {
		rig.Want(t, registry, http.StatusOK, "GET /v2/team/cug/manifests/9.8.7", "Accept: application/vnd.oci.image.index.v1+json")
	})
	t.Run("charts and install.yaml name the image", func(t *testing.T) {
		template := func(chart string, args ...string) string {
			return run(t, home, nil, append([]string{
				rig.Tool(t, "helm"), "template", "cug", "oci://" + registry + "/team/charts/" + chart, "--version=9.8.7", "--plain-http",
			}, args...)...)
		}
		for _, manifests := range []string{template("cug-operator"), template("cug-site", "--set=mode=decisions"), read("install.yaml")} {
			if !strings.Contains(manifests, image+":9.8.7") || strings.Contains(manifests, "localhost/cug") {
				t.Errorf("another image is named in:\n%.300s", manifests)
			}
		}
	})
	t.Run("SBOM", func(t *testing.T) {
		type module struct{ Name string }
		var sbom struct{ Packages []module }
		rig.Must(t, json.Unmarshal([]byte(read("cug_9.8.7.spdx.json")), &sbom))
		if !slices.Contains(sbom.Packages, module{"k8s.io/client-go"}) {
			t.Errorf("it lists %v", sbom.Packages)
		}
	})
}
