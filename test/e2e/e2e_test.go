//go:build e2e

// Package e2e installs the chart on a cluster with real pods, and takes it through its whole life.
package e2e

import (
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

// suite is one installation with the magazine example. Each step leaves it working.
type suite struct {
	*cluster.Relay
	system, client, magazine, other cluster.Namespace
	// service is the address of the magazine's Service.
	service string
}

var must = rig.Must

func TestCluster(t *testing.T) {
	s := &suite{system: cluster.Connect(t)}
	s.system.Create(t, cluster.System)
	s.magazine, s.other = s.system.Create(t, "cug-e2e-magazine"), s.system.Create(t, "cug-e2e-other")
	s.client = s.system.Create(t, "cug-e2e-client")
	s.Relay = cluster.StartRelay(t, s.client)

	steps := func(steps ...step) {
		for _, step := range steps {
			if !t.Run(step.name, step.run) {
				t.FailNow()
			}
		}
	}
	steps(
		step{"install without waiting, workload first and site last", s.installBackwards},
		step{"visitors", func(t *testing.T) { s.visit(t, s.magazine) }},
		step{"site first and workload last", s.applyForwards},
		step{"a spec reads back as applied", s.specsReadBack},
		step{"a Job completes", s.jobCompletes},
		step{"least privilege", s.leastPrivilege},
		step{"a revocation holds once Enforced", s.revocation},
		step{"ending access", s.endingAccess},
		step{"ways around the sidecar are reported", s.gapsAreReported},
		step{"the decision service counts for Enforced", s.decisionService},
		step{"admission recovers its certificate", s.certificateRecovers},
		step{"metrics", s.metrics},
	)
	watch := s.watchAnonymously(t)
	steps(
		watch.during("the leader is killed", s.killLeader),
		watch.during("the policy ConfigMaps are deleted or corrupted", s.damageConfigMaps),
		watch.during("helm upgrade", s.upgrade),
		watch.during("a rolling restart", func(t *testing.T) { s.rollTo(t, cluster.NextTag) }),
		watch.during("the operator is down", s.operatorDown),
		watch.during("helm uninstall", s.uninstall),
		watch.during("a sidecar restarts with no policy to fetch", s.sidecarRestarts),
		watch.during("kubectl apply -k", s.installWithKustomize),
		watch.during("each CRD is deleted", s.deleteCRDs),
	)
}

type step struct {
	name string
	run  func(*testing.T)
}

const (
	chart   = "charts/cug-operator"
	site    = "contentsite/default"
	example = "examples/magazine/"
	// oldCRD marks the CRDs of the release that the suite installs first, and later upgrades.
	oldCRD = "cug.test/release: old"
)

func (s *suite) installBackwards(t *testing.T) {
	old := t.TempDir()
	must(t, os.CopyFS(old, os.DirFS(rig.Path(chart))))
	const crd = "generated/crds/cug-operator.io_contentsites.yaml"
	rig.Write(t, old, crd,
		strings.Replace(rig.Read(t, chart+"/"+crd), "  annotations:\n", "  annotations:\n    "+oldCRD+"\n", 1))

	s.system.Helm(t, "install", "cug", old, "--set", "image.repository="+cluster.Repository+",image.tag="+cluster.Tag).Run(t)
	s.magazine.Apply(t, cluster.Workload())
	for _, file := range []string{"board.yaml", "members.yaml", "groups.yaml", "site.yaml"} {
		// As any deployment tool does, try again while the webhook is not up.
		rig.Retry(t, func() error { return s.magazine.TryApply(rig.Read(t, example+file)) })
	}
	s.system.Rollout(t, "cug-operator")
	s.service = s.magazine.ServiceAddress(t, "web")
}

func (s *suite) applyForwards(t *testing.T) {
	s.other.Run(t, "apply", "-f", rig.Path(example))
	s.other.Wait(t, "condition=Ready", "cug", "--all")
	s.other.Await(t, site, condition("Enforced"), "False", "NoSidecars")
	s.other.Apply(t, cluster.Workload())
	s.visit(t, s.other)
}

// condition is the JSONPath of a condition.
func condition(name string) string { return `{.status.conditions[?(@.type=="` + name + `")]}` }

// replicas returns the address of each sidecar of the workload.
func replicas(t *testing.T, n cluster.Namespace) []string {
	t.Helper()
	var addresses []string
	for _, pod := range n.Rollout(t, "web") {
		addresses = append(addresses, net.JoinHostPort(pod.Status.PodIP, "7480"))
	}
	if len(addresses) != 2 {
		t.Fatalf("want two replicas, got %q", addresses)
	}
	return addresses
}

// visit checks the magazine's rules on each replica and through the Service, with logins made on one replica.
func (s *suite) visit(t *testing.T, n cluster.Namespace) {
	pods, service := replicas(t, n), n.ServiceAddress(t, "web")
	n.Wait(t, "condition=Enforced", "cug", "--all")
	n.Await(t, site, "{.status.sidecars}", "2/2")
	must(t, rig.Contains(n.Run(t, "get", site), "2/2"))
	rig.Retry(t, func() error { return s.Expect(t, service, cluster.PublicPage, nil, http.StatusOK) })

	alice, bob, carol := s.Login(t, pods[0], "alice"), s.Login(t, pods[0], "bob"), s.Login(t, pods[1], "carol")
	for _, address := range append(pods, service) {
		answer := s.Do(t, cluster.Request{Address: address, Target: cluster.MembersPage})
		if answer.Status != http.StatusFound || answer.Header.Get("Location") != "/.cug/login?resource="+url.QueryEscape(cluster.MembersPage) {
			t.Errorf("anonymous at %s: %s", address, answer)
		}
		answer = s.Do(t, cluster.Request{Address: address, Target: cluster.MembersPage, Header: alice})
		must(t, rig.Contains(answer.Body, "application content", `for "alice"`))
		must(t, s.Expect(t, address, cluster.MembersPage, bob, http.StatusNotFound))
		must(t, s.Expect(t, address, cluster.BoardPage, alice, http.StatusNotFound))
		must(t, s.Expect(t, address, cluster.BoardPage, carol, http.StatusOK))
	}
}
