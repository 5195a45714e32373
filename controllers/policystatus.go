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

// policyReconciler copies a policy's entry in its site's report into its status.
type policyReconciler struct {
	client client.Client
	sites  *siteStates
	status *statusWriter
	queue  priorityqueue.PriorityQueue[policy.Ref]
	now    func() time.Time
}

func (r *policyReconciler) policyChanged(c change) {
	if o, ok := c.after.(v1alpha1.Policy); ok {
		r.queue.AddWithOpts(c.queueOptions(), policy.RefOf(o))
	}
}

// enqueue queues policies. A change that touches many, such as the first sidecar
// of a site, yields to the edits that somebody is waiting on.
func (r *policyReconciler) enqueue(refs []policy.Ref) {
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
	var report *policyReport
	if site := r.sites.find(inventory.SiteOf(o)); site != nil {
		report = site.policyReport.Load()
	}
	if report == nil || !report.entries[ref].describes(o) {
		// The site controller will queue it when it has seen this generation.
		return reconcile.Result{}, nil
	}
	e, stored := report.entries[ref], o.PolicyStatus()

	// Sidecars usually confirm at once; waiting for them saves a write. A claim
	// about this very generation that has become false is withdrawn at once.
	claims := stored.ObservedGeneration == e.generation && meta.IsStatusConditionTrue(stored.Conditions, v1alpha1.ConditionEnforced)
	if wait := e.at.Add(settle).Sub(r.now()); wait > 0 && !claims && report.pending(e) == v1alpha1.ReasonPropagating {
		return reconcile.Result{RequeueAfter: wait}, nil
	}

	want := stored.DeepCopy()
	describePolicy(want, e, report.pending(e), o.SiteName(), r.now())
	_, err := writeStatus(ctx, r.status, o, stored, want, func(s *v1alpha1.PolicyStatus) *v1alpha1.PolicyStatus { return s })
	return reconcile.Result{}, err
}

// describePolicy sets a policy's status. pending is the reason why it is not enforced, if it is not.
func describePolicy(status *v1alpha1.PolicyStatus, e policyEntry, pending, site string, now time.Time) {
	status.ObservedGeneration = e.generation
	setWarnings(status, e.readiness.warnings)
	c := conditionsOf(status, now)
	c.setReady(e.readiness.ready, e.readiness.reason, e.readiness.message)
	switch pending {
	case "":
		c.setTrue(v1alpha1.ConditionEnforced, v1alpha1.ReasonLoaded, "Every sidecar has loaded this generation.")
	case v1alpha1.ReasonNotReady:
		c.setFalse(v1alpha1.ConditionEnforced, pending, notReadyMessage)
	default:
		c.setFalse(v1alpha1.ConditionEnforced, pending, "See the Enforced condition of ContentSite "+site+".")
	}
}
