package watches

import (
	"context"
	"errors"
	"maps"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/apimachinery/pkg/watch"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

const (
	// The pause before each new attempt doubles from minPause to maxPause, and is up to half as long again.
	minPause = 100 * time.Millisecond
	maxPause = time.Second
	// establishedAfter is how long a silent watch must last to count as connected.
	// The API server accepts a watch that is too old, and only then refuses it.
	establishedAfter = 500 * time.Millisecond
	// maxSilence ends a watch that a proxy has dropped without closing it. The
	// API server sends a bookmark about once a minute.
	maxSilence = 150 * time.Second
	// pageSize bounds the memory that listing a large kind takes.
	pageSize    = 500
	pageTimeout = time.Minute
)

var errEnded = errors.New("the watch ended")

// source feeds one informer. The informer lists or watches from one goroutine,
// and stops a watch before it calls again, so the fields need no lock.
type source struct {
	api     toolscache.ListerWatcherWithContext
	example runtime.Object
	kind    string
	monitor *Monitor
	store   toolscache.Store

	// versions holds the resource version of each object that the informer has been given.
	versions map[toolscache.ObjectName]string
	// position is the resource version from which a new watch misses nothing.
	position string
}

func (s *source) list(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
	list, err := s.api.ListWithContext(ctx, options)
	if err != nil {
		return nil, err
	}
	if options.Continue == "" {
		clear(s.versions)
	}
	return list, meta.EachListItem(list, func(item runtime.Object) error {
		o, err := meta.Accessor(item)
		if err == nil {
			s.versions[toolscache.MetaObjectToName(o)] = o.GetResourceVersion()
		}
		return err
	})
}

// watch returns a watch that ends only if it fails while the informer is first being filled.
func (s *source) watch(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
	ctx, cancel := context.WithCancel(ctx)
	out := &endlessWatch{events: make(chan watch.Event), cancel: cancel}
	var first watch.Interface
	if options.SendInitialEvents != nil && *options.SendInitialEvents {
		var err error
		if first, err = s.api.WatchWithContext(ctx, options); err != nil {
			cancel()
			return nil, err
		}
		clear(s.versions)
	}
	s.position = options.ResourceVersion
	go func() {
		defer close(out.events)
		if first == nil || s.forwardInitialEvents(ctx, first, out) {
			s.follow(ctx, first, out)
		}
	}()
	return out, nil
}

// forwardInitialEvents reports whether the informer has got them all. If not, it starts again.
func (s *source) forwardInitialEvents(ctx context.Context, in watch.Interface, out *endlessWatch) bool {
	for event := range in.ResultChan() {
		o, err := meta.Accessor(event.Object)
		if err != nil {
			out.send(ctx, event)
			break
		}
		complete := event.Type == watch.Bookmark && o.GetAnnotations()[metav1.InitialEventsAnnotationKey] == "true"
		s.position = o.GetResourceVersion()
		s.forward(ctx, event.Type, event.Object, o, out)
		if complete {
			return true
		}
	}
	in.Stop()
	return false
}

// follow forwards the events of in, which may be nil, and of each watch that replaces it, until ctx ends.
func (s *source) follow(ctx context.Context, in watch.Interface, out *endlessWatch) {
	defer s.monitor.markUp(s)
	logged := false
	for pause := minPause; ; in, pause = nil, min(2*pause, maxPause) {
		established, err := s.watchOnce(ctx, in, out)
		if ctx.Err() != nil {
			return
		}
		s.monitor.markDown(s)
		if established {
			pause, logged = minPause, false
		}
		// A refusal of the position has no single form: the version may be too
		// old, or from the future after a restore of etcd.
		if apierrors.IsResourceExpired(err) || apierrors.IsGone(err) || apierrors.HasStatusCause(err, metav1.CauseTypeResourceVersionTooLarge) {
			if err = s.relist(ctx, out); err == nil {
				pause = minPause
			}
		}
		if err != nil && !errors.Is(err, errEnded) && !logged {
			logged = true
			log.FromContext(ctx).Info("a watch is down; reconnecting", "kind", s.kind, "error", err.Error())
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait.Jitter(pause, 0.5)):
		}
	}
}

