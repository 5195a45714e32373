// Package inventory reads a site's resources from the operator's cache, for the
// controllers and the webhooks alike.
package inventory

import (
	"context"
	"fmt"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

const siteIndex = "spec.site"

// Index makes a cache hold every kind, by site. Call it once, before the cache starts.
func Index(ctx context.Context, indexer client.FieldIndexer) error {
	for _, kind := range v1alpha1.Kinds() {
		err := indexer.IndexField(ctx, kind.New(), siteIndex, func(o client.Object) []string {
			return []string{SiteOf(o).Name}
		})
		if meta.IsNoMatchError(err) {
			return fmt.Errorf("the cluster lacks the CRD %s: install the CRDs first", kind.CRD())
		} else if err != nil {
			return fmt.Errorf("watching %s: %w", kind.Resource, err)
		}
	}
	return nil
}

// SiteOf returns the site of one of our resources, or of an object with the site label.
func SiteOf(o client.Object) types.NamespacedName {
	if ours, ok := o.(v1alpha1.Object); ok {
		return types.NamespacedName{Namespace: o.GetNamespace(), Name: ours.SiteName()}
	}
	return types.NamespacedName{Namespace: o.GetNamespace(), Name: o.GetLabels()[v1alpha1.SiteLabel]}
}

// ContentSite returns a site's own object, or nil if it has none.
func ContentSite(ctx context.Context, reader client.Reader, key types.NamespacedName) (*v1alpha1.ContentSite, error) {
	var site v1alpha1.ContentSite
	if err := reader.Get(ctx, key, &site); err != nil {
		if err = client.IgnoreNotFound(err); err != nil {
			return nil, fmt.Errorf("reading ContentSite %s: %w", key.Name, err)
		}
		return nil, nil
	}
	return &site, nil
}

// Read joins a site's own object, which may be nil, with its policies. These
// come in no order, and share memory with the cache: never change them.
func Read(ctx context.Context, cache client.Reader, key types.NamespacedName, object *v1alpha1.ContentSite) (policy.Site, error) {
	site := policy.Site{Namespace: key.Namespace, Name: key.Name, Object: object}
	for _, kind := range v1alpha1.PolicyKinds() {
		list := kind.NewList()
		err := cache.List(ctx, list, client.InNamespace(key.Namespace), client.MatchingFields{siteIndex: key.Name}, client.UnsafeDisableDeepCopy)
		if err == nil {
			err = meta.EachListItem(list, func(item runtime.Object) error {
				site.Add(item.(v1alpha1.Object))
				return nil
			})
		}
		if err != nil {
			return policy.Site{}, fmt.Errorf("listing the policies of site %s: %w", key.Name, err)
		}
	}
	return site, nil
}
