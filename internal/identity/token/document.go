package token

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// documentMaxAge is how long metadata and keys are used before they are fetched again.
	documentMaxAge = 10 * time.Minute
	// documentOutageLimit is how long they are used while that fails. A key that was withdrawn
	// meanwhile must not stay valid for ever.
	documentOutageLimit = 24 * time.Hour
)

// document caches something that a provider publishes. The last good copy outlasts a short outage.
type document[T any] struct {
	now     func() time.Time
	fetch   func(context.Context) (*T, error)
	limiter *rate.Limiter // bounds the fetches, whatever requests arrive

	mu      sync.Mutex
	value   *T
	fetched time.Time
	err     error         // of the last fetch
	pending chan struct{} // closed when the running fetch ends; nil if none runs
}

func newDocument[T any](now func() time.Time, limiter *rate.Limiter, fetch func(context.Context) (*T, error)) *document[T] {
	return &document[T]{now: now, fetch: fetch, limiter: limiter}
}

// get returns the cached copy, and waits for a fresh one if that is too old. During an outage it
// does not wait: the old copy serves while fetches are tried in the background.
func (d *document[T]) get(ctx context.Context) (*T, error) {
	d.mu.Lock()
	value, age, failing := d.value, d.now().Sub(d.fetched), d.err != nil
	d.mu.Unlock()
	switch old := age >= documentMaxAge; {
	case value == nil || age >= documentOutageLimit:
		return d.reload(ctx)
	case old && failing:
		d.start(ctx)
	case old:
		if fresh, err := d.reload(ctx); err == nil {
			return fresh, nil
		}
	}
	return value, nil
}

// reload fetches the document if the rate allows, and returns the outcome of the last fetch.
func (d *document[T]) reload(ctx context.Context) (*T, error) {
	if pending := d.start(ctx); pending != nil {
		select {
		case <-pending:
		case <-ctx.Done():
			return nil, fmt.Errorf("%w: %w", ErrUnavailable, ctx.Err())
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.err != nil {
		return nil, d.err
	}
	return d.value, nil
}

func (d *document[T]) start(ctx context.Context) <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.pending == nil && d.limiter.AllowN(d.now(), 1) {
		d.pending = make(chan struct{})
		go d.run(context.WithoutCancel(ctx))
	}
	return d.pending
}

func (d *document[T]) run(ctx context.Context) {
	value, err := d.fetch(ctx)
	if err != nil && !errors.Is(err, ErrUnavailable) {
		err = fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.err = err; err == nil {
		d.value, d.fetched = value, d.now()
	}
	close(d.pending)
	d.pending = nil
}
