package feed

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/watch"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"
)

const (
	answerTimeout = 15 * time.Second
	// watchTime bounds one watch, in case a proxy drops it without a word.
	watchTime = 10 * time.Minute
)

// api reads the ConfigMaps of one namespace, each by its name: that is all
// that the site's Role allows.
type api struct {
	configMaps corev1client.ConfigMapInterface
	timeout    time.Duration
}

func newAPI(config *rest.Config, namespace string) (*api, error) {
	if config == nil {
		return nil, errors.New("no API server is configured")
	}
	config = rest.CopyConfig(config)
	config.QPS = -1    // The default of 5 a second would hold up a revision of many shards.
	config.Timeout = 0 // It would cut the watch.
	client, err := corev1client.NewForConfig(config)
	if err != nil {
		return nil, fmt.Errorf("configuring the API client: %w", err)
	}
	return &api{configMaps: client.ConfigMaps(namespace), timeout: answerTimeout}, nil
}

func (a *api) get(ctx context.Context, name string) (*corev1.ConfigMap, error) {
	ctx, cancel := context.WithTimeout(ctx, a.timeout)
	defer cancel()
	configMap, err := a.configMaps.Get(ctx, name, metav1.GetOptions{})
	return configMap, withoutURL(err)
}

// watch calls seen with the ConfigMap's present state and each later one, nil
// standing for deleted. It returns nil when the watch ends after it has worked.
//
// It gives no resource version, so the server starts from the most recent
// state: a lagging API server cannot hand back an older revision.
func (a *api) watch(ctx context.Context, name string, seen func(*corev1.ConfigMap)) error {
	duration := scatter(watchTime)
	ctx, cancel := context.WithTimeout(ctx, duration+a.timeout)
	defer cancel()
	// A watch is silent about a ConfigMap that was deleted before it began, and
	// client-go reports some failed connections as a watch without events.
	silence := time.AfterFunc(a.timeout, cancel)
	defer silence.Stop()
	result := fmt.Errorf("ConfigMap %s does not exist, or the API server does not answer", name)

	watcher, err := a.configMaps.Watch(ctx, metav1.ListOptions{
		FieldSelector: "metadata.name=" + name, TimeoutSeconds: new(int64(duration.Seconds())),
	})
	if err != nil {
		return withoutURL(err)
	}
	defer watcher.Stop()
	for event := range watcher.ResultChan() {
		configMap, isConfigMap := event.Object.(*corev1.ConfigMap)
		switch {
		case ctx.Err() != nil:
			return result
		case !isConfigMap:
			return fmt.Errorf("watching ConfigMap %s: %w", name, apierrors.FromObject(event.Object))
		case event.Type == watch.Deleted:
			seen(nil)
		case event.Type == watch.Added || event.Type == watch.Modified:
			seen(configMap)
		}
		silence.Stop()
		result = nil
	}
	return result
}

// withoutURL drops the part of an error that varies, so that a lasting fault is logged once.
func withoutURL(err error) error {
	if urlError, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("the API server does not answer: %w", urlError.Err)
	}
	return err
}
