package manifest

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/rest"

	"github.com/cug-operator/cug/api/v1alpha1"
)

const (
	// leastPause lets a burst of changes pass before the namespace is read again.
	leastPause = 200 * time.Millisecond
	retryPause = 2 * time.Second
)

// ClusterWatcher reads a namespace again whenever something in it changes. It is for one goroutine.
type ClusterWatcher struct {
	Config    *rest.Config
	Namespace string
	// Load takes each reading. It has the operator's ConfigMaps too.
	Load func(*Input) error
	// Failed is told why a reading after the first did not succeed.
	Failed func(error)

	client   *rest.RESTClient
	versions map[string]string
}

// Start reads the namespace for the first time.
func (w *ClusterWatcher) Start(ctx context.Context) (err error) {
	if w.client, err = newClient(w.Config); err != nil {
		return err
	}
	return w.read(ctx)
}

func (w *ClusterWatcher) read(ctx context.Context) error {
	in, versions, err := listAll(ctx, w.client, w.Namespace)
	if w.versions = versions; err != nil {
		return err
	}
	var list corev1.ConfigMapList
	data, err := w.request(configMaps).Do(ctx).Raw()
	if err == nil {
		err = json.Unmarshal(data, &list)
	}
	if in.ConfigMaps, in.ConfigMapsError = list.Items, err; err == nil {
		w.versions[configMaps] = list.ResourceVersion
	}
	return w.Load(in)
}

const configMaps = "configmaps"

// request asks for one of our resources, or for the operator's ConfigMaps.
func (w *ClusterWatcher) request(resource string) *rest.Request {
	request := w.client.Get()
	if resource == configMaps {
		request = request.AbsPath("/api/v1").Param("labelSelector", v1alpha1.ManagedByLabel+"="+v1alpha1.ManagedBy)
	}
	return request.Namespace(w.Namespace).Resource(resource)
}

// Run follows changes until ctx ends. Call Start first.
func (w *ClusterWatcher) Run(ctx context.Context) {
	for pause := leastPause; ; {
		// Without leave to watch, reading at intervals follows the changes all the same.
		if w.versions == nil || w.awaitChange(ctx) != nil {
			pause = max(pause, retryPause)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		began := time.Now()
		if err := w.read(ctx); err != nil && ctx.Err() == nil {
			w.Failed(err)
		}
		// A large, busy namespace is read less often.
		pause = min(max(leastPause, 3*time.Since(began)), 10*retryPause)
	}
}

// awaitChange returns once anything has changed since the last reading, or a watch has ended.
func (w *ClusterWatcher) awaitChange(ctx context.Context) error {
	ctx, changed := context.WithCancel(ctx)
	defer changed()
	for resource, version := range w.versions {
		events, err := w.request(resource).Param("watch", "true").Param("resourceVersion", version).Stream(ctx)
		if err != nil && ctx.Err() == nil {
			return fmt.Errorf("watching %s: %w", resource, err)
		}
		if err != nil {
			break
		}
		go func() {
			defer events.Close()
			_, _ = events.Read(make([]byte, 1)) // The first byte of an event, or the end.
			changed()
		}()
	}
	<-ctx.Done()
	return nil
}
