//go:build bench

package operator_test

import (
	"fmt"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/test/rig"
)

// TestAMillionLiveCopies stores, past admission, the site that admission refuses.
func TestAMillionLiveCopies(t *testing.T) {
	const tenant, policies, copies, limitMiB = "tenant", 1000, 999, 1024
	b := start(t)
	b.scaleTo(1)
	b.must(b.Client.Create(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: tenant}}))
	var creates errgroup.Group
	creates.SetLimit(8)
	for i := range policies {
		o := []v1alpha1.Object{cugAt(i/2, 2), requirementAt(i / 2)}[i%2]
		o.SetNamespace(tenant)
		o.SetName(fmt.Sprint("policy-", i))
		creates.Go(func() error { return b.Client.Create(t.Context(), o) })
	}
	b.must(creates.Wait())
	site := &v1alpha1.ContentSite{ObjectMeta: metav1.ObjectMeta{Namespace: tenant, Name: "default"}, Spec: withCopies(copies)}
	refusal := b.Client.Create(t.Context(), site.DeepCopy(), client.DryRunAll)
	rig.Target(strings.Contains(fmt.Sprint(refusal), "--sidecar-memory-limit"), "admission refuses %d live copies of %d policies", copies, policies)
	fmt.Println(refusal)

	b.must(b.SkipAdmission(t.Context(), tenant))
	b.until(50*time.Millisecond, func() bool { return b.Client.Create(t.Context(), site) == nil })
	b.until(50*time.Millisecond, func() bool {
		b.must(b.Client.Get(t.Context(), client.ObjectKeyFromObject(site), site))
		return site.Status.Revision != ""
	})
	peak := b.Operator.PeakMemory(t)
	b.Operator.Kill()
	b.must(b.Operator.Start(t.Context()))
	var times []time.Duration
	for range 10 {
		times = append(times, b.toggle("members"))
	}
	peak = max(peak, b.Operator.PeakMemory(t))
	rig.Target(peak>>20 < limitMiB/2, "the operator with that site stored anyway, peak RSS through a restart: %d MiB (target %d)", peak>>20, limitMiB/2)
	rig.Target(slices.Max(times) < 2*time.Second, "another tenant's change just after that restart, until Enforced: slowest of 10 %v (target 2 s)", percentile(times, 100))
}

// TestTheLargestAdmittedSite grows a site by live copies, the densest way, until admission refuses more.
func TestTheLargestAdmittedSite(t *testing.T) {
	const limitMiB = 256
	b := start(t)
	b.scaleTo(1)
	const policies = 200
	for i := range policies {
		o := cugAt(i, 2)
		o.SetNamespace(namespace)
		o.SetName(fmt.Sprint("policy-", i))
		b.must(b.Client.Create(t.Context(), o))
	}
	setCopies := func(n int, options ...client.PatchOption) error {
		site := &v1alpha1.ContentSite{ObjectMeta: named("default")}
		patch := client.MergeFrom(site.DeepCopy())
		site.Spec = withCopies(n)
		return b.Client.Patch(t.Context(), site, patch, options...)
	}
	copies := sort.Search(1000, func(n int) bool { return setCopies(n+1, client.DryRunAll) != nil })
	b.must(rig.Contains(fmt.Sprint(setCopies(copies+1)), "--sidecar-memory-limit"))
	b.must(setCopies(copies))
	b.awaitSite()
	// This makes room for the edits.
	b.must(b.Client.Delete(t.Context(), &v1alpha1.ClosedUserGroup{ObjectMeta: named("policy-0")}))
	for range 4 {
		b.toggle("members")
	}
	peak := b.sidecars[0].PeakMemory(t) >> 20
	rig.Target(peak < limitMiB, "a sidecar with the most live copies that admission accepts (%d), peak RSS through edits: %d MiB (target %d)", policies*copies, peak, limitMiB)
}

func TestAChangeAfterOutages(t *testing.T) {
	b := start(t)
	b.Operator.Kill()
	b.Operator.Args = append(b.Operator.Args, "--leader-elect")
	b.must(b.Operator.Start(t.Context()))
	b.scaleTo(1)
	var times []time.Duration
	// The long one outlasts the Lease.
	for _, outage := range []time.Duration{0, 0, 0, 20 * time.Second, 0, 0} {
		b.must(b.KillAPIServer())
		time.Sleep(outage)
		b.must(b.StartAPIServer(t.Context()))
		back := time.Now()
		b.until(20*time.Millisecond, func() bool { return b.Client.Create(t.Context(), resource(0), client.DryRunAll) == nil })
		b.toggle("members")
		times = append(times, time.Since(back))
	}
	rig.Target(slices.Max(times) < 10*time.Second, "from the API server's return until a change is Enforced, over %d outages in a row: median %v, slowest %v (target 10 s)",
		len(times), percentile(times, 50), percentile(times, 100))
}
