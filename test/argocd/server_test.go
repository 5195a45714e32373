//go:build argocd

package argocd

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

// What Argo CD needs to start, less its CRDs.
const settings = `
apiVersion: v1
kind: ConfigMap
metadata: {name: argocd-cm, labels: {app.kubernetes.io/part-of: argocd}}
---
apiVersion: v1
kind: Secret
metadata: {name: argocd-secret, labels: {app.kubernetes.io/part-of: argocd}}
stringData: {server.secretkey: for-tests}
---
apiVersion: argoproj.io/v1alpha1
kind: AppProject
metadata: {name: default}
spec:
  sourceRepos: ["*"]
  destinations: [{server: "*", namespace: "*"}]
  clusterResourceWhitelist: [{group: "*", kind: "*"}]
`

// startArgoCD runs Argo CD beside the cluster. Its ports are fixed, and free in the node's own network.
func startArgoCD(t *testing.T, argo cluster.Namespace) {
	source := strings.TrimSpace(rig.Command{
		Args: []string{"go", "list", "-m", "-f", "{{.Dir}}", "github.com/argoproj/argo-cd/v3"},
		Dir:  rig.Path("hack/tools/argocd"), Env: []string{"GOTOOLCHAIN=go1.27.3"},
	}.Run(t))
	argo.Run(t, "apply", "--server-side", "-k", filepath.Join(source, "manifests/crds"))
	rig.Retry(t, func() error { return argo.TryApply(settings) })
	argo.Run(t, "patch", "configmap", "argocd-cm", "--patch-file", rig.Path("config/argocd/health.yaml"))

	home := t.TempDir()
	// Argo CD's image has this script on its PATH.
	const wrapper = "git-verify-wrapper.sh"
	rig.Command{Args: []string{"install", "-m", "755", filepath.Join(source, "hack", wrapper), home}}.Run(t)
	env := []string{
		"HOME=" + home, "TMPDIR=" + home, "ARGOCD_FAKE_IN_CLUSTER=true", "ARGOCD_GPG_ENABLED=false",
		"ARGOCD_ASK_PASS_SOCK=" + filepath.Join(home, "ask.sock"), "ARGOCD_PLUGINSOCKFILEPATH=" + t.TempDir(),
		"PATH=" + home + ":" + filepath.Dir(rig.Tool(t, "helm")) + ":" + os.Getenv("PATH"),
	}
	start := func(name, program string, args ...string) {
		rig.Run(t, &rig.Process{
			Args: append([]string{program}, args...), Env: slices.Concat(env, []string{"ARGOCD_BINARY_NAME=" + name}),
			Dir: home, LogPath: filepath.Join(os.Getenv("NODE_LOGS"), name+".log"),
		})
	}
	argocd := rig.Tool(t, "argocd")
	start("redis", "redis-server", "--bind", "127.0.0.1", "--save", "")
	start("argocd-repo-server", argocd, "--redis=127.0.0.1:6379", "--address=127.0.0.1", "--disable-tls", "--client-ca-path=")
	start("argocd-application-controller", argocd, "--redis=127.0.0.1:6379", "--namespace", argo.Name,
		"--repo-server=127.0.0.1:8081", "--repo-server-plaintext", "--persist-resource-health")
}