// watchOnce forwards the events of one watch, which it opens if in is nil.
func (s *source) watchOnce(ctx context.Context, in watch.Interface, out *endlessWatch) (established bool, err error) {
	connection, disconnect := context.WithCancel(ctx)
	defer disconnect()
	silence := time.AfterFunc(maxSilence, disconnect)
	defer silence.Stop()
	if in == nil {
		if in, err = s.api.WatchWithContext(connection, metav1.ListOptions{ResourceVersion: s.position, AllowWatchBookmarks: true}); err != nil {
			return false, err
		}
	}
	defer in.Stop()
	lasted := time.After(establishedAfter)
	for {
		select {
		case <-connection.Done():
			return established, errEnded
		case <-lasted:
		case event, open := <-in.ResultChan():
			if !open {
				return established, errEnded
			}
			o, err := meta.Accessor(event.Object)
			if event.Type == watch.Error || err != nil {
				return established, apierrors.FromObject(event.Object)
			}
			silence.Reset(maxSilence)
			s.position = o.GetResourceVersion()
			s.forward(ctx, event.Type, event.Object, o, out)
		}
		if !established {
			established = true
			s.monitor.markUp(s)
		}
	}
}

// relist reads every object, and sends an event for each difference from what the informer has.
func (s *source) relist(ctx context.Context, out *endlessWatch) error {
	gone := maps.Clone(s.versions)
	for options := (metav1.ListOptions{Limit: pageSize}); ; {
		pageCtx, cancel := context.WithTimeout(ctx, pageTimeout)
		page, err := s.api.ListWithContext(pageCtx, options)
		cancel()
		if err != nil {
			return err
		}
		// Without a copy, one changed object would keep its whole page in memory.
		err = meta.EachListItemWithAlloc(page, func(item runtime.Object) error {
			o, err := meta.Accessor(item)
			if err != nil {
				return err
			}
			name := toolscache.MetaObjectToName(o)
			delete(gone, name)
			if s.versions[name] != o.GetResourceVersion() {
				s.forward(ctx, watch.Modified, item, o, out)
			}
			return nil
		})
		if err != nil {
			return err
		}
		list, err := meta.ListAccessor(page)
		if err != nil {
			return err
		}
		if options.Continue = list.GetContinue(); options.Continue == "" {
			s.position = list.GetResourceVersion()
			break
		}
	}
	for name := range gone {
		last := s.lastKnown(name)
		s.forward(ctx, watch.Deleted, last, last, out)
	}
	return nil
}

type object interface {
	runtime.Object
	metav1.Object
}

// lastKnown returns a copy of a cached object, so that handlers can tell what its deletion concerns.
func (s *source) lastKnown(name toolscache.ObjectName) object {
	template := s.example
	if cached, found, err := s.store.GetByKey(name.String()); found && err == nil {
		template = cached.(runtime.Object)
	}
	last := template.DeepCopyObject().(object)
	last.SetNamespace(name.Namespace)
	last.SetName(name.Name)
	return last
}

// forward hands item, whose metadata is o, to the informer. Neither may be touched afterwards.
func (s *source) forward(ctx context.Context, change watch.EventType, item runtime.Object, o metav1.Object, out *endlessWatch) {
	switch change {
	case watch.Added, watch.Modified:
		s.versions[toolscache.MetaObjectToName(o)] = o.GetResourceVersion()
	case watch.Deleted:
		delete(s.versions, toolscache.MetaObjectToName(o))
	}
	out.send(ctx, watch.Event{Type: change, Object: item})
}

// endlessWatch is the watch that the informer reads.
type endlessWatch struct {
	events chan watch.Event
	cancel context.CancelFunc
}

func (w *endlessWatch) send(ctx context.Context, event watch.Event) {
	select {
	case w.events <- event:
	case <-ctx.Done():
	}
}

// ResultChan implements watch.Interface.
func (w *endlessWatch) ResultChan() <-chan watch.Event { return w.events }

// Stop implements watch.Interface. It returns once the goroutine that feeds the watch has ended.
func (w *endlessWatch) Stop() {
	w.cancel()
	for range w.events {
	}
}
