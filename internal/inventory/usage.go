package inventory

import (
	"context"
	"fmt"
	"sync/atomic"

	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/cache"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// TrackMemory returns a function that estimates how many bytes the resources of
// all sites together take in the operator. Call it before the cache starts.
func TrackMemory(ctx context.Context, informers cache.Informers) (func() int64, error) {
	var total atomic.Int64
	add := func(sign int64, item any) {
		if tombstone, ok := item.(toolscache.DeletedFinalStateUnknown); ok {
			item = tombstone.Obj
		}
		if o, ok := item.(v1alpha1.Object); ok {
			total.Add(sign * policy.MemoryOf(o).Operator)
		}
	}
	for _, kind := range v1alpha1.Kinds() {
		informer, err := informers.GetInformer(ctx, kind.New())
		if err == nil {
			_, err = informer.AddEventHandler(toolscache.ResourceEventHandlerFuncs{
				AddFunc:    func(item any) { add(1, item) },
				UpdateFunc: func(before, after any) { add(1, after); add(-1, before) },
				DeleteFunc: func(item any) { add(-1, item) },
			})
		}
		if err != nil {
			return nil, fmt.Errorf("watching %s: %w", kind.Resource, err)
		}
	}
	return total.Load, nil
}
