package inventory

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/resourceversion"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// maxSingleReads is how many objects of a kind are read one by one before all are read at once.
const maxSingleReads = 16

// Snapshot is a site as the API server held it at one moment.
type Snapshot struct {
	// Site's policies may share memory with the cache: never change them.
	Site policy.Site
	// Differences has an entry for each kind of which the cache held something else.
	Differences []Difference
}

// Difference describes a cache that did not match the API server, which is normal
// for a moment. An equal Difference some time later means that the cache is stuck.
type Difference struct {
	Kind string
	// The number of cached objects, and the newest resource version among them.
	count  int
	newest string
}

func differenceOf(kind string, cached ...v1alpha1.Object) *Difference {
	d := &Difference{Kind: kind, count: len(cached)}
	for _, o := range cached {
		if d.newest == "" || Newer(o.GetResourceVersion(), d.newest) {
			d.newest = o.GetResourceVersion()
		}
	}
	return d
}

// listing says which objects of a kind a namespace held at a resource version.
type listing struct {
	kind                       v1alpha1.Kind
	namespace, resourceVersion string
	generations                map[types.UID]int64
}

// TakeSnapshot reads a site at the API server's newest resource version.
//
// Each kind has its own watch, so the cache may hold a mix of old and new that
// never existed, and that allows more than any state that did. The API server
// is therefore asked for the metadata of every kind at one version, which all
// custom resources share because they are in one etcd. The cache only supplies
// the content of objects whose UID and generation match.
func TakeSnapshot(ctx context.Context, cache, live client.Reader, key types.NamespacedName) (Snapshot, error) {
	var sites v1alpha1.ContentSiteList
	if err := live.List(ctx, &sites, client.InNamespace(key.Namespace), client.MatchingFields{"metadata.name": key.Name}); err != nil {
		return Snapshot{}, fmt.Errorf("reading ContentSite %s: %w", key.Name, err)
	}
	snapshot := Snapshot{Site: policy.Site{Namespace: key.Namespace, Name: key.Name}}
	if len(sites.Items) > 0 {
		snapshot.Site.Object = &sites.Items[0]
	}
	switch cached, err := ContentSite(ctx, cache, key); {
	case err != nil:
		return Snapshot{}, err
	case cached == nil && snapshot.Site.Object != nil:
		snapshot.Differences = append(snapshot.Differences, *differenceOf(v1alpha1.KindContentSite))
	case cached != nil && (snapshot.Site.Object == nil || !SameGeneration(cached, snapshot.Site.Object)):
		snapshot.Differences = append(snapshot.Differences, *differenceOf(v1alpha1.KindContentSite, cached))
	}

	kinds := v1alpha1.PolicyKinds()
	objects, differences := make([][]v1alpha1.Object, len(kinds)), make([]*Difference, len(kinds))
	reads, ctx := errgroup.WithContext(ctx)
	for i, kind := range kinds {
		reads.Go(func() (err error) {
			at := listing{kind: kind, namespace: key.Namespace, resourceVersion: sites.ResourceVersion}
			if objects[i], differences[i], err = readKind(ctx, cache, live, at); err != nil {
				return fmt.Errorf("reading each %s: %w", kind.Name, err)
			}
			return nil
		})
	}
	if err := reads.Wait(); err != nil {
		return Snapshot{}, err
	}
	for i := range kinds {
		for _, o := range objects[i] {
			if o.SiteName() == key.Name {
				snapshot.Site.Add(o)
			}
		}
		if differences[i] != nil {
			snapshot.Differences = append(snapshot.Differences, *differences[i])
		}
	}
	return snapshot, nil
}

// readKind returns the objects that a listing describes, and how the cache differs from it, if it does.
func readKind(ctx context.Context, cache, live client.Reader, at listing) ([]v1alpha1.Object, *Difference, error) {
	var stored metav1.PartialObjectMetadataList
	stored.SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(at.kind.Name + "List"))
	if err := live.List(ctx, &stored, at.exactly()...); err != nil {
		return nil, nil, err
	}
	at.generations = make(map[types.UID]int64, len(stored.Items))
	uncached := make(map[types.UID]string, len(stored.Items))
	for _, item := range stored.Items {
		at.generations[item.UID], uncached[item.UID] = item.Generation, item.Name
	}

	objects, err := listObjects(ctx, cache, at.kind, client.InNamespace(at.namespace), client.UnsafeDisableDeepCopy)
	if err != nil || at.matches(objects) {
		return objects, nil, err
	}
	difference := differenceOf(at.kind.Name, objects...)
	objects = slices.DeleteFunc(objects, func(o v1alpha1.Object) bool { return !at.has(o) })
	for _, o := range objects {
		delete(uncached, o.GetUID())
	}
	if len(uncached) > maxSingleReads {
		objects, err = listObjects(ctx, live, at.kind, at.exactly()...)
		return objects, difference, err
	}
	for _, name := range uncached {
		one, err := listObjects(ctx, live, at.kind, append(at.exactly(), client.MatchingFields{"metadata.name": name})...)
		if err != nil {
			return nil, nil, err
		}
		objects = append(objects, one...)
	}
	if !at.matches(objects) {
		return nil, nil, fmt.Errorf("the API server gave two different answers for the resource version %s", at.resourceVersion)
	}
	return objects, difference, nil
}

func (l listing) exactly() []client.ListOption {
	return []client.ListOption{
		&client.ListOptions{Raw: &metav1.ListOptions{ResourceVersion: l.resourceVersion, ResourceVersionMatch: metav1.ResourceVersionMatchExact}},
		client.InNamespace(l.namespace),
	}
}

func (l listing) has(o v1alpha1.Object) bool {
	generation, listed := l.generations[o.GetUID()]
	return listed && generation == o.GetGeneration()
}

func (l listing) matches(objects []v1alpha1.Object) bool {
	return len(objects) == len(l.generations) && !slices.ContainsFunc(objects, func(o v1alpha1.Object) bool { return !l.has(o) })
}

// SameGeneration reports whether a and b are one object with one spec.
func SameGeneration(a, b metav1.Object) bool {
	return a.GetUID() == b.GetUID() && a.GetGeneration() == b.GetGeneration()
}

// Newer reports whether the resource version a comes after b.
func Newer(a, b string) bool {
	order, err := resourceversion.CompareResourceVersion(a, b)
	return err == nil && order > 0
}

func listObjects(ctx context.Context, reader client.Reader, kind v1alpha1.Kind, options ...client.ListOption) ([]v1alpha1.Object, error) {
	list := kind.NewList()
	if err := reader.List(ctx, list, options...); err != nil {
		return nil, err
	}
	objects := make([]v1alpha1.Object, 0, meta.LenList(list))
	err := meta.EachListItem(list, func(item runtime.Object) error {
		objects = append(objects, item.(v1alpha1.Object))
		return nil
	})
	return objects, err
}
