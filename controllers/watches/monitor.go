// Package watches keeps the operator's caches connected, and knows which are not.
//
// client-go waits up to a minute before it watches again after repeated
// failures, and its shared informers have no setting for that. The informers
// made here get a watch that never ends: it reconnects within two seconds, and
// reports what it missed as ordinary events.
package watches

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/runtime"
	toolscache "k8s.io/client-go/tools/cache"
)

// Grace is how long a watch may be down before it is reported. Watches end
// routinely, and are renewed well within it.
const Grace = 3 * time.Second

// Monitor makes informers and tracks their watches. It is safe for concurrent use.
type Monitor struct {
	now func() time.Time

	mu        sync.Mutex
	downSince map[*source]time.Time
}

// NewMonitor returns a monitor that reads the time from now.
func NewMonitor(now func() time.Time) *Monitor {
	return &Monitor{now: now, downSince: map[*source]time.Time{}}
}

// NewInformer is for the field of that name in controller-runtime's cache.Options.
func (m *Monitor) NewInformer(api toolscache.ListerWatcher, example runtime.Object, resync time.Duration, indexers toolscache.Indexers) toolscache.SharedIndexInformer {
	s := &source{
		api: toolscache.ToListerWatcherWithContext(api), example: example, monitor: m,
		kind: reflect.TypeOf(example).Elem().Name(), versions: map[toolscache.ObjectName]string{},
	}
	informer := toolscache.NewSharedIndexInformer(&toolscache.ListWatch{ListWithContextFunc: s.list, WatchFuncWithContext: s.watch}, example, resync, indexers)
	s.store = informer.GetStore()
	return informer
}

// Down lists, sorted, the kinds whose watch has been down for longer than Grace.
func (m *Monitor) Down() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	var kinds []string
	for s, since := range m.downSince {
		if m.now().Sub(since) > Grace {
			kinds = append(kinds, s.kind)
		}
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

func (m *Monitor) markDown(s *source) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, already := m.downSince[s]; !already {
		m.downSince[s] = m.now()
	}
}

func (m *Monitor) markUp(s *source) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.downSince, s)
}
