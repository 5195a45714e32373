package controllers

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/deleted"
	"github.com/cug-operator/cug/controllers/probe"
	"github.com/cug-operator/cug/controllers/watches"
	"github.com/cug-operator/cug/controllers/workload"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/inventory"
	"github.com/cug-operator/cug/internal/policy"
)

// These tests cover the reconcile's decisions. Its reads and writes are tested
// against a real API server, in test/integration.

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

// siteWith has a CUG at /content/NAME for each name, and no ContentSite if uid is empty.
func siteWith(uid types.UID, cugs ...string) policy.Site {
	s := policy.Site{Namespace: "web", Name: "default"}
	if uid != "" {
		s.Object = &v1alpha1.ContentSite{ObjectMeta: metav1.ObjectMeta{Namespace: "web", Name: "default", UID: uid, Annotations: map[string]string{}}}
	}
	for _, name := range cugs {
		s.Add(&v1alpha1.ClosedUserGroup{
			ObjectMeta: metav1.ObjectMeta{Namespace: "web", Name: name, UID: types.UID(name)},
			Spec:       v1alpha1.ClosedUserGroupSpec{Path: "/content/" + strings.TrimSuffix(name, "-renamed")},
		})
	}
	return s
}

func closedPaths(t *testing.T, r *release) string {
	t.Helper()
	b, err := r.packed.Unpack()
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, c := range b.Policy.Closures {
		paths = append(paths, strings.TrimPrefix(c.Path, "/content/"))
	}
	slices.Sort(paths)
	return strings.Join(paths, ",")
}

func TestWhatIsClosedForDeletedPolicies(t *testing.T) {
	type step struct {
		site           policy.Site
		later          time.Duration
		noPods, accept bool
		closed         string
	}
	for name, steps := range map[string][]step{
		"the site last": {{site: siteWith("old", "a")}, {site: siteWith("old")}, {site: siteWith(""), closed: "a,b"},
			{site: siteWith("new"), later: 24 * time.Hour, closed: "a,b"}, {site: siteWith("new", "b"), closed: "a"}, {site: siteWith("new", "a", "b")},
			{site: siteWith("new", "a")}},
		"the site first":       {{site: siteWith("", "a", "b")}, {site: siteWith("")}, {site: siteWith("new", "a"), closed: "b"}},
		"replaced unnoticed":   {{site: siteWith("new"), closed: "a,b"}},
		"deleted long before":  {{site: siteWith("old", "a")}, {site: siteWith("", "a"), later: deleted.Window + time.Minute}, {site: siteWith("new", "a")}},
		"renamed":              {{site: siteWith("new", "a", "b-renamed")}},
		"the loss is accepted": {{site: siteWith("new", "a"), closed: "b"}, {site: siteWith("new", "a"), accept: true}, {site: siteWith("new", "a")}},
		"no pod is left":       {{site: siteWith("new"), noPods: true}},
	} {
		for _, restarts := range []bool{false, true} {
			now := noon
			published := newDraft(siteWith("old", "a", "b"), nil, true, now).release
			for i, step := range steps {
				if restarts {
					head := published.packed.ConfigMaps("web", "default")[0]
					head.Annotations = published.annotations()
					published = storedRelease(types.NamespacedName{Namespace: "web", Name: "default"}, head, nil)
				}
				if step.accept {
					step.site.Object.Annotations[v1alpha1.AcceptLossAnnotation] = published.revision()
				}
				now = now.Add(step.later)
				if next := newDraft(step.site, published, !step.noPods, now).release; next != nil {
					published = next
				}
				if got := closedPaths(t, published); got != step.closed {
					t.Errorf("%s, step %d, restarts %t: closed are %q, want %q", name, i, restarts, got, step.closed)
				}
			}
		}
	}
}

func TestADeletionThatOpensWaitsForTheRestOfItsFolder(t *testing.T) {
	s := &siteState{release: newDraft(siteWith("site", "a", "b"), nil, true, noon).release}
	delayAt := func(site policy.Site, made, asked time.Duration) time.Duration {
		s.draft = newDraft(site, s.release, true, noon.Add(made))
		return max(0, s.deletionDelay(noon.Add(asked)))
	}
	synced := siteWith("site", "a")
	synced.Object.Annotations[v1alpha1.SyncAnnotation] = "1"
	for _, c := range []struct {
		name      string
		got, want time.Duration
	}{
		{"an addition", delayAt(siteWith("site", "a", "b", "c"), 0, 0), 0},
		{"a renaming", delayAt(siteWith("site", "a", "b-renamed"), 0, 0), 0},
		{"a deletion that is synced", delayAt(synced, 0, 0), 0},
		{"a deletion", delayAt(siteWith("site", "a"), 0, 0), deletionPause},
		{"after the pause", delayAt(siteWith("site", "a"), 0, deletionPause), 0},
		{"a further change", delayAt(siteWith("site"), time.Second, time.Second), deletionPause},
		{"changes without end", delayAt(siteWith("site"), maxDeletionDelay, maxDeletionDelay), 0},
	} {
		if c.got != c.want {
			t.Errorf("%s waits for %v, want %v", c.name, c.got, c.want)
		}
	}
}

