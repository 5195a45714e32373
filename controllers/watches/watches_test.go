package watches_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	toolscache "k8s.io/client-go/tools/cache"

	"github.com/cug-operator/cug/controllers/watches"
)

// server keeps no history, like an API server that has just started.
type server struct {
	mu      sync.Mutex
	down    bool
	version int
	pods    []corev1.Pod
	open    *watch.RaceFreeFakeWatcher
}

func (s *server) list(context.Context, metav1.ListOptions) (runtime.Object, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.down {
		return nil, errors.New("connection refused")
	}
	return (&corev1.PodList{ListMeta: metav1.ListMeta{ResourceVersion: fmt.Sprint(s.version)}, Items: s.pods}).DeepCopy(), nil
}

func (s *server) watch(_ context.Context, options metav1.ListOptions) (watch.Interface, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.down || options.SendInitialEvents != nil {
		return nil, errors.New("refused")
	}
	s.open = watch.NewRaceFreeFake()
	if options.ResourceVersion != fmt.Sprint(s.version) {
		s.open.Error(&apierrors.NewResourceExpired("too old").ErrStatus)
	}
	return s.open, nil
}

func (s *server) stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = true
	s.open.Stop()
}

func (s *server) startWith(pods ...corev1.Pod) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down, s.pods = false, pods
	s.version++
}

func pod(name, version string) corev1.Pod {
	return corev1.Pod{ObjectMeta: metav1.ObjectMeta{Namespace: "web", Name: name, ResourceVersion: version, Labels: map[string]string{"of": name}}}
}

func TestCacheCatchesUpSoonAfterEachOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api := &server{}
		api.startWith(pod("same", "1"), pod("edited", "0"), pod("pod-0", "1"))
		monitor := watches.NewMonitor(time.Now)
		informer := monitor.NewInformer(&toolscache.ListWatch{ListWithContextFunc: api.list, WatchFuncWithContext: api.watch}, &corev1.Pod{}, 0, nil)
		events := make(chan string, 100)
		_, err := informer.AddEventHandler(toolscache.ResourceEventHandlerFuncs{
			AddFunc:    func(o any) { events <- "add " + o.(*corev1.Pod).Name },
			UpdateFunc: func(_, o any) { events <- "update " + o.(*corev1.Pod).Name },
			DeleteFunc: func(o any) { events <- "delete " + o.(*corev1.Pod).Labels["of"] },
		})
		if err != nil {
			t.Fatal(err)
		}
		go informer.RunWithContext(t.Context())
		seen := func() (all []string) {
			time.Sleep(3 * time.Second)
			for len(events) > 0 {
				all = append(all, <-events)
			}
			return slices.Sorted(slices.Values(all))
		}
		seen()

		for i := 1; i <= 10; i++ {
			api.stop()
			time.Sleep(watches.Grace - time.Second)
			if down := monitor.Down(); len(down) > 0 {
				t.Fatalf("outage %d is reported within the grace period: %v", i, down)
			}
			time.Sleep(10 * time.Second)
			if down := monitor.Down(); !slices.Equal(down, []string{"Pod"}) {
				t.Fatalf("during outage %d, the watches that are down are %v", i, down)
			}
			api.startWith(pod("same", "1"), pod("edited", fmt.Sprint(i)), pod(fmt.Sprint("pod-", i), "1"))
			want := []string{fmt.Sprint("add pod-", i), fmt.Sprint("delete pod-", i-1), "update edited"}
			if got := seen(); !slices.Equal(got, want) || len(monitor.Down()) > 0 {
				t.Fatalf("3 s after outage %d: events %v, want %v; down: %v", i, got, want, monitor.Down())
			}
		}
	})
}
