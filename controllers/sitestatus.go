package controllers

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/workload"
	"github.com/cug-operator/cug/internal/inventory"
	"github.com/cug-operator/cug/internal/policy"
)

// reportSite writes the site's status, or returns how long the write should wait.
func (r *siteReconciler) reportSite(ctx context.Context, s *siteState, facts siteFacts) (time.Duration, error) {
	site := r.storedSite(ctx, s)
	if site == nil {
		forgetMetrics(s.key)
		return 0, nil
	}
	want := site.Status.DeepCopy()
	describeSite(want, s, facts, r.Now())
	recordMetrics(s.key, want)

	// While sidecars confirm one by one, the count is not rewritten for each.
	propagating := func(status *v1alpha1.ContentSiteStatus) bool {
		c := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionEnforced)
		return c != nil && c.Reason == v1alpha1.ReasonPropagating
	}
	if wait := s.writtenAt.Add(settle).Sub(r.Now()); wait > 0 && propagating(want) && propagating(&site.Status) {
		return wait, nil
	}
	return 0, r.writeSiteStatus(ctx, s, site, want)
}

// withdrawEnforced comes before a new revision, so that whoever can see the
// revision never also sees the Enforced of the one before.
func (r *siteReconciler) withdrawEnforced(ctx context.Context, s *siteState) error {
	site := r.storedSite(ctx, s)
	if site == nil || !meta.IsStatusConditionTrue(site.Status.Conditions, v1alpha1.ConditionEnforced) {
		return nil
	}
	want := site.Status.DeepCopy()
	_, total, _ := strings.Cut(want.Sidecars, "/")
	want.Sidecars, want.Current = "0/"+total, new(int32(0))
	conditionsOf(&want.PolicyStatus, r.Now()).setFalse(v1alpha1.ConditionEnforced, v1alpha1.ReasonPropagating, "A new revision is on its way to the sidecars.")
	return r.writeSiteStatus(ctx, s, site, want)
}

// storedSite returns the newest known state of the draft's ContentSite, or nil if it has none.
func (r *siteReconciler) storedSite(ctx context.Context, s *siteState) *v1alpha1.ContentSite {
	site := s.draft.site.Object
	if site == nil {
		return nil
	}
	cached, _ := inventory.ContentSite(ctx, r.Client, s.key) // The other two will do.
	for _, other := range []*v1alpha1.ContentSite{cached, s.lastWritten} {
		if other != nil && other.UID == site.UID && inventory.Newer(other.ResourceVersion, site.ResourceVersion) {
			site = other
		}
	}
	return site
}

func (r *siteReconciler) writeSiteStatus(ctx context.Context, s *siteState, site *v1alpha1.ContentSite, want *v1alpha1.ContentSiteStatus) error {
	written, err := writeStatus(ctx, r.status, site, &site.Status, want,
		func(status *v1alpha1.ContentSiteStatus) *v1alpha1.PolicyStatus { return &status.PolicyStatus })
	if written, ok := written.(*v1alpha1.ContentSite); ok {
		s.lastWritten, s.writtenAt = written, r.Now()
	}
	return err
}

// describeSite sets the status of the draft's ContentSite.
func describeSite(status *v1alpha1.ContentSiteStatus, s *siteState, facts siteFacts, now time.Time) {
	site := s.draft.site.Object
	status.ObservedGeneration = site.Generation
	if s.recovered {
		status.Revision = s.history.latest().Revision
	}
	if s.release.readable() {
		status.Enforcement = s.release.spec.Enforcement
	}
	status.Policies = s.draft.counts()
	status.Sidecars = fmt.Sprintf("%d/%d", facts.rollout.current, facts.rollout.total)
	status.Current, status.Total = new(int32(facts.rollout.current)), new(int32(facts.rollout.total)) //nolint:gosec // Counts of pods.
	if s.sync.token != "" && s.sync.since <= s.confirmed {
		status.EnforcedSync = s.sync.token
	}
	setWarnings(&status.PolicyStatus, slices.Concat(facts.protection.warnings, readinessOf(s.draft.states[policy.RefOf(site)]).warnings))

	c := conditionsOf(&status.PolicyStatus, now)
	describeReady(c, s, facts)
	describeEnforced(c, s, facts)
	describeProtected(c, facts.protection)
	describeRequirements(c, s, facts.publication)
	describeSidecars(c, facts.rollout)
}

