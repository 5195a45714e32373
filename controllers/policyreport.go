package controllers

import (
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// policyReport says what holds for each policy of a site. It is immutable. A
// policy's conditions depend neither on the others nor on the number of pods, so
// one change costs one status write.
type policyReport struct {
	entries map[policy.Ref]policyEntry
	// confirmed is the newest publication that holds on every sidecar; waitReason says why no later one does.
	confirmed  sequence
	waitReason string

	// What the entries were made from.
	draft   *draft
	inForce bool
}

// policyEntry describes one generation of a policy.
type policyEntry struct {
	uid        types.UID
	generation int64
	readiness  readiness
	// since is the first publication in which it had this readiness, made at that time.
	since sequence
	at    time.Time
}

// readiness is what a status says of an object, apart from its enforcement.
type readiness struct {
	ready           bool
	reason, message string
	warnings        []string
}

func readinessOf(state policy.State) readiness {
	r := readiness{ready: state.Ready, reason: state.Reason, message: state.Message}
	for _, warning := range state.Warnings {
		// One requirement near the root would add or remove this on every CUG.
		if warning.ID != policy.WarnCUGWithoutLogin {
			r.warnings = append(r.warnings, warning.String())
		}
	}
	return r
}

func (r readiness) equal(other readiness) bool {
	return r.ready == other.ready && r.reason == other.reason && r.message == other.message && slices.Equal(r.warnings, other.warnings)
}

func (e policyEntry) describes(o metav1.Object) bool {
	return e.uid == o.GetUID() && e.generation == o.GetGeneration()
}

// pending returns the reason why an entry is not enforced, or "".
func (r *policyReport) pending(e policyEntry) string {
	switch {
	case !e.readiness.ready:
		return v1alpha1.ReasonNotReady
	case e.since > r.confirmed:
		return r.waitReason
	}
	return ""
}

// updatePolicyReport replaces the report, and returns the policies for which it differs.
func (s *siteState) updatePolicyReport(state rollout, now time.Time) []policy.Ref {
	old := s.policyReport.Load()
	if old == nil {
		if s.draft.unread {
			// Without the earlier leader's revision, its conditions cannot be judged yet.
			return nil
		}
		old = &policyReport{}
	}
	next := &policyReport{entries: old.entries, confirmed: s.confirmed, waitReason: v1alpha1.ReasonPropagating, draft: s.draft, inForce: s.draft.inForce()}
	if p := state.shortfall; p != nil && (p.reason == v1alpha1.ReasonNoSidecars || p.reason == v1alpha1.ReasonPodWithoutSidecar) {
		next.waitReason = p.reason
	}
	if old.draft != next.draft || old.inForce != next.inForce {
		next.entries = s.policyEntries(old.entries, now)
	} else if old.confirmed == next.confirmed && old.waitReason == next.waitReason {
		return nil
	}
	s.policyReport.Store(next)

	var changed []policy.Ref
	for ref, e := range next.entries {
		before := old.entries[ref]
		if before.uid != e.uid || before.generation != e.generation || !before.readiness.equal(e.readiness) || old.pending(before) != next.pending(e) {
			changed = append(changed, ref)
		}
	}
	return changed
}

func (s *siteState) policyEntries(old map[policy.Ref]policyEntry, now time.Time) map[policy.Ref]policyEntry {
	d := s.draft
	entries := make(map[policy.Ref]policyEntry, len(d.policies))
	for _, o := range d.policies {
		ref := policy.RefOf(o)
		before := old[ref]
		if old == nil {
			before = s.storedEntry(o)
		}
		e := policyEntry{uid: o.GetUID(), generation: o.GetGeneration(), since: s.history.newest, at: now}
		switch {
		case d.inForce():
			e.readiness = readinessOf(d.states[ref])
		case d.site.Object == nil:
			e.readiness = readiness{reason: d.problem.reason, message: d.problem.message}
		case before.describes(o) && before.readiness.reason != v1alpha1.ReasonSiteNotFound:
			// The revision that stays in force has this generation.
			e.readiness = before.readiness
		default:
			e.readiness = readiness{reason: v1alpha1.ReasonSiteNotReady,
				message: "This generation is not published: see the Ready condition of ContentSite " + s.key.Name + "."}
		}
		if before.describes(o) && before.readiness.ready == e.readiness.ready && before.readiness.reason == e.readiness.reason {
			e.since, e.at = before.since, before.at
		}
		entries[ref] = e
	}
	return entries
}

// storedEntry reads back what an earlier leader wrote.
func (s *siteState) storedEntry(o v1alpha1.Policy) policyEntry {
	status := o.PolicyStatus()
	ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady)
	if ready == nil {
		return policyEntry{}
	}
	e := policyEntry{uid: o.GetUID(), generation: status.ObservedGeneration, since: max(s.history.newest, inherited+1), readiness: readiness{
		ready: ready.Status == metav1.ConditionTrue, reason: ready.Reason, message: ready.Message, warnings: status.Warnings,
	}}
	// ConfigMaps with another revision than that leader last reported may be from
	// a backup, and what it found enforced is then in doubt.
	site := s.draft.site.Object
	trusted := site != nil && s.recoveredRevision != "" && site.Status.Revision == s.recoveredRevision
	if trusted && meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ConditionEnforced) {
		e.since = inherited
	}
	return e
}
