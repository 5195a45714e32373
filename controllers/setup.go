// Package controllers publishes each site to its sidecars and reports how far
// it has got.
//
// The site controller turns a site's resources into a revision, writes it, asks
// the sidecars what they hold, and writes the site's status. It leaves a ledger
// of what holds for each policy, from which the policy controller writes their
// status: ten thousand status writes therefore never delay a revocation.
package controllers

import (
	"context"
	"errors"
	"time"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/selection"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/workload"
	"github.com/cug-operator/cug/internal/policy"
)

// +kubebuilder:rbac:groups=cug-operator.io,resources=closedusergroups;authrequirements;accesscontrollists;principalgroups;contentsites,verbs=get;list;watch
// +kubebuilder:rbac:groups=cug-operator.io,resources=closedusergroups/status;authrequirements/status;accesscontrollists/status;principalgroups/status;contentsites/status,verbs=patch
// +kubebuilder:rbac:groups="",resources=configmaps,verbs=get;list;watch;create;update;delete
// +kubebuilder:rbac:groups="",resources=pods;services,verbs=list;watch
// +kubebuilder:rbac:groups="",resources=secrets,verbs=create
// +kubebuilder:rbac:groups="",resources=namespaces,verbs=get
// +kubebuilder:rbac:groups=rbac.authorization.k8s.io,resources=roles,verbs=get;list;watch;create;update
// +kubebuilder:rbac:groups=rbac.authorization.k8s.io,resources=rolebindings,verbs=get;list;watch;create;update;delete
// +kubebuilder:rbac:groups=networking.k8s.io,resources=networkpolicies,verbs=get;list;watch;create;update;delete
// +kubebuilder:rbac:groups=events.k8s.io,resources=events,verbs=create;patch
// +kubebuilder:rbac:groups=apiextensions.k8s.io,resources=customresourcedefinitions,verbs=get,resourceNames=closedusergroups.cug-operator.io;authrequirements.cug-operator.io;accesscontrollists.cug-operator.io;principalgroups.cug-operator.io;contentsites.cug-operator.io

const (
	workers          = 4
	reconcileTimeout = time.Minute
	// retryInterval paces the checks of what cannot be watched, and caps the delay after errors.
	retryInterval = 5 * time.Second
)

// written lists the kinds that the site controller writes and repairs.
func written() []client.Object {
	return []client.Object{&corev1.ConfigMap{}, &rbacv1.Role{}, &rbacv1.RoleBinding{}, &networkingv1.NetworkPolicy{}}
}

// CacheOptions confines the manager's cache to what the controllers read, in the
// given namespaces or, if there are none, in all.
func CacheOptions(namespaces []string) (cache.Options, error) {
	labelled, err := labels.NewRequirement(v1alpha1.SiteLabel, selection.Exists, nil)
	if err != nil {
		return cache.Options{}, err
	}
	options := cache.Options{
		// A stray read must not start a watch, least of all of Secrets.
		ReaderFailOnMissingInformer: true,
		DefaultTransform:            trim,
		ByObject:                    map[client.Object]cache.ByObject{&corev1.Pod{}: {Label: labels.NewSelector().Add(*labelled)}},
	}
	for _, kind := range written() {
		options.ByObject[kind] = cache.ByObject{Label: labels.SelectorFromSet(labels.Set{v1alpha1.ManagedByLabel: v1alpha1.ManagedBy})}
	}
	if len(namespaces) > 0 {
		options.DefaultNamespaces = map[string]cache.Config{}
		for _, namespace := range namespaces {
			options.DefaultNamespaces[namespace] = cache.Config{}
		}
	}
	return options, nil
}

// trim drops what is large and never read from the cache.
func trim(in any) (any, error) {
	switch o := in.(type) {
	case *corev1.Pod:
		return workload.Trim(o), nil
	case v1alpha1.Object:
		delete(o.GetAnnotations(), corev1.LastAppliedConfigAnnotation)
	case *corev1.Service:
		o.Annotations = nil
	}
	return cache.TransformStripManagedFields()(in)
}

// Setup adds the controllers to a manager whose cache has CacheOptions and inventory.Index.
// They start once it is the leader and every cache is synced.
func Setup(mgr manager.Manager) error {
	status := &statusWriter{client: mgr.GetClient(), events: mgr.GetEventRecorder(v1alpha1.ManagedBy)}
	sites := &siteReconciler{client: mgr.GetClient(), live: mgr.GetAPIReader(), status: status}
	policies := &policyReconciler{client: mgr.GetClient(), sites: &sites.states, status: status}
	policies.queue = priorityqueue.New("policy", func(o *priorityqueue.Opts[policy.Ref]) { o.RateLimiter = retries[policy.Ref]() })
	sites.refresh = policies.refresh
	return errors.Join(setupSites(mgr, sites), setupPolicies(mgr, policies))
}

func setupSites(mgr manager.Manager, r *siteReconciler) error {
	b := builder.ControllerManagedBy(mgr).Named("site").
		WithOptions(controller.Options{
			MaxConcurrentReconciles: workers, ReconciliationTimeout: reconcileTimeout, RateLimiter: retries[reconcile.Request](),
		}).
		WatchesRawSource(source.Func(func(ctx context.Context, queue siteQueue) error {
			r.lifetime, r.queue = ctx, queue
			return nil
		})).
		Watches(&corev1.Service{}, handler.EnqueueRequestsFromMapFunc(r.sitesInNamespace))
	for _, kind := range v1alpha1.Kinds() {
		b = b.Watches(kind.New(), r.resourceEvents())
	}
	for _, kind := range append(written(), &corev1.Pod{}) {
		b = b.Watches(kind, handler.EnqueueRequestsFromMapFunc(labelledSite))
	}
	return b.Complete(r)
}

func setupPolicies(mgr manager.Manager, r *policyReconciler) error {
	b := builder.TypedControllerManagedBy[policy.Ref](mgr).Named("policy").
		WithOptions(controller.TypedOptions[policy.Ref]{
			MaxConcurrentReconciles: workers, ReconciliationTimeout: reconcileTimeout,
			NewQueue: func(string, workqueue.TypedRateLimiter[policy.Ref]) workqueue.TypedRateLimitingInterface[policy.Ref] {
				return r.queue
			},
		})
	for _, kind := range v1alpha1.PolicyKinds() {
		b = b.Watches(kind.New(), handler.TypedEnqueueRequestsFromMapFunc(func(_ context.Context, o client.Object) []policy.Ref {
			return []policy.Ref{{Kind: kind.Name, Namespace: o.GetNamespace(), Name: o.GetName()}}
		}))
	}
	return b.Complete(r)
}

func retries[T comparable]() workqueue.TypedRateLimiter[T] {
	return workqueue.NewTypedItemExponentialFailureRateLimiter[T](10*time.Millisecond, retryInterval)
}
