package session

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/cug-operator/cug/internal/identity/cache"
)

// ErrEnded means that a session was ended by a logout, or by the login that replaced it.
var ErrEnded = errors.New("the session was ended")

// Store is what is remembered about sessions beyond their cookies. It is safe for concurrent use.
// Check, Latest and Remember are on the path of page views, and must not wait for a network.
type Store interface {
	// Start registers a new session, and returns it as its cookie must hold it.
	Start(ctx context.Context, s Session) (Session, error)
	// Check returns ErrEnded for a session that has ended, and another error if that cannot be known.
	Check(ctx context.Context, h Handle) error
	// End ends sessions. Sessions that started before tooOld have expired, so that earlier endings
	// which cover only those can be dropped. After an error the ending still holds in this process.
	End(ctx context.Context, tooOld time.Time, endings ...Ending) error
	// HasEnding reports whether End has been given an ending with a key, and has not dropped it since.
	HasEnding(ctx context.Context, key ID) (bool, error)
	// Latest merges a copy of a session with the newest one that was remembered. It covers for
	// cookies that lag behind: those of parallel requests, of open connections, and those behind a
	// gateway that drops Set-Cookie.
	Latest(ctx context.Context, s Session) (Session, error)
	// Remember keeps a copy for Latest.
	Remember(ctx context.Context, s Session) error
	// Refresh runs refresh, unless a newer copy than held exists or is being fetched: a provider that
	// rotates refresh tokens takes a second use for theft. If ctx ends first, Refresh returns and
	// the refresh goes on. An error of refresh is returned as it is, together with its session.
	Refresh(ctx context.Context, held Session, refresh RefreshFunc) (Session, error)
}

// RefreshFunc asks the provider about a session. Even with an error it returns the copy to use from
// now on, since the provider may have replaced the refresh token.
type RefreshFunc func(ctx context.Context, held Session) (Session, error)

// Memory is the Store of a replica that shares nothing with the others.
type Memory struct {
	// Endings are the sessions that this replica knows to have ended.
	Endings Endings

	journal *journal // nil if the endings last only as long as the process

	mu        sync.Mutex // makes Remember atomic
	newest    *cache.Cache[ID, Session]
	refreshes singleflight.Group
}

// NewMemory returns an empty Memory.
func NewMemory() *Memory { return &Memory{newest: cache.New[ID, Session](16 << 20)} }

// Start implements Store.
func (m *Memory) Start(ctx context.Context, s Session) (Session, error) {
	if s.Abridged() {
		return s, m.Remember(ctx, s)
	}
	return s, nil
}

// Check implements Store.
func (m *Memory) Check(_ context.Context, h Handle) error {
	// The logout of a session from the time of a shared store may be known only there.
	if m.Endings.Cover(h) || h.Epoch != 0 {
		return ErrEnded
	}
	return nil
}

// End implements Store.
func (m *Memory) End(ctx context.Context, tooOld time.Time, endings ...Ending) error {
	for _, e := range endings {
		m.Endings.Add(e)
	}
	m.Endings.Prune(tooOld)
	if m.journal == nil {
		return nil
	}
	return m.journal.add(ctx, tooOld, endings)
}

// HasEnding implements Store.
func (m *Memory) HasEnding(_ context.Context, key ID) (bool, error) { return m.Endings.Has(key), nil }

// Latest implements Store.
func (m *Memory) Latest(_ context.Context, s Session) (Session, error) { return m.latest(s), nil }

func (m *Memory) latest(s Session) Session {
	known, ok := m.newest.Get(s.ID)
	if !ok {
		return s
	}
	seen := max(s.Seen, known.Seen)
	if known.Checked >= s.Checked {
		s = known
	}
	s.Seen = seen
	return s
}

// Remember implements Store.
func (m *Memory) Remember(_ context.Context, s Session) error {
	m.remember(s)
	return nil
}

func (m *Memory) remember(s Session) {
	m.mu.Lock()
	defer m.mu.Unlock()
	s = m.latest(s)
	m.newest.Put(s.ID, s, s.Size())
}

// Refresh implements Store.
func (m *Memory) Refresh(ctx context.Context, held Session, refresh RefreshFunc) (Session, error) {
	done := m.refreshes.DoChan(string(held.ID[:]), func() (any, error) {
		if latest := m.latest(held); latest.Checked != held.Checked {
			return latest, nil
		}
		next, err := refresh(context.WithoutCancel(ctx), held)
		m.remember(next)
		return next, err
	})
	select {
	case result := <-done:
		next, _ := result.Val.(Session)
		return next, result.Err
	case <-ctx.Done():
		return held, fmt.Errorf("the provider has not answered yet: %w", ctx.Err())
	}
}
