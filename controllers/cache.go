package controllers

import (
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/selection"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/watches"
	"github.com/cug-operator/cug/controllers/workload"
)

// labelled lists the kinds that are cached if they have a site's label.
func labelled() []client.Object { return append(workload.OwnerKinds(), &corev1.Pod{}) }

// written lists the kinds that the site controller writes and repairs.
func written() []client.Object {
	return []client.Object{&corev1.ConfigMap{}, &rbacv1.Role{}, &rbacv1.RoleBinding{}, &networkingv1.NetworkPolicy{}}
}

// CacheOptions confines the manager's cache to what the controllers read, in the
// given namespaces or, if there are none, in all.
func CacheOptions(namespaces []string, monitor *watches.Monitor) (cache.Options, error) {
	hasSite, err := labels.NewRequirement(v1alpha1.SiteLabel, selection.Exists, nil)
	if err != nil {
		return cache.Options{}, err
	}
	options := cache.Options{
		// A stray read must not start a watch, least of all of Secrets.
		ReaderFailOnMissingInformer: true,
		DefaultTransform:            trim,
		NewInformer:                 monitor.NewInformer,
		ByObject:                    map[client.Object]cache.ByObject{},
	}
	for _, kind := range labelled() {
		options.ByObject[kind] = cache.ByObject{Label: labels.NewSelector().Add(*hasSite)}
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
	default:
		workload.TrimOwner(o)
	}
	return cache.TransformStripManagedFields()(in)
}
