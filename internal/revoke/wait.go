package revoke

import (
	"context"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

const pollInterval = 200 * time.Millisecond

// Result says whether a stored Revocation holds.
type Result struct {
	Namespace string `json:"namespace"`
	Site      string `json:"site"`
	Name      string `json:"name"`
	User      string `json:"user"`
	// Before is empty if the user is blocked.
	Before   v1alpha1.Timestamp `json:"before,omitempty"`
	Enforced bool               `json:"enforced"`
	// Sidecars is how many enforce it, if Enforced. Otherwise Reason says why not.
	Sidecars int    `json:"sidecars"`
	Reason   string `json:"reason,omitempty"`
}

// Wait returns once every sidecar enforces r, it is plain that they will not, or ctx ends.
func (c *Client) Wait(ctx context.Context, r *v1alpha1.Revocation) Result {
	result := Result{
		Namespace: r.Namespace, Site: r.SiteName(), Name: r.Name, User: r.Spec.User, Before: r.Spec.Before,
		Reason: "the operator has not reported on it",
	}
	for !c.look(ctx, r, &result) {
		select {
		case <-ctx.Done():
			return result
		case <-time.After(pollInterval):
		}
	}
	// The time was rounded up. Let it pass, so that a login from now on counts.
	time.Sleep(min(time.Until(policy.TimeOf(r.Spec.Before)), time.Second))
	return result
}

// look brings result up to date, and reports whether it is final.
func (c *Client) look(ctx context.Context, r *v1alpha1.Revocation, result *Result) (final bool) {
	var stored v1alpha1.Revocation
	var site v1alpha1.ContentSite
	err := c.api.Get(ctx, client.ObjectKeyFromObject(r), &stored)
	if err == nil {
		err = c.api.Get(ctx, client.ObjectKey{Namespace: r.Namespace, Name: r.SiteName()}, &site)
	}
	switch {
	case err != nil && ctx.Err() == nil:
		result.Reason = err.Error()
		return apierrors.IsNotFound(err) || apierrors.IsForbidden(err)
	case err != nil:
		return false
	case stored.Spec.User != r.Spec.User || !policy.Convert(&stored).Revocations[0].Covers(&policy.Convert(r).Revocations[0]):
		result.Reason = "someone else has changed it"
		return true
	case site.Spec.Enforcement == v1alpha1.EnforcementAudit:
		result.Reason = v1alpha1.ReasonAuditOnly + ": the site has enforcement: Audit, so nothing is refused; set it to Enforce"
		return true
	}
	condition := func(kind string) metav1.Condition {
		if found := meta.FindStatusCondition(stored.Status.Conditions, kind); found != nil && found.ObservedGeneration == stored.Generation {
			return *found
		}
		return metav1.Condition{}
	}
	ready, enforced := condition(v1alpha1.ConditionReady), condition(v1alpha1.ConditionEnforced)
	switch {
	case ready.Status == metav1.ConditionFalse:
		result.Reason = ready.Reason + ": " + ready.Message
		return condition(v1alpha1.ConditionStalled).Status == metav1.ConditionTrue
	case enforced.Reason == v1alpha1.ReasonLoaded:
		// The site's status is written apart from the policy's, and may be a moment behind.
		if count := site.Status.Total; count != nil && *count > 0 {
			result.Enforced, result.Sidecars, result.Reason = true, int(*count), ""
		}
		return result.Enforced
	case enforced.Reason != "":
		result.Reason = enforced.Reason + ": " + enforced.Message
	}
	return enforced.Reason == v1alpha1.ReasonNoSidecars
}
