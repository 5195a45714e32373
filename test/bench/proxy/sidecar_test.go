//go:build bench

package proxy_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-logr/logr"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	ctrllog "sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/cug-operator/cug/test/rig"
)

// cluster is a real API server, so that what is measured is `cug sidecar` with its watch.
type cluster struct {
	kubeconfig string
	config     *rest.Config
}

func startCluster(t *testing.T) cluster {
	ctrllog.SetLogger(logr.Discard())
	env := &envtest.Environment{UseExistingCluster: new(false), ControlPlaneStartTimeout: rig.Patience, ControlPlaneStopTimeout: rig.Patience}
	if _, err := env.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = env.Stop() })
	return cluster{config: env.Config, kubeconfig: rig.Write(t, t.TempDir(), "kubeconfig", string(env.KubeConfig))}
}

func siteName(policies int) string { return fmt.Sprint("site-", policies) }

// manifests describes a site in which the users may read and post to the pages. Of the other policies, a
// fifth are ACLs and a tenth requirements; the rest are CUGs, each for a group of its own.
func manifests(policies, edition int) string {
	var out strings.Builder
	site := siteName(policies)
	add := func(kind, name, spec string, args ...any) {
		fmt.Fprintf(&out, "---\napiVersion: cug-operator.io/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n", kind, name, fmt.Sprintf(spec, args...))
	}
	add("ContentSite", site, "defaultAccess: readWrite, identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}]")
	add("PrincipalGroup", "members", "site: %s, users: [guest-%d], groups: [team-0, team-1, team-2, team-3]", site, edition)
	for i, team := range slices.Collect(slices.Chunk(users, len(users)/4)) {
		add("PrincipalGroup", fmt.Sprint("team-", i), "site: %s, users: [%s]", site, strings.Join(team, ", "))
	}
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
	k.apply(t, manifests(policies, edition))
}

// apply stores the ConfigMaps of a site's resources.
func (k cluster) apply(t *testing.T, resources string) {
	dir := t.TempDir()
	rendered := rig.Output(t, rig.Cug(t), "render", "-f", rig.Write(t, dir, "site.yaml", resources))
	rig.Output(t, filepath.Join(os.Getenv("KUBEBUILDER_ASSETS"), "kubectl"), "--kubeconfig", k.kubeconfig, "--cache-dir", dir,
		"apply", "--server-side", "-f", rig.Write(t, dir, "rendered.yaml", rendered))
}

func (k cluster) startSidecar(t *testing.T, binary string, upstream *contender, policies int) *contender {
	k.publish(t, policies, 0)
	c := k.runSidecar(t, binary, siteName(policies), upstream.addr)
	c.name = fmt.Sprintf("cug sidecar, %d policies", policies)
	c.signIn(t)
	return c
}

// runSidecar leaves every setting as injection does: the decision log gets a line for each
// request, and the collector is told of nine tenths of the default memory limit.
func (k cluster) runSidecar(t *testing.T, binary, site, upstream string) *contender {
	secrets, c := t.TempDir(), &contender{addr: rig.FreeAddr(t)}
	rig.Write(t, secrets, "users/htpasswd", passwordFile(t))
	rig.Write(t, secrets, site+"-session-keys/1", rand.Text()+rand.Text())
	c.process = rig.Run(t, &rig.Process{
		Args: []string{
			binary, "sidecar", "--site", site, "--namespace", "default", "--kubeconfig", k.kubeconfig, "--upstream", "http://" + upstream,
			"--listen", c.addr, "--admin-listen", rig.FreeAddr(t), "--secrets-dir", secrets, "--state-dir", t.TempDir(),
		},
		Env:   []string{fmt.Sprint("GOMEMLIMIT=", limitMiB<<20/10*9)},
		Ready: rig.Answers(http.DefaultClient, "http://"+c.addr+"/.cug/login"),
	})
	return c
}

func (c *contender) signIn(t *testing.T) {
	for _, user := range users {
		c.cookies = append(c.cookies, rig.SignIn(t, c.addr, "/.cug/j_security_check", user))
	}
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
