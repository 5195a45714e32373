package controllers

import (
	"context"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/inventory"
	"github.com/cug-operator/cug/internal/policy"
)

// policyReconciler copies a policy's line of the ledger into its status.
type policyReconciler struct {
	client client.Client
	sites  *siteStates
	status *statusWriter
	queue  priorityqueue.PriorityQueue[policy.Ref]
}

// refresh queues policies. A change that touches many, such as the first sidecar
// of a site, yields to the edits that somebody is waiting on.
func (r *policyReconciler) refresh(refs []policy.Ref) {
	const many = 100
	var options priorityqueue.AddOpts
	if len(refs) > many {
		options.Priority = new(handler.LowPriority)
	}
	r.queue.AddWithOpts(options, refs...)
}

// Reconcile implements reconcile.TypedReconciler.
func (r *policyReconciler) Reconcile(ctx context.Context, ref policy.Ref) (reconcile.Result, error) {
	o, _ := v1alpha1.New(ref.Kind).(v1alpha1.Policy)
	if err := r.client.Get(ctx, client.ObjectKey{Namespace: ref.Namespace, Name: ref.Name}, o, client.UnsafeDisableDeepCopy); err != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	var l *ledger
	if site := r.sites.find(inventory.SiteOf(o)); site != nil {
		l = site.ledger.Load()
	}
	if l == nil || !l.entries[ref].describes(o) {
		// The site controller will queue it when it has seen this generation.
		return reconcile.Result{}, nil
	}
	e, stored := l.entries[ref], o.PolicyStatus()

	// Sidecars usually confirm at once; waiting for them saves a write. A claim
	// about this very generation that has become false is withdrawn at once.
	claims := stored.ObservedGeneration == e.generation && meta.IsStatusConditionTrue(stored.Conditions, v1alpha1.ConditionEnforced)
	if wait := settle - time.Since(e.at); wait > 0 && !claims && l.pending(e) == v1alpha1.ReasonPropagating {
		return reconcile.Result{RequeueAfter: wait}, nil
	}

	want := stored.DeepCopy()
	describePolicy(want, e, l.pending(e), o.SiteName())
	_, err := writeStatus(ctx, r.status, o, stored, want, func(s *v1alpha1.PolicyStatus) *v1alpha1.PolicyStatus { return s })
	return reconcile.Result{}, err
}

// describePolicy sets a policy's status. pending is the reason why it is not enforced, if it is not.
func describePolicy(status *v1alpha1.PolicyStatus, e entry, pending, site string) {
	status.ObservedGeneration = e.generation
	setWarnings(status, e.state.Warnings)
	setReady(status, e.state.Ready, e.state.Reason, e.state.Message)
	switch pending {
	case "":
		setCondition(status, v1alpha1.ConditionEnforced, true, v1alpha1.ReasonLoaded, "Every sidecar has loaded this generation.")
	case v1alpha1.ReasonNotReady:
		setCondition(status, v1alpha1.ConditionEnforced, false, pending, notReadyMessage)
	default:
		setCondition(status, v1alpha1.ConditionEnforced, false, pending, "See the Enforced condition of ContentSite "+site+".")
	}
}
