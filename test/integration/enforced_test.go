package integration_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/test/harness"
)

// puppet is a pod whose sidecar reports what the test tells it to, and nothing while that is nil.
type puppet struct {
	pod    *corev1.Pod
	report atomic.Pointer[bundle.Report]
}

func (f *fixture) puppet(name string) *puppet {
	f.Helper()
	p := &puppet{}
	admin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if report := p.report.Load(); report == nil || json.NewEncoder(w).Encode(report) != nil {
			panic(http.ErrAbortHandler)
		}
	}))
	f.Cleanup(admin.Close)
	var err error
	p.pod, err = cluster.CreatePod(f.Context(), harness.SidecarOptions{Namespace: f.namespace, Site: "default", Name: name}, admin.Listener.Addr().String())
	f.must(err)
	f.must(cluster.MarkRunning(f.Context(), p.pod))
	return p
}

// tell changes a puppet's report, and touches its pod so that it is asked at once.
func (f *fixture) tell(p *puppet, report *bundle.Report) {
	f.Helper()
	p.report.Store(report)
	patch := fmt.Appendf(nil, `{"metadata":{"annotations":{"told":"%d"}}}`, tokens.Add(1))
	f.must(cluster.Client.Patch(f.Context(), p.pod, client.RawPatch("application/merge-patch+json", patch)))
}

// published returns what a sidecar reports once it has loaded the present head.
func (f *fixture) published() *bundle.Report {
	f.Helper()
	head := f.configMap("default-policy")
	manifest, err := bundle.ParseManifest(head.Data[bundle.ManifestKey])
	f.must(err)
	return &bundle.Report{Namespace: f.namespace, Site: "default", Revision: manifest.Revision, ResourceVersion: head.ResourceVersion}
}

func (f *fixture) awaitSidecars(want string) {
	f.Helper()
	f.eventually(func() error {
		if got := f.site().Status.Sidecars; got != want {
			return fmt.Errorf("the site has %s sidecars, want %s", got, want)
		}
		return nil
	})
}

// puppetSite has two enforced CUGs and one puppet.
func (f *fixture) puppetSite() *puppet {
	f.Helper()
	f.apply(site, "default", "")
	for _, name := range []string{"members", "other"} {
		f.apply(cug, name, "path: /content/"+name)
		f.await(cug, name, "Ready", "True/Published")
	}
	p := f.puppet("web")
	f.tell(p, f.published())
	f.awaitEnforced(cug, "members")
	f.awaitEnforced(cug, "other")
	f.awaitEnforced(site, "default")
	return p
}

func TestEnforcedWaitsForATerminatingPod(t *testing.T) {
	f := parallel(t)
	old := f.puppetSite()
	f.must(cluster.Client.Delete(t.Context(), old.pod, client.GracePeriodSeconds(3600)))
	replacement := f.puppet("replacement")

	f.apply(cug, "members", "path: /content/members, users: [alice]")
	f.await(cug, "members", "Enforced", "False/Propagating")
	f.tell(replacement, f.published())
	f.awaitSidecars("1/2")
	f.await(site, "default", "Enforced", "False/Propagating", "web (terminating)")
	f.expect(cug, "members", "Enforced", "False/Propagating")
	f.expect(cug, "other", "Enforced", "True/Loaded")

	f.must(cluster.Client.Delete(t.Context(), old.pod, client.GracePeriodSeconds(0)))
	f.awaitEnforced(cug, "members")
	f.awaitSidecars("1/1")

	replacement.pod.Status.Phase = corev1.PodSucceeded
	f.must(cluster.Client.Status().Update(t.Context(), replacement.pod))
	f.await(cug, "other", "Enforced", "False/NoSidecars")
	f.awaitSidecars("0/0")
}

func TestUnreachableSidecarIsNotCurrent(t *testing.T) {
	f := parallel(t)
	p := f.puppetSite()
	f.tell(p, nil)
	f.await(site, "default", "Enforced", "False/SidecarUnreachable", "web")
	f.awaitSidecars("0/1")
	f.awaitEvent("default", "SidecarUnreachable")
	f.apply(cug, "members", "path: /content/members, users: [alice]")
	f.await(cug, "members", "Enforced", "False/Propagating")
	// What it had confirmed is withdrawn too, once the silence lasts.
	f.await(cug, "other", "Enforced", "False/Propagating")

	f.tell(p, f.published())
	f.awaitEnforced(cug, "members")
	f.awaitEnforced(cug, "other")
}

func TestEarlierPublicationOfTheSameRevisionDoesNotCount(t *testing.T) {
	f := parallel(t)
	p := f.puppetSite()
	first := f.published()
	f.apply(cug, "members", "path: /content/members, users: [mallory]")
	f.await(cug, "members", "Ready", "True/Published")
	f.apply(cug, "members", "path: /content/members")
	f.annotateSite(v1alpha1.SyncAnnotation, "revoked")
	f.await(cug, "members", "Enforced", "False/Propagating")
	if again := f.published(); again.Revision != first.Revision {
		t.Fatalf("equal content has the revisions %s and %s", first.Revision, again.Revision)
	}
	f.expect(site, "default", "Enforced", "False/Propagating")
	if token := f.site().Status.EnforcedSync; token != "" {
		t.Fatalf("enforcedSync is %q while the sidecar may be about to admit mallory", token)
	}
	f.tell(p, f.published())
	f.awaitEnforced(cug, "members")

	// A sidecar that goes back, as after a restored backup, loses what came since.
	f.tell(p, first)
	f.await(cug, "members", "Enforced", "False/Propagating")
	f.expect(cug, "other", "Enforced", "True/Loaded")
}

func TestRefusedRevisionIsReported(t *testing.T) {
	f := parallel(t)
	p := f.puppetSite()
	refusal := *p.report.Load()
	refusal.Error = "the policy has format 2"
	f.tell(p, &refusal)
	f.apply(site, "default", "enforcement: Audit")
	f.await(site, "default", "Enforced", "False/RevisionRefused", "web", "format 2")
	f.tell(p, f.published())
	f.await(site, "default", "Enforced", "True/AuditOnly")
}

func TestANewPodRewritesNoPolicy(t *testing.T) {
	f := parallel(t)
	f.puppetSite()
	version := func() string {
		o := f.stub(cug, "other")
		f.must(cluster.Client.Get(t.Context(), f.key("other"), o))
		return o.GetResourceVersion()
	}
	before := version()
	second := f.puppet("second")
	f.tell(second, &bundle.Report{})
	f.awaitSidecars("1/2")
	f.tell(second, f.published())
	f.awaitSidecars("2/2")
	if version() != before {
		t.Error("scaling up wrote the status of a policy")
	}
}
