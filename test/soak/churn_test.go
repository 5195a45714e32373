//go:build soak

package soak

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// versions are what each object changes between. They recur, so that a revision does too.
var versions = [objectCount][]version{
	membersCUG: {{groups: []string{"members"}}, {groups: []string{"guests"}}, {groups: []string{"staff"}}, {groups: []string{"members", "staff"}}, {}},
	boardCUG:   {{users: []string{"alice"}}, {users: []string{"carol"}}, {groups: []string{"staff"}}, {deleted: true}},
	draftsACL:  {{users: []string{"alice"}}, {users: []string{"bob", "dave"}}, {groups: []string{"staff"}}},
	staffGroup: {{users: []string{"carol"}}, {users: []string{"dave"}}, {users: []string{"bob", "carol"}}},
	revocation: {{users: []string{"alice"}, longAgo: true}, {users: []string{"carol"}}, {users: []string{"bob"}}, {users: []string{"carol"}, longAgo: true}},
}

func (o object) resource(v version) v1alpha1.Policy {
	named := func(name string) metav1.ObjectMeta { return metav1.ObjectMeta{Namespace: namespace, Name: name} }
	switch o {
	case membersCUG:
		return &v1alpha1.ClosedUserGroup{ObjectMeta: named("members"), Spec: v1alpha1.ClosedUserGroupSpec{Path: "/content/members", Users: v.users, Groups: v.groups}}
	case boardCUG:
		return &v1alpha1.ClosedUserGroup{ObjectMeta: named("board"), Spec: v1alpha1.ClosedUserGroupSpec{Path: "/content/members/board", Users: v.users, Groups: v.groups}}
	case staffGroup:
		return &v1alpha1.PrincipalGroup{ObjectMeta: named("staff"), Spec: v1alpha1.PrincipalGroupSpec{Users: v.users}}
	case revocation:
		spec := v1alpha1.RevocationSpec{User: strings.Join(v.users, "")}
		if v.longAgo {
			spec.Before = "2020-01-01T00:00:00Z"
		}
		return &v1alpha1.Revocation{ObjectMeta: named("revoked"), Spec: spec}
	default:
		read := []string{"jcr:read"}
		entries := []v1alpha1.AccessControlEntry{{Effect: v1alpha1.EffectDeny, Group: "everyone", Privileges: read}}
		for _, user := range v.users {
			entries = append(entries, v1alpha1.AccessControlEntry{Effect: v1alpha1.EffectAllow, User: user, Privileges: read})
		}
		for _, group := range v.groups {
			entries = append(entries, v1alpha1.AccessControlEntry{Effect: v1alpha1.EffectAllow, Group: group, Privileges: read})
		}
		return &v1alpha1.AccessControlList{ObjectMeta: named("drafts"), Spec: v1alpha1.AccessControlListSpec{Path: "/content/members/drafts", Entries: entries}}
	}
}

// churnPatience is how long a churner waits for a change to be enforced.
const churnPatience = 5 * time.Second

// churner changes the objects, and tells the checker.
type churner struct {
	client  client.Client
	checker *checker
	// writing is held from telling the checker until the write is stored, so that both have one order.
	writing *sync.Mutex
}

// run keeps changing one object. It moves on without confirmation when a fault holds that up.
func (c churner) run(ctx context.Context, o object) {
	random := rand.New(rand.NewPCG(uint64(o), 0))
	for at := 0; ctx.Err() == nil; {
		at = (at + 1 + random.IntN(len(versions[o])-1)) % len(versions[o])
		if c.change(ctx, o, versions[o][at], churnPatience) == nil {
			// While a confirmed version stands, every request has just one right answer.
			pause(ctx, time.Duration(500+random.IntN(2000))*time.Millisecond)
		}
	}
}

// change stores a version, and waits until the operator says that every sidecar has it.
func (c churner) change(ctx context.Context, o object, v version, patience time.Duration) error {
	c.writing.Lock()
	index, wanted, err := c.write(ctx, o, v)
	c.writing.Unlock()
	// A write that changes nothing is Enforced at once, which says nothing about the writes before it.
	if err != nil || c.checker.repeats(index) {
		return err
	}
	enforced := func(ctx context.Context) (bool, error) { return c.isEnforced(ctx, o, wanted), nil }
	if v.deleted {
		enforced = func(ctx context.Context) (bool, error) { return c.isSynced(ctx, strconv.Itoa(index)), nil }
	}
	if err = wait.PollUntilContextTimeout(ctx, 25*time.Millisecond, patience, false, enforced); err == nil {
		c.checker.confirm(index)
	}
	return err
}

// write tries until a version is stored. The caller holds c.writing.
func (c churner) write(ctx context.Context, o object, v version) (index int, stored v1alpha1.Policy, err error) {
	index, stored = c.checker.propose(o, v), o.resource(v)
	return index, stored, wait.PollUntilContextCancel(ctx, 100*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		return c.store(ctx, o, stored, v.deleted) == nil, nil
	})
}

func (c churner) isEnforced(ctx context.Context, o object, wanted v1alpha1.Policy) bool {
	stored := o.resource(version{})
	if c.client.Get(ctx, client.ObjectKeyFromObject(wanted), stored) != nil {
		return false
	}
	enforced := meta.FindStatusCondition(stored.PolicyStatus().Conditions, v1alpha1.ConditionEnforced)
	return enforced != nil && enforced.Status == metav1.ConditionTrue && enforced.ObservedGeneration == wanted.GetGeneration()
}

// isSynced waits on the site instead, since a deleted object has no status.
func (c churner) isSynced(ctx context.Context, mark string) bool {
	site := &v1alpha1.ContentSite{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: v1alpha1.DefaultSite}}
	patch := fmt.Appendf(nil, `{"metadata":{"annotations":{%q:%q}}}`, v1alpha1.SyncAnnotation, mark)
	return c.client.Patch(ctx, site, client.RawPatch(types.MergePatchType, patch)) == nil && site.Status.EnforcedSync == mark
}

func (c churner) store(ctx context.Context, o object, wanted v1alpha1.Policy, deleted bool) error {
	if deleted {
		return client.IgnoreNotFound(c.client.Delete(ctx, wanted))
	}
	stored := o.resource(version{})
	if err := c.client.Get(ctx, client.ObjectKeyFromObject(wanted), stored); client.IgnoreNotFound(err) != nil {
		return err
	}
	wanted.SetResourceVersion(stored.GetResourceVersion())
	if stored.GetResourceVersion() == "" {
		return c.client.Create(ctx, wanted)
	}
	wanted.SetFinalizers(stored.GetFinalizers())
	return c.client.Update(ctx, wanted)
}

func pause(ctx context.Context, duration time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
}
