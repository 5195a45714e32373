//go:build bench

package proxy_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/cug-operator/cug/test/rig"
)

// cluster is a real API server, so that what is measured is `cug sidecar` with its watch.
type cluster struct{ kubeconfig string }

func startCluster(t *testing.T) cluster {
	env := &envtest.Environment{UseExistingCluster: new(false), ControlPlaneStartTimeout: rig.Patience, ControlPlaneStopTimeout: rig.Patience}
	if _, err := env.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = env.Stop() })
	return cluster{kubeconfig: rig.Write(t, t.TempDir(), "kubeconfig", string(env.KubeConfig))}
}

func siteName(policies int) string { return fmt.Sprint("site-", policies) }

// manifests describes a site in which alice may read the page. Of the other policies, a
// fifth are ACLs and a tenth requirements; the rest are CUGs, each for a group of its own.
func manifests(policies, edition int) string {
	var out strings.Builder
	site := siteName(policies)
	add := func(kind, name, spec string, args ...any) {
		fmt.Fprintf(&out, "---\napiVersion: cug-operator.io/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n", kind, name, fmt.Sprintf(spec, args...))
	}
	add("ContentSite", site, "identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}]")
	add("PrincipalGroup", "members", "site: %s, users: [alice, user-%d]", site, edition)
	add("ClosedUserGroup", "members", "site: %s, path: /content/site/en/members, groups: [members]", site)
	add("AuthRequirement", "members", "site: %s, path: /content/site/en/members", site)
	for i := range policies - 2 {
		name, path := fmt.Sprint("policy-", i), fmt.Sprintf("/content/site/market-%d/section-%d/area-%d", i%20, i%500, i)
		switch i % 10 {
		case 0, 1:
			add("AccessControlList", name, `site: %s, path: %s, entries: [{effect: deny, group: everyone, privileges: ["jcr:all"]}, `+
				`{effect: allow, group: editors-%d, actions: [read, modify]}]`, site, path, i%500)
		case 2:
			add("AuthRequirement", name, "site: %s, path: %s", site, path)
		default:
			add("ClosedUserGroup", name, "site: %s, path: %s, groups: [readers-%d, staff]", site, path, i)
		}
	}
	return out.String()
}

func (k cluster) publish(t *testing.T, policies, edition int) {
	dir := t.TempDir()
	rendered := rig.Output(t, rig.Cug(t), "render", "-f", rig.Write(t, dir, "site.yaml", manifests(policies, edition)))
	rig.Output(t, filepath.Join(os.Getenv("KUBEBUILDER_ASSETS"), "kubectl"), "--kubeconfig", k.kubeconfig, "--cache-dir", dir,
		"apply", "--server-side", "-f", rig.Write(t, dir, "rendered.yaml", rendered))
}

// startSidecar leaves every setting at its default: the decision log gets a line for each request.
func (k cluster) startSidecar(t *testing.T, binary string, upstream *contender, policies int) *contender {
	k.publish(t, policies, 0)
	secrets, c := t.TempDir(), &contender{name: fmt.Sprintf("cug sidecar, %d policies", policies), addr: rig.FreeAddr(t)}
	rig.Write(t, secrets, "users/htpasswd", rig.Htpasswd(t, "alice"))
	rig.Write(t, secrets, siteName(policies)+"-session-keys/1", rand.Text()+rand.Text())
	c.process = rig.Start(t, c.addr, binary, "sidecar", "--site", siteName(policies), "--namespace", "default", "--kubeconfig", k.kubeconfig,
		"--upstream", "http://"+upstream.addr, "--listen", c.addr, "--admin-listen", rig.FreeAddr(t), "--secrets-dir", secrets, "--state-dir", t.TempDir())
	rig.Eventually(t, "the policy", func() bool { return rig.Send(t, c.addr, "GET /.cug/login").Status == http.StatusOK })
	c.cookie = rig.SignIn(t, c.addr, "/.cug/j_security_check", "alice")
	return c
}

// churn publishes new revisions between spells of load, since memory peaks while two are held.
func (k cluster) churn(t *testing.T, c *contender, policies int) {
	const editions = 3
	for edition := 1; edition <= editions; edition++ {
		k.publish(t, policies, edition)
		c.load(t)
	}
	rig.Eventually(t, "the reloads", func() bool { return strings.Count(c.process.Log(), "policy loaded") > editions })
}
