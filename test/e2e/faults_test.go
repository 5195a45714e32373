//go:build e2e

package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

// watch is an anonymous client that keeps asking the magazine's Service for a protected page.
type watch struct{ refused, served, unanswered atomic.Int64 }

func (s *suite) watchAnonymously(t *testing.T) *watch {
	w := &watch{}
	var asking sync.WaitGroup
	t.Cleanup(asking.Wait)
	// Several, so that one request to a pod that has just gone does not blind the watch.
	for range 3 {
		asking.Go(func() {
			for ; t.Context().Err() == nil; time.Sleep(40 * time.Millisecond) {
				switch answer := s.Do(t, cluster.Request{Address: s.service, Target: cluster.MembersPage}); {
				case answer.Served():
					w.served.Add(1)
				case answer.Status == http.StatusFound || answer.Status == http.StatusNotFound:
					w.refused.Add(1)
				default:
					w.unanswered.Add(1)
				}
			}
		})
	}
	return w
}

// during returns a step that fails if the watch is served, up to a while after the fault.
func (w *watch) during(name string, fault func(*testing.T)) step {
	return step{name, func(t *testing.T) {
		fault(t)
		w.awaitRefusals(t)
		t.Logf("%d refused, %d unanswered, %d served", w.refused.Swap(0), w.unanswered.Swap(0), w.served.Load())
	}}
}

// awaitRefusals lets the watch go on for 50 refusals, which also shows that it still sees the site.
func (w *watch) awaitRefusals(t *testing.T) {
	t.Helper()
	enough := w.refused.Load() + 50
	rig.Retry(t, func() error {
		if served := w.served.Load(); served > 0 {
			t.Fatalf("anonymous was served the protected page %d times", served)
		}
		if w.refused.Load() < enough {
			return errors.New("the site does not answer")
		}
		return nil
	})
}

// stillServes checks that every replica enforces the magazine's rules, and can sign people in.
func (s *suite) stillServes(t *testing.T) {
	t.Helper()
	for _, address := range replicas(t, s.magazine) {
		alice, bob := s.Login(t, address, "alice"), s.Login(t, address, "bob")
		must(t, s.Expect(t, address, cluster.PublicPage, nil, http.StatusOK))
		must(t, s.Expect(t, address, cluster.MembersPage, nil, http.StatusFound))
		must(t, s.Expect(t, address, cluster.MembersPage, alice, http.StatusOK))
		must(t, s.Expect(t, address, cluster.MembersPage, bob, http.StatusNotFound))
		must(t, s.Expect(t, address, cluster.BoardPage, alice, http.StatusNotFound))
	}
	must(t, s.Expect(t, s.service, cluster.PublicPage, nil, http.StatusOK))
}

const policyMap = "configmap/default-policy"

func (s *suite) corruptPolicy(t *testing.T) {
	var edits []string
	for key := range cluster.Get[corev1.ConfigMap](t, s.magazine, policyMap).BinaryData {
		edits = append(edits, fmt.Sprintf(`{"op":"replace","path":"/binaryData/%s","value":"Y29ycnVwdA=="}`, key))
	}
	if len(edits) == 0 {
		t.Fatal("found nothing to corrupt")
	}
	s.magazine.Run(t, "patch", policyMap, "--type=json", "-p", "["+strings.Join(edits, ",")+"]")
}

func (s *suite) deletePolicy(t *testing.T) {
	must(t, rig.Contains(s.magazine.Run(t, "delete", "configmaps", "-l", "cug-operator.io/site=default", "--wait=false"), "default-policy"))
}

func (s *suite) damageConfigMaps(t *testing.T) {
	const content = "{.data}{.binaryData}"
	intact := s.magazine.Run(t, "get", policyMap, "-o", "jsonpath="+content)
	for _, damage := range []func(*testing.T){s.corruptPolicy, s.deletePolicy} {
		damage(t)
		s.stillServes(t)
		s.magazine.Await(t, policyMap, content, intact)
	}
	s.revokeAndRestore(t)
}

// rollTo restarts the workload, whose new sidecars must have the operator's image.
func (s *suite) rollTo(t *testing.T, tag string) {
	alice := s.Login(t, s.service, "alice")
	s.magazine.Run(t, "rollout", "restart", "deployment/web")
	for _, pod := range s.magazine.Rollout(t, "web") {
		if image := pod.Spec.InitContainers[0].Image; image != cluster.Repository+":"+tag {
			t.Errorf("%s runs %s", pod.Name, image)
		}
	}
	must(t, s.Expect(t, s.service, cluster.MembersPage, alice, http.StatusOK))
	s.revokeAndRestore(t)
}

// sidecarRestarts runs without an operator, so the saved copy is all that a new process can find.
func (s *suite) sidecarRestarts(t *testing.T) {
	s.deletePolicy(t)
	crash(t, s.magazine, s.magazine.Pods(t, "web")[0].Name, "cug-sidecar")
	s.stillServes(t)
}

// deleteCRDs leaves the operator running: it sees each policy vanish, and must publish none of that.
func (s *suite) deleteCRDs(t *testing.T) {
	const revision = "jsonpath={.data}"
	published := s.magazine.Run(t, "get", policyMap, "-o", revision)
	for _, plural := range []string{"closedusergroups", "authrequirements", "principalgroups", "accesscontrollists", "contentsites"} {
		s.system.Run(t, "delete", "crd/"+plural+".cug-operator.io")
		if plural != "contentsites" {
			s.magazine.Await(t, site, condition("Ready"), "False", "Frozen")
		}
		s.stillServes(t)
	}
	if now := s.magazine.Run(t, "get", policyMap, "-o", revision); now != published {
		t.Errorf("the revision changed from %s to %s", published, now)
	}
}
