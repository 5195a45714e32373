//go:build argocd

// Package argocd syncs the shipped Applications with Argo CD's real application controller
// and repo server, on a private node.
package argocd

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

var must = rig.Must

const (
	operatorApp = "application/cug-operator"
	siteApp     = "application/magazine"
	teamApp     = "application/team-de"
	// healthy is an Application's health and the phase of its last sync.
	healthy = "Healthy Succeeded"
)

func TestArgoCD(t *testing.T) {
	system := cluster.Connect(t)
	argo, magazine := system.Create(t, "argocd"), system.Create(t, "magazine")
	relay := cluster.StartRelay(t, system.Create(t, "client"))
	startArgoCD(t, argo)
	repo := newRepository(t, argo)

	// Both at once, as on a new cluster.
	own := strings.NewReplacer("https://git.example.org/cug.git", "file://"+repo.dir,
		"registry.example.org/cug", cluster.Repository, "tag: 0.1.0", "tag: "+cluster.Tag)
	argo.Apply(t, own.Replace(rig.Read(t, "config/argocd/site.yaml")))
	argo.Apply(t, own.Replace(rig.Read(t, "config/argocd/operator.yaml")))
	repo.awaitSync(t, operatorApp, healthy)
	repo.awaitSync(t, siteApp, healthy)
	argo.Await(t, siteApp, `{.status.resources[?(@.kind=="ContentSite")].health}`, "Healthy", "The site is published")

	magazine.Wait(t, "condition=Enforced", "cug", "--all")
	service := magazine.ServiceAddress(t, "web")
	rig.Retry(t, func() error { return relay.Expect(t, service, cluster.MembersPage, nil, http.StatusFound) })
	alice := relay.Login(t, service, "alice")
	must(t, relay.Expect(t, service, cluster.BoardPage, alice, http.StatusNotFound))

	t.Run("nothing drifts once the operator has reconciled", func(t *testing.T) {
		system.Await(t, "mutatingwebhookconfiguration/cug-operator", "{..caBundle}", "LS0t")
		// With self-healing off, a difference would stay in view.
		for _, app := range []string{operatorApp, siteApp} {
			argo.Run(t, "patch", app, "--type=merge", "-p", `{"spec":{"syncPolicy":{"automated":{"selfHeal":false}}}}`)
			repo.refresh(t, app)
			states := argo.Run(t, "get", app, "-o", `jsonpath={range .status.resources[*]}{.status} {.kind}/{.name}{"\n"}{end}`)
			for line := range strings.Lines(states) {
				if !strings.HasPrefix(line, "Synced ") || strings.Contains(line, "default-policy") {
					t.Errorf("%s: %s", app, line)
				}
			}
			t.Logf("%s: %d resources", app, strings.Count(states, "\n"))
		}
		magazine.Run(t, "patch", "principalgroup/board", "--type=merge", "-p", `{"spec":{"users":["bob"]}}`)
		argo.Await(t, siteApp, "{.status.sync.status}", "OutOfSync")
	})

	t.Run("a renamed policy never opens its content", func(t *testing.T) {
		var stop atomic.Bool
		var asking sync.WaitGroup
		defer asking.Wait()
		defer stop.Store(true)
		asking.Go(func() {
			for !stop.Load() {
				if err := relay.Expect(t, service, cluster.BoardPage, alice, http.StatusNotFound); err != nil {
					t.Error(err)
					return
				}
			}
		})
		for _, names := range [][2]string{{"name: board", "name: directors"}, {"name: directors", "name: board"}} {
			repo.edit(t, "examples/magazine/board.yaml", names[0], names[1])
			repo.commit(t)
			repo.awaitSync(t, siteApp, healthy)
		}
	})

	t.Run("a misspelt site does not hold back a revocation", func(t *testing.T) {
		typo := filepath.Join(repo.dir, "examples/magazine/typo.yaml")
		rig.Write(t, "", typo, cugManifest("typo", "site: other, path: /content/magazine/x"))
		repo.commit(t)
		repo.refresh(t, siteApp)
		argo.Await(t, siteApp, "{.status.operationState.message}", "waiting for healthy state", "typo")
		must(t, os.Remove(typo))
		for _, step := range []struct {
			before, after string
			status        int
		}{{"[alice]", "[dave]", http.StatusNotFound}, {"[dave]", "[alice]", http.StatusOK}} {
			repo.edit(t, "examples/magazine/groups.yaml", step.before, step.after)
			repo.commit(t)
			repo.awaitSync(t, siteApp, healthy)
			rig.Retry(t, func() error { return relay.Expect(t, service, cluster.MembersPage, alice, step.status) })
		}
	})

	t.Run("a team syncs its own subtree and no other", func(t *testing.T) {
		argo.Run(t, "patch", "configmap", "argocd-cm", "--type=merge", "-p",
			`{"data":{"application.sync.impersonation.enabled":"true","application.sync.impersonation.enforced":"false"}}`)
		const club = "teams/de/club.yaml"
		must(t, os.MkdirAll(filepath.Join(repo.dir, "teams/de"), 0o700))
		rig.Write(t, repo.dir, club, cugManifest("club", "path: /content/magazine/fr/club"))
		repo.commit(t)
		// The team comes first, and must get nothing in before delegation is on.
		argo.Apply(t, own.Replace(rig.Read(t, "config/argocd/team.yaml")))
		argo.Await(t, teamApp, "{.status.operationState.message}", "Retrying")

		rig.Write(t, repo.dir, "examples/magazine/team-access.yaml", rig.Read(t, "config/argocd/team-access.yaml"))
		repo.edit(t, "examples/magazine/site.yaml", "spec:\n", "spec:\n  delegation: {enabled: true}\n")
		repo.commit(t)
		repo.awaitSync(t, siteApp, healthy)
		argo.Await(t, teamApp, "{.status.operationState}", "may not create ClosedUserGroup club", "at /content/magazine/fr/club")

		repo.edit(t, club, "/fr/", "/de/")
		repo.commit(t)
		repo.awaitSync(t, teamApp, healthy)
		rig.Retry(t, func() error {
			return relay.Expect(t, service, "/content/magazine/de/club.html", alice, http.StatusNotFound)
		})
	})

	t.Run("an ignored policy is Degraded", func(t *testing.T) {
		rig.Write(t, repo.dir, "examples/magazine/outside.yaml",
			"{apiVersion: cug-operator.io/v1alpha1, kind: AuthRequirement, metadata: {name: outside}, spec: {path: /etc}}")
		repo.commit(t)
		repo.awaitSync(t, siteApp, "Degraded")
	})

	t.Run("a prune takes effect, although the commit before keeps failing", func(t *testing.T) {
		for _, file := range []string{"board.yaml", "outside.yaml"} {
			must(t, os.Remove(filepath.Join(repo.dir, "examples/magazine", file)))
		}
		const site = "examples/magazine/site.yaml"
		rig.Write(t, repo.dir, site, strings.Replace(rig.Read(t, site), ", /content/magazine/members/board]", "]", 1))
		repo.commit(t)
		repo.awaitSync(t, siteApp, healthy)
		magazine.Wait(t, "delete", "closedusergroup/board")
		rig.Retry(t, func() error { return relay.Expect(t, service, cluster.BoardPage, alice, http.StatusOK) })
		must(t, relay.Expect(t, service, cluster.BoardPage, nil, http.StatusFound))
	})

	t.Run("deleting the operator's Application keeps the policies", func(t *testing.T) {
		argo.Run(t, "patch", operatorApp, "--type=merge", "-p", `{"metadata":{"finalizers":["resources-finalizer.argocd.argoproj.io"]}}`)
		argo.Run(t, "delete", operatorApp, "--timeout=4m")
		system.Wait(t, "delete", "deployment/cug-operator")
		magazine.Run(t, "get", "closedusergroup/members", "validatingadmissionpolicy/cug-operator-guard", "validatingadmissionpolicybinding/cug-operator-guard")
		must(t, relay.Expect(t, service, cluster.MembersPage, nil, http.StatusFound))
	})
}

func cugManifest(name, spec string) string {
	return fmt.Sprintf("{apiVersion: cug-operator.io/v1alpha1, kind: ClosedUserGroup, metadata: {name: %s}, spec: {%s, groups: [board]}}", name, spec)
}
