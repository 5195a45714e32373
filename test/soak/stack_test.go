//go:build soak

package soak

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/crypto/bcrypt"

	"github.com/cug-operator/cug/test/harness"
	"github.com/cug-operator/cug/test/rig"
)

const (
	namespace = "default"
	password  = "password" // of every user, here and in Dex
)

// fixedObjects never change. The placeholders are the password file and the issuer.
const fixedObjects = `
apiVersion: v1
kind: Secret
metadata: {name: credentials}
stringData: {htpasswd: %q, client: cug-secret}
---
apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec:
  defaultAccess: readWrite
  cug: {guardedPaths: [/content/members, /content/vault]}
  identity:
  - oidc: {issuer: %q, clientID: cug, clientSecretRef: {name: credentials, key: client}, userClaim: preferred_username, refreshInterval: 10s}
  - htpasswd: {secretRef: {name: credentials, key: htpasswd}}
---
apiVersion: cug-operator.io/v1alpha1
kind: AuthRequirement
metadata: {name: members}
spec: {path: /content/members}
---
apiVersion: cug-operator.io/v1alpha1
kind: AuthRequirement
metadata: {name: vault}
spec: {path: /content/vault}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: vault}
spec: {path: /content/vault, users: [` + vaultUser + `]}
`

// stack is the system under test. Only the upstream runs inside the test's process.
type stack struct {
	*harness.Cluster
	provider *rig.Process
	upstream string
	// sidecars[0] takes the logins and is never killed, so that growth would show in it.
	sidecars []*harness.Sidecar
}

func startStack(t *testing.T) *stack {
	t.Helper()
	cluster, err := harness.Start(t.Context(), harness.Options{Binary: *binary, Dir: *logDir})
	must(t, err)
	t.Cleanup(func() { must(t, cluster.Stop()) })
	upstream := httptest.NewServer(http.HandlerFunc(application))
	t.Cleanup(upstream.Close)

	loginAddress := rig.FreeAddr(t)
	provider, issuer := startProvider(t, "http://"+loginAddress)
	s := &stack{Cluster: cluster, upstream: upstream.URL, provider: provider}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	must(t, err)
	objects := fmt.Sprintf(fixedObjects, fmt.Sprintf("carol:%s\ndave:%[1]s\n", hash), issuer)
	_, err = cluster.Kubectl(t.Context(), objects, "create", "-f", "-")
	must(t, err)
	s.sidecars = append(s.sidecars, s.startSidecar(t, "steady", loginAddress))
	s.sidecars = append(s.sidecars, s.startSidecar(t, "first", rig.FreeAddr(t), "--decision-log=all"), s.startSidecar(t, "second", rig.FreeAddr(t)))
	stallLog(t, s.sidecars[1])
	return s
}

func (s *stack) startSidecar(t *testing.T, name, address string, args ...string) *harness.Sidecar {
	t.Helper()
	sidecar, err := s.StartSidecar(t.Context(), harness.SidecarOptions{
		Namespace: namespace, Site: "default", Name: name, Upstream: s.upstream, Listen: address,
		Secrets: []string{"credentials"}, Args: append([]string{"--decision-log=off"}, args...),
	})
	must(t, err)
	return sidecar
}

// startStaleSidecar plants a fault: a replica that the operator does not know of, stuck on today's revision.
func (s *stack) startStaleSidecar(t *testing.T) *harness.Sidecar {
	t.Helper()
	deadAPI := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(deadAPI.Close)
	kubeconfig := filepath.Join(t.TempDir(), "kubeconfig")
	must(t, os.WriteFile(kubeconfig, fmt.Appendf(nil,
		"{current-context: c, contexts: [{name: c, context: {cluster: c}}], clusters: [{name: c, cluster: {server: %q}}]}", deadAPI.URL), 0o600))
	stale := s.startSidecar(t, "stale", rig.FreeAddr(t), "--kubeconfig", kubeconfig)
	_, err := s.Kubectl(t.Context(), "", "delete", "pod", stale.Pod.Name, "--force")
	must(t, err)
	stale.Kill()
	s.sidecars[1].Kill() // so that its saved copy holds still
	must(t, os.RemoveAll(stale.StateDir))
	must(t, os.CopyFS(stale.StateDir, os.DirFS(s.sidecars[1].StateDir)))
	must(t, s.sidecars[1].Start(t.Context()))
	must(t, stale.Start(t.Context()))
	return stale
}

// startProvider runs Dex. It keeps its keys and tokens in memory, so a restart ends every session at its next refresh.
func startProvider(t *testing.T, site string) (provider *rig.Process, issuer string) {
	t.Helper()
	address := rig.FreeAddr(t)
	issuer = "http://" + address + "/dex"
	return rig.Run(t, &rig.Process{
		Args:  []string{*dex, "-listen", address, "-sites", site},
		Ready: rig.Answers(http.DefaultClient, issuer+"/.well-known/openid-configuration"),
	}), issuer
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
