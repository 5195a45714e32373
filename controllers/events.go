package controllers

import (
	"context"
	"maps"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/inventory"
)

// batchDelay is how long a change waits for others to join it in one revision.
const batchDelay = 15 * time.Millisecond

// change is a watch event. before is nil for a creation, and after for a deletion.
type change struct {
	before, after client.Object
	// initial is set for the objects that existed when the leader started. They yield to what has just changed.
	initial bool
}

// objects returns both: after a broken watch, they may be different objects of different sites.
func (c change) objects() []client.Object {
	return slices.DeleteFunc([]client.Object{c.before, c.after}, func(o client.Object) bool { return o == nil })
}

func (c change) queueOptions() priorityqueue.AddOpts {
	if c.initial {
		return priorityqueue.AddOpts{Priority: new(handler.LowPriority)}
	}
	return priorityqueue.AddOpts{}
}

// onlyStatus reports whether one of our resources has changed in nothing that bears on a revision.
func (c change) onlyStatus() bool {
	return c.before != nil && c.after != nil && inventory.SameGeneration(c.before, c.after) &&
		maps.Equal(c.before.GetAnnotations(), c.after.GetAnnotations())
}

// subscribe calls handle for each event of a kind, from its present objects on, until ctx ends.
func subscribe(ctx context.Context, o Options, kind client.Object, handle func(change)) error {
	informer, err := o.Cache.GetInformer(ctx, kind)
	if err != nil {
		return err
	}
	object := func(in any) client.Object {
		if tombstone, ok := in.(toolscache.DeletedFinalStateUnknown); ok {
			in = tombstone.Obj
		}
		o, _ := in.(client.Object)
		return o
	}
	registration, err := informer.AddEventHandler(toolscache.ResourceEventHandlerDetailedFuncs{
		AddFunc:    func(after any, initial bool) { handle(change{after: object(after), initial: initial}) },
		UpdateFunc: func(before, after any) { handle(change{before: object(before), after: object(after)}) },
		DeleteFunc: func(before any) { handle(change{before: object(before)}) },
	})
	if err == nil {
		context.AfterFunc(ctx, func() { _ = informer.RemoveEventHandler(registration) }) // It fails only for a foreign registration.
	}
	return err
}

// resourceChanged marks a site for rebuilding when one of its resources changes in more than its status.
func (r *siteReconciler) resourceChanged(c change) {
	if c.onlyStatus() {
		if site, isSite := c.after.(*v1alpha1.ContentSite); isSite {
			r.enqueue(c.queueOptions(), inventory.SiteOf(site))
		}
		return
	}
	options := c.queueOptions()
	options.After = batchDelay
	for _, o := range c.objects() {
		key := inventory.SiteOf(o)
		r.states.markChanged(key)
		r.enqueue(options, key)
	}
}

// neighbourChanged handles the objects that have a site's label, and Services, which may select any pod.
func (r *siteReconciler) neighbourChanged(c change) {
	for _, o := range c.objects() {
		if _, isService := o.(*corev1.Service); isService {
			r.enqueue(c.queueOptions(), r.states.inNamespace(o.GetNamespace())...)
		} else if key := inventory.SiteOf(o); key.Name != "" {
			r.enqueue(c.queueOptions(), key)
		}
	}
}

// followWatches has every site reconciled when a watch goes down or comes back, until ctx ends.
func (r *siteReconciler) followWatches(ctx context.Context) {
	ticker := time.NewTicker(500 * time.Millisecond)
	defer ticker.Stop()
	for last := []string(nil); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if down := r.Watches.Down(); !slices.Equal(down, last) {
			last = down
			r.enqueue(priorityqueue.AddOpts{Priority: new(handler.LowPriority)}, r.states.inNamespace("")...)
		}
	}
}

func (r *siteReconciler) enqueue(options priorityqueue.AddOpts, sites ...types.NamespacedName) {
	for _, key := range sites {
		r.queue.AddWithOpts(options, reconcile.Request{NamespacedName: key})
	}
}
