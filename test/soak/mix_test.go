//go:build soak

package soak

import (
	"context"
	"strconv"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/bundle"
)

// The changes in this file take the group staff off the members' CUG and then add
// dave to it. No state lets dave read, but the old CUG with the new group would.

// admitStaff sets the scene. The caller holds the churner's lock.
func (r run) admitStaff(ctx context.Context, t *testing.T) {
	r.write(ctx, t, staffGroup, version{users: []string{"carol"}})
	r.checker.confirm(r.awaitSync(ctx, t, r.write(ctx, t, membersCUG, version{groups: []string{"staff"}})))
}

// revokeThenAdd returns once both changes are enforced, but does not tell the checker so.
func (r run) revokeThenAdd(ctx context.Context, t *testing.T) (index int) {
	r.write(ctx, t, membersCUG, version{groups: []string{"members"}})
	return r.awaitSync(ctx, t, r.write(ctx, t, staffGroup, version{users: []string{"dave"}}))
}

func (r run) write(ctx context.Context, t *testing.T, o object, v version) (index int) {
	t.Helper()
	index, _, err := r.changes.write(ctx, o, v)
	must(t, err)
	return index
}

func (r run) awaitSync(ctx context.Context, t *testing.T, index int) int {
	t.Helper()
	r.await(ctx, t, "a change to be enforced", func(_, _ counts) bool { return r.changes.isSynced(ctx, strconv.Itoa(index)) })
	return index
}

// restartInCloseSuccession makes the two changes while the operator's watches reconnect.
func (r run) restartInCloseSuccession(ctx context.Context, t *testing.T) {
	r.changes.writing.Lock()
	defer r.changes.writing.Unlock()
	// A churner that still waits for a deletion would overwrite the sync annotation.
	pause(ctx, churnPatience)
	for range 3 {
		r.admitStaff(ctx, t)
		must(t, r.KillAPIServer())
		must(t, r.StartAPIServer(ctx))
		back := time.Now()
		r.checker.confirm(r.revokeThenAdd(ctx, t))
		t.Logf("two changes were enforced %s after the API server's return", time.Since(back).Round(100*time.Millisecond))
	}
}

// catchPlantedMix publishes the mix in the operator's place. It ends the run, as nothing is repaired afterwards.
func (r run) catchPlantedMix(ctx context.Context, t *testing.T) {
	r.changes.writing.Lock()
	defer r.changes.writing.Unlock()
	pause(ctx, churnPatience)
	r.admitStaff(ctx, t)
	r.revokeThenAdd(ctx, t)
	r.Operator.Kill()

	var head corev1.ConfigMap
	must(t, r.Client.Get(ctx, client.ObjectKey{Namespace: namespace, Name: bundle.HeadName(v1alpha1.DefaultSite)}, &head))
	packed, err := bundle.Collect(v1alpha1.DefaultSite, &head, nil, nil)
	must(t, err)
	mix, err := packed.Edit(func(b *bundle.Bundle) {
		for i, c := range b.Policy.CUGs {
			if c.Name == "members" {
				b.Policy.CUGs[i].Groups = []string{"staff"}
			}
		}
	})
	must(t, err)
	must(t, r.Client.Update(ctx, mix.ConfigMaps(namespace, v1alpha1.DefaultSite)[0]))

	before := r.checker.snapshot().leaks
	defer r.traffic.start(ctx, []string{r.sidecars[0].URL}, maxReplies)()
	r.await(ctx, t, "the checker to catch a mix of two states", func(_, now counts) bool { return now.leaks > before })
	t.Logf("the planted mix was caught: %d leaks", r.checker.snapshot().leaks-before)
}
