package controllers

import (
	"context"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/resourceversion"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// syncToken returns a site's sync annotation, cut to what its status can hold.
func syncToken(site *v1alpha1.ContentSite) string {
	if site == nil {
		return ""
	}
	return clip(site.Annotations[v1alpha1.SyncAnnotation], maxMessage)
}

// fence is what the API server held of each kind in a namespace at some moment.
// Each kind has its own watch, so having seen the sync annotation does not prove
// that the cache has seen a deletion made before it; having passed a fence does.
type fence struct {
	namespace string
	lists     map[string]*metav1.PartialObjectMetadataList
}

func raiseFence(ctx context.Context, live client.Reader, namespace string) (*fence, error) {
	f := &fence{namespace: namespace, lists: map[string]*metav1.PartialObjectMetadataList{}}
	for _, kind := range v1alpha1.PolicyKinds() {
		list, err := listMetadata(ctx, live, kind.Name, namespace)
		if err != nil {
			return nil, err
		}
		f.lists[kind.Name] = list
	}
	return f, nil
}

// passedBy reports whether a cache is at least as new as the fence.
func (f *fence) passedBy(ctx context.Context, cache client.Client) bool {
	for kind, stored := range f.lists {
		object, err := cache.Scheme().New(v1alpha1.GroupVersion.WithKind(kind + "List"))
		list, isList := object.(client.ObjectList)
		if err != nil || !isList || cache.List(ctx, list, client.InNamespace(f.namespace), client.UnsafeDisableDeepCopy) != nil {
			return false
		}
		var cached []metav1.Object
		err = meta.EachListItem(list, func(item runtime.Object) error {
			o, err := meta.Accessor(item)
			cached = append(cached, o)
			return err
		})
		if err != nil || !caughtUp(cached, stored) {
			return false
		}
	}
	return true
}

// caughtUp is true if cached equals stored, or holds a write that came after it:
// a watch delivers in order.
func caughtUp(cached []metav1.Object, stored *metav1.PartialObjectMetadataList) bool {
	generations := make(map[types.UID]int64, len(stored.Items))
	for _, item := range stored.Items {
		generations[item.UID] = item.Generation
	}
	equal := len(cached) == len(stored.Items)
	for _, o := range cached {
		if newer(o.GetResourceVersion(), stored.ResourceVersion) {
			return true
		}
		equal = equal && generations[o.GetUID()] == o.GetGeneration()
	}
	return equal
}

// newer compares two resource versions of one kind.
func newer(a, b string) bool {
	order, err := resourceversion.CompareResourceVersion(a, b)
	return err == nil && order > 0
}