func TestACacheIsStaleOnceTheSameDifferenceLasts(t *testing.T) {
	var lag cacheLag
	if lag.nextCheck(nil, noon) != 0 || !lag.checkIsDue([]string{"Pod"}, noon) {
		t.Error("the API server must be asked when a watch is down, and only then")
	}
	lag.record([]inventory.Difference{{Kind: "A"}, {Kind: "B"}}, noon)
	if got := lag.staleKinds(nil); len(got) > 0 || lag.checkIsDue(nil, noon) || !lag.checkIsDue(nil, noon.Add(watches.Grace)) {
		t.Errorf("a new difference must be checked again later, not reported: %v", got)
	}
	lag.record([]inventory.Difference{{Kind: "B"}, {Kind: "C"}}, noon.Add(watches.Grace))
	if got := lag.staleKinds([]string{"Pod"}); !slices.Equal(got, []string{"B", "Pod"}) {
		t.Errorf("the stale kinds are %v", got)
	}
	lag.record(nil, noon.Add(time.Minute))
	if len(lag.staleKinds(nil)) > 0 || lag.nextCheck(nil, noon.Add(time.Hour)) != 0 {
		t.Error("a cache that has caught up is still doubted")
	}
}

func TestRolloutOfOnePod(t *testing.T) {
	var h history
	h.add(probe.Publication{Revision: "old", ResourceVersion: "1"})
	h.add(probe.Publication{Revision: "new", ResourceVersion: "2"})
	old := bundle.Report{Revision: "old", ResourceVersion: "1"}
	refusal := old
	refusal.Error = "format 2"
	for name, c := range map[string]struct {
		seen       probe.Observation
		reason     string
		stillValid sequence
	}{
		"current":        {probe.Observation{Report: bundle.Report{Revision: "new", ResourceVersion: "2"}}, "", 2},
		"behind":         {probe.Observation{Report: old}, v1alpha1.ReasonPropagating, 1},
		"refusing":       {probe.Observation{Report: refusal}, v1alpha1.ReasonRevisionRefused, 1},
		"not asked yet":  {probe.Observation{}, v1alpha1.ReasonPropagating, unbounded},
		"briefly silent": {probe.Observation{Silence: "refused"}, v1alpha1.ReasonPropagating, unbounded},
		"long silent":    {probe.Observation{Silence: "refused", Lost: true}, v1alpha1.ReasonSidecarUnreachable, unconfirmed},
	} {
		pod := workload.Pod{Pod: &corev1.Pod{Spec: corev1.PodSpec{NodeName: "node"}}, Sidecar: &corev1.Container{}}
		got := measureRollout([]workload.Pod{pod}, map[types.UID]probe.Observation{"": c.seen}, &h, workload.Sidecar{})
		reason := ""
		if got.shortfall != nil {
			reason = got.shortfall.reason
		}
		if reason != c.reason || got.stillValid != c.stillValid || (got.confirmedNow == h.newest) != (c.reason == "") {
			t.Errorf("%s: %q, %+v", name, reason, got)
		}
	}
}

func TestSiteConditions(t *testing.T) {
	failing := func(err error) func(*siteState, *siteFacts) {
		return func(s *siteState, _ *siteFacts) { s.draft.problem = buildProblem(err) }
	}
	for _, c := range []struct {
		change func(*siteState, *siteFacts)
		want   string
	}{
		{func(*siteState, *siteFacts) {}, "Ready=True/Published Enforced=True/Loaded Protected=True/NoGaps IdentityReady=True/SourcesUsable"},
		{failing(policy.TooLargeError("big")), "Ready=False/TooLarge Stalled=True/TooLarge Enforced=False/NotReady"},
		{failing(errors.New("odd")), "Ready=False/BuildFailed Stalled=True/BuildFailed Enforced=False/NotReady"},
		{func(s *siteState, f *siteFacts) {
			s.draft.problem, s.release, f.protection = readProblem(errors.New("down")), nil, protection{}
		}, "Ready=False/ReadFailed Enforced=False/NotReady Protected=False/ReadFailed"},
		{func(s *siteState, _ *siteFacts) { s.headUncertain = true }, "Enforced=False/NotReady"},
		{func(_ *siteState, f *siteFacts) { f.staleKinds = []string{"Pod"} }, "Ready=True/Published Enforced=False/CacheStale"},
		{func(s *siteState, _ *siteFacts) { s.release.missing = []string{"a"} }, "Ready=True/PoliciesMissing RequirementsPublished=False/NotReady"},
		{func(_ *siteState, f *siteFacts) { f.rollout.identityErrors = []string{"a"} }, "IdentityReady=False/SourceUnusable"},
		{func(_ *siteState, f *siteFacts) { f.rollout.answering = 0 }, "IdentityReady=Unknown/NoSidecars SidecarsUpToDate=Unknown/NoSidecars"},
	} {
		d := newDraft(siteWith("site", "a"), nil, true, noon)
		d.published = true
		s, facts := &siteState{draft: d, release: d.release}, siteFacts{protection: protection{checked: true}, rollout: rollout{answering: 1}}
		c.change(s, &facts)
		var status v1alpha1.ContentSiteStatus
		describeSite(&status, s, facts, noon)
		for want := range strings.FieldsSeq(c.want) {
			kind, _, _ := strings.Cut(want, "=")
			got := meta.FindStatusCondition(status.Conditions, kind)
			if got == nil || fmt.Sprintf("%s=%s/%s", kind, got.Status, got.Reason) != want || !got.LastTransitionTime.Time.Equal(noon) {
				t.Errorf("of %s, got %+v", c.want, got)
			}
		}
	}
}
