package htpasswd

import (
	"context"
	"time"
)

// Bucket is a leaky bucket of failed attempts. Its level is the time that it takes to drain.
type Bucket struct {
	Name string
	// Interval is what one attempt adds. An attempt is refused while the level is above Capacity.
	Interval, Capacity time.Duration
}

// SharedThrottle counts failed attempts together with other replicas.
type SharedThrottle interface {
	// Charge adds an attempt to every bucket unless one is full, and returns their levels.
	Charge(ctx context.Context, buckets []Bucket) (allowed bool, levels []time.Duration, err error)
	// Refund takes an attempt back.
	Refund(ctx context.Context, buckets []Bucket) error
}

func sharedBucketsOf(try Attempt) (buckets []Bucket) {
	for _, b := range bucketsOf(try) {
		buckets = append(buckets, Bucket{Name: b.client.String() + " " + b.user, Interval: b.limit.interval, Capacity: (b.limit.burst - 1) * b.limit.interval})
	}
	return buckets
}

// charge counts an attempt as failed, here and with the other replicas. It returns nil if the attempt
// may not go ahead, and otherwise a function that takes the charge back. While the shared count cannot
// be reached, this replica's own holds.
func (c *Checker) charge(ctx context.Context, try Attempt) (refund func()) {
	if try.Repeat {
		return func() {}
	}
	if !c.throttle.charge(try, c.now()) {
		return nil
	}
	refundHere := func() { c.throttle.refund(try) }
	if try.Shared == nil {
		return refundHere
	}
	ctx, buckets := context.WithoutCancel(ctx), sharedBucketsOf(try)
	allowed, levels, err := try.Shared.Charge(ctx, buckets)
	if err != nil {
		return refundHere
	}
	if !allowed {
		refundHere()
	}
	// Passwords that are remembered as right are held back by this replica's count alone.
	c.throttle.raise(try, c.now(), levels)
	if !allowed {
		return nil
	}
	return func() {
		refundHere()
		_ = try.Shared.Refund(ctx, buckets) // At worst, one attempt stays counted until it has drained.
	}
}

// raise fills the attempt's buckets to at least the given levels.
func (t *throttle) raise(try Attempt, now time.Time, levels []time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, b := range bucketsOf(try) {
		if drained, _ := t.drained.Get(b); drained.Before(now.Add(levels[i])) {
			t.drained.Put(b, now.Add(levels[i]), len(b.user))
		}
	}
}
