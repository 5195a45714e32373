// Package feed keeps a sidecar supplied with its site's published revision. It
// holds one watch and the compressed shards, and no informer.
package feed

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/rest"

	"github.com/cug-operator/cug/internal/bundle"
)

// Config says which site to follow. The callbacks are optional, and are called
// from the goroutine of Run.
type Config struct {
	REST      *rest.Config
	Namespace string
	Site      string
	// StateDir keeps the last good revision. If empty, nothing is kept.
	StateDir string
	Log      *slog.Logger
	// Refused is told why the published revision cannot be used. That holds until the next load.
	Refused func(error)
	// InSync is told whether the loaded revision is known to be the published one.
	InSync func(bool)
}

// Run hands load the saved revision, if there is one, and then each published
// revision that is complete and verified. When load fails, it must keep the
// revision that it had. Run returns nil when ctx ends, and an error only for a
// configuration that cannot work.
func Run(ctx context.Context, config Config, load func(*bundle.Bundle) error) error {
	api, err := newAPI(config.REST, config.Namespace)
	if err != nil {
		return err
	}
	config.Log = cmp.Or(config.Log, slog.Default())
	f := &feed{Config: config, api: api, load: load}
	if config.StateDir != "" {
		if f.store, err = openStore(config.StateDir); err != nil {
			return err
		}
		f.restore()
	}

	heads := make(chan *corev1.ConfigMap, 1)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	watcher.Go(func() { f.watch(ctx, heads) })
	f.follow(ctx, heads)
	return nil
}

type feed struct {
	Config
	api   *api
	store *store // nil without a StateDir
	load  func(*bundle.Bundle) error

	// The loaded revision, and the resource version of the head that it came in.
	packed  *bundle.Packed
	version string
	// refusal is the last one reported since that load.
	refusal string
	// lastSave is closed when the newest save has finished.
	lastSave <-chan struct{}
}

// watch keeps the newest head ConfigMap in the channel, so a burst costs one load.
// Nil stands for one that is deleted or cannot be watched.
func (f *feed) watch(ctx context.Context, heads chan *corev1.ConfigMap) {
	offer := func(head *corev1.ConfigMap) {
		select {
		case <-heads:
		default:
		}
		heads <- head
	}
	var retry backoff
	var lastError string
	for {
		started := time.Now()
		err := f.api.watch(ctx, bundle.HeadName(f.Site), func(head *corev1.ConfigMap) {
			lastError = ""
			offer(head)
		})
		if ctx.Err() != nil {
			return
		}
		if time.Since(started) > maxDelay {
			retry = backoff{}
		}
		if err != nil {
			offer(nil)
			if err.Error() != lastError {
				lastError = err.Error()
				f.Log.Warn("cannot watch the policy; trying again", "error", err)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(retry.next()):
		}
	}
}

// follow loads each head. It tries a refused one again, since a shard can be
// repaired, or a Role extended, without a new head.
func (f *feed) follow(ctx context.Context, heads <-chan *corev1.ConfigMap) {
	var (
		head  *corev1.ConfigMap
		retry backoff
		again <-chan time.Time
		// failing is when the present run of failures began.
		failing time.Time
	)
	for {
		select {
		case <-ctx.Done():
			return
		case head = <-heads:
			retry = backoff{}
		case <-again:
		}
		again = nil
		if head == nil {
			f.reportSync(false)
			continue
		}
		err := f.loadHead(ctx, head)
		f.reportSync(err == nil)
		switch {
		case err == nil || ctx.Err() != nil:
			failing = time.Time{}
			continue
		case failing.IsZero():
			failing = time.Now()
		case time.Since(failing) > reportAfter:
			f.refuse(err)
		}
		again = time.After(retry.next())
	}
}

func (f *feed) loadHead(ctx context.Context, head *corev1.ConfigMap) error {
	if f.packed != nil && f.refusal == "" && head.ResourceVersion == f.version &&
		head.Data[bundle.ManifestKey] == f.packed.Manifest.String() {
		return nil
	}
	packed, err := bundle.Collect(f.Site, head, f.packed, func(name string) (*corev1.ConfigMap, error) {
		return f.api.get(ctx, name)
	})
	if err != nil {
		return err
	}
	b, err := f.unpack(packed, head.ResourceVersion)
	if err != nil {
		return err
	}
	if f.store == nil {
		return f.switchTo(b, packed)
	}
	return f.saveAndLoad(b, packed)
}

// restore loads the newest saved revision that is usable.
func (f *feed) restore() {
	for _, path := range f.store.candidates() {
		if err := f.restoreFrom(path); err != nil {
			f.Log.Warn("ignoring a saved revision", "file", path, "error", err)
			continue
		}
		if err := f.store.keep(path); err != nil {
			f.Log.Error("cannot update the saved revision", "error", err)
		}
		return
	}
}

func (f *feed) restoreFrom(path string) error {
	packed, version, err := readSaved(path)
	if err != nil {
		return err
	}
	b, err := f.unpack(packed, version)
	if err != nil {
		return err
	}
	return f.switchTo(b, packed)
}

func (f *feed) unpack(packed *bundle.Packed, version string) (*bundle.Bundle, error) {
	b, err := packed.UnpackLean()
	if err != nil {
		return nil, err
	}
	if b.Namespace != f.Namespace || b.Site != f.Site {
		return nil, fmt.Errorf("the policy is that of site %q in namespace %q, not of %q in %q", b.Site, b.Namespace, f.Site, f.Namespace)
	}
	b.ResourceVersion = version
	return b, nil
}

func (f *feed) switchTo(b *bundle.Bundle, packed *bundle.Packed) error {
	if err := f.load(b); err != nil {
		return err
	}
	f.packed, f.version, f.refusal = packed, b.ResourceVersion, ""
	return nil
}

func (f *feed) refuse(err error) {
	if err.Error() == f.refusal {
		return
	}
	f.refusal = err.Error()
	f.Log.Warn("cannot use the published revision; keeping the last good one", "error", err)
	if f.Refused != nil {
		f.Refused(err)
	}
}

func (f *feed) reportSync(inSync bool) {
	if f.InSync != nil {
		f.InSync(inSync)
	}
}

const (
	minDelay = 50 * time.Millisecond
	maxDelay = 5 * time.Second
	// reportAfter is how long a failure goes unreported: it is normal to meet a
	// shard that the operator has already rewritten for the next revision.
	reportAfter = 500 * time.Millisecond
)

// backoff yields growing delays, scattered so that sidecars do not return in step.
type backoff struct{ delay time.Duration }

func (b *backoff) next() time.Duration {
	b.delay = min(max(2*b.delay, minDelay), maxDelay)
	return scatter(b.delay)
}

// scatter returns a duration between half of d and d.
func scatter(d time.Duration) time.Duration {
	return d/2 + rand.N(d/2) //nolint:gosec // Timing only.
}