func describeReady(c conditionSetter, s *siteState, facts siteFacts) {
	switch p := facts.notReady(s.draft); {
	case p != nil:
		c.setReady(false, p.reason, p.message)
	case len(s.release.missing) > 0:
		// It is true, so that a tool which waits for the site goes on to apply the policies.
		c.setReady(true, v1alpha1.ReasonPoliciesMissing, fmt.Sprintf(
			"The site was created again without %s. What they restricted stays closed until they are applied again. %s",
			workload.List(s.release.missing), acceptLossAdvice(s.draft, s.release)))
	default:
		c.setReady(true, v1alpha1.ReasonPublished, "The site is published.")
	}
}

func describeEnforced(c conditionSetter, s *siteState, facts siteFacts) {
	const enforced = v1alpha1.ConditionEnforced
	switch shortfall := facts.rollout.shortfall; {
	case !s.draft.inForce() || s.headUncertain:
		c.setFalse(enforced, v1alpha1.ReasonNotReady, notReadyMessage)
	case len(facts.staleKinds) > 0:
		c.setFalse(enforced, v1alpha1.ReasonCacheStale, "The operator's watch of "+workload.List(facts.staleKinds)+
			" is down or behind. Until it is back, the operator reads the site's policies from the API server every few seconds.")
	case shortfall != nil:
		c.setFalse(enforced, shortfall.reason, shortfall.message)
	case s.release.spec.Enforcement == v1alpha1.EnforcementAudit:
		c.setTrue(enforced, v1alpha1.ReasonAuditOnly, "Every sidecar has loaded the revision, but refuses nothing: spec.enforcement is Audit.")
	default:
		c.setTrue(enforced, v1alpha1.ReasonLoaded, "Every sidecar has loaded the revision.")
	}
}

func describeProtected(c conditionSetter, p protection) {
	const protected = v1alpha1.ConditionProtected
	switch {
	case !p.checked:
		c.setFalse(protected, v1alpha1.ReasonReadFailed, "The operator cannot list the site's pods, Services or workloads: see its log.")
	case len(p.gaps) == 0:
		c.setTrue(protected, v1alpha1.ReasonNoGaps, "No pod or Service is known to avoid the sidecar.")
	default:
		messages := make([]string, len(p.gaps))
		for i, gap := range p.gaps {
			messages[i] = gap.Message
		}
		c.setFalse(protected, p.gaps[0].Reason, strings.Join(messages, " "))
	}
}

func describeRequirements(c conditionSetter, s *siteState, written publication) {
	const published = v1alpha1.ConditionRequirementsPublished
	switch {
	case written.requirements != nil:
		c.setFalse(published, written.requirements.reason, written.requirements.message)
	case !s.draft.inForce() || len(s.release.missing) > 0:
		c.setFalse(published, v1alpha1.ReasonNotReady, notReadyMessage)
	default:
		c.setTrue(published, v1alpha1.ReasonPublished, "The requirements ConfigMap is up to date.")
	}
}

func describeSidecars(c conditionSetter, r rollout) {
	const identity, upToDate = v1alpha1.ConditionIdentityReady, v1alpha1.ConditionSidecarsUpToDate
	if r.answering == 0 {
		for _, condition := range []string{identity, upToDate} {
			// Silence, as after a change of leader, does not clear a fault that sidecars have reported.
			if known := meta.FindStatusCondition(c.status.Conditions, condition); r.total > 0 && known != nil && known.Status == metav1.ConditionFalse {
				c.setFalse(condition, known.Reason, known.Message)
			} else {
				c.set(condition, metav1.ConditionUnknown, v1alpha1.ReasonNoSidecars, "No sidecar has answered yet.")
			}
		}
		return
	}
	if len(r.identityErrors) > 0 {
		c.setFalse(identity, v1alpha1.ReasonSourceUnusable, "Sidecars cannot use an identity source, so logins through it fail: "+workload.List(r.identityErrors)+".")
	} else {
		c.setTrue(identity, v1alpha1.ReasonSourcesUsable, "No sidecar reports a fault in an identity source.")
	}
	if len(r.outdated) > 0 {
		c.setFalse(upToDate, v1alpha1.ReasonSidecarOutdated, "Pods run another sidecar than the operator's: "+workload.List(r.outdated)+". Restart them to get it.")
	} else {
		c.setTrue(upToDate, v1alpha1.ReasonSameVersion, "Every sidecar has the operator's version.")
	}
}
