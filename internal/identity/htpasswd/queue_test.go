package htpasswd

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// countedPassword matches "right", and counts how often it is hashed.
type countedPassword struct{ hashed *atomic.Int64 }

func (p countedPassword) MatchesPassword(password string) bool {
	p.hashed.Add(1)
	return password == "right"
}

// queueUp has a login for each of count users wait behind cores that are busy until release is called.
func queueUp(ctx context.Context, t *testing.T, count int) (c *Checker, file *File, hashed *atomic.Int64, release func() []error) {
	c, file, hashed = NewChecker(time.Now), &File{accounts: map[string]*Account{}}, new(atomic.Int64)
	for i := range count + 1 {
		file.accounts[strconv.Itoa(i)] = &Account{password: countedPassword{hashed}}
	}
	c.cores = make(chan struct{}, 1)
	c.cores <- struct{}{}
	var logins sync.WaitGroup
	errs := make([]error, count)
	for i := range count {
		logins.Go(func() { _, errs[i] = c.Check(ctx, file, Attempt{User: strconv.Itoa(i), Password: "right"}) })
	}
	for deadline := time.Now().Add(time.Minute); c.queued.Load() < int64(count); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d of %d logins are queued", c.queued.Load(), count)
		}
	}
	return c, file, hashed, func() []error {
		<-c.cores
		logins.Wait()
		return errs
	}
}

func TestLoginsQueueUpToTheBound(t *testing.T) {
	c, file, _, release := queueUp(t.Context(), t, MaxQueue)
	if _, err := c.Check(t.Context(), file, Attempt{User: strconv.Itoa(MaxQueue), Password: "right"}); !errors.Is(err, ErrBusy) {
		t.Errorf("the login beyond the bound: %v", err)
	}
	if err := errors.Join(release()...); err != nil {
		t.Errorf("%.200s", err)
	}
}

func TestAbandonedLoginsAreNeitherHashedNorCounted(t *testing.T) {
	ctx, hangUp := context.WithCancel(t.Context())
	c, file, hashed, release := queueUp(ctx, t, 400)
	hangUp()
	release()
	for i := range 20 {
		_, _ = c.Check(ctx, file, Attempt{User: "0", Password: strconv.Itoa(i)})
	}
	if _, err := c.Check(t.Context(), file, Attempt{User: "0", Password: "right"}); err != nil || hashed.Load() != 1 {
		t.Errorf("the real login: %v, after %d hashes", err, hashed.Load())
	}
}
