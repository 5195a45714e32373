// Package redisstore lets a site's replicas share what they know of sessions through Redis or Valkey.
//
// Each replica keeps a copy of the list of ended sessions, and brings it up to date four times a
// second, so a page view needs no round trip. The list has a random epoch, which each session carries
// in its cookie. A server that may have lost part of the list starts a new epoch, which ends every
// session: it is better that all sign in again than that one logout is undone.
package redisstore

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity/session"
)

const (
	// syncInterval is how often the list of ended sessions is fetched.
	syncInterval = 250 * time.Millisecond
	// MaxStaleness is how long sessions are accepted while that fails.
	MaxStaleness = 5 * time.Second
	// timeout bounds one call to the server.
	timeout = 2 * time.Second
	// startWait is how long a request waits for the first fetch after a start.
	startWait = 500 * time.Millisecond
)

var errStale = fmt.Errorf("the session store has not answered for %s", MaxStaleness)

// Config is what a Store needs besides the server's settings.
type Config struct {
	// Site is "namespace/name". Sites that share a server share no key.
	Site string
	// Local holds this replica's copies.
	Local  *session.Memory
	Secret func(v1alpha1.SecretKeyRef) (string, error)
	// Keyring seals what is stored of a session. It returns nil while the site has no key.
	Keyring func() *session.Keyring
	Logger  *slog.Logger
}

// Store implements session.Store, and htpasswd.SharedThrottle.
type Store struct {
	// Memory serves Latest and Remember.
	*session.Memory
	client  redis.UniversalClient
	prefix  string
	keyring func() *session.Keyring
	log     *slog.Logger

	stop context.CancelFunc
	// tried is closed once the first fetch has ended.
	tried chan struct{}
	// view is nil until a fetch has succeeded.
	view atomic.Pointer[view]
	// turn is held, by sending to it, during a fetch.
	turn chan struct{}

	mu sync.Mutex
	// unsent are this replica's endings that the server has not confirmed.
	unsent []session.Ending
}

// view is how far this replica's copy of the list goes.
type view struct {
	epoch uint64
	// server is the run ID of the server's process, and last the number of the list's last entry.
	server string
	last   int64
	// asked is when the fetch began.
	asked time.Time
}

// Open returns a Store that keeps itself up to date until Close. It does not wait for the server.
func Open(spec *v1alpha1.RedisStore, config Config) (*Store, error) {
	client, err := newClient(spec, config.Secret)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Store{
		Memory: config.Local, client: client, prefix: "cug:{" + config.Site + "}:", keyring: config.Keyring,
		log: config.Logger.With("address", spec.Address), stop: stop, tried: make(chan struct{}), turn: make(chan struct{}, 1),
		unsent: config.Local.Endings.All(), // The last process may have ended before it could send them.
	}
	go s.follow(ctx)
	return s, nil
}

// Close ends the Store's connections.
func (s *Store) Close() {
	s.stop()
	_ = s.client.Close() // Nothing is buffered.
}

func (s *Store) follow(ctx context.Context) {
	ticker := time.NewTicker(syncInterval)
	defer ticker.Stop()
	for first, failing := true, false; ctx.Err() == nil; first = false {
		_, err := s.sync(ctx, time.Time{})
		if first {
			close(s.tried)
		}
		switch {
		case err != nil && !failing && ctx.Err() == nil:
			s.log.Error("cannot reach the session store; logins fail, and sessions get 503 once that lasts", "limit", MaxStaleness.String(), "error", err)
		case err == nil && (failing || first):
			s.log.Info("the session store is in use")
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}

// Start implements session.Store.
func (s *Store) Start(ctx context.Context, started session.Session) (session.Session, error) {
	v, err := s.sync(ctx, time.Time{})
	if err != nil {
		return started, err
	}
	started.Epoch = v.epoch
	return s.Memory.Start(ctx, started)
}

// Check implements session.Store.
func (s *Store) Check(_ context.Context, h session.Handle) error {
	v := s.view.Load()
	if v == nil {
		select {
		case <-s.tried:
		case <-time.After(startWait):
		}
		v = s.view.Load()
	}
	switch {
	case s.Endings.Cover(h):
		return session.ErrEnded
	case v == nil || time.Since(v.asked) > MaxStaleness:
		return errStale
	case h.Epoch != v.epoch:
		return fmt.Errorf("%w: it began before the session store was set up, or lost its data", session.ErrEnded)
	}
	return nil
}

// End implements session.Store. Endings that cannot be sent now are sent with a later fetch.
func (s *Store) End(ctx context.Context, tooOld time.Time, endings ...session.Ending) error {
	localErr := s.Memory.End(ctx, tooOld, endings...)
	s.queue(endings)
	if _, err := s.sync(context.WithoutCancel(ctx), tooOld); err != nil {
		return errors.Join(err, localErr)
	}
	return nil
}

// HasEnding implements session.Store.
func (s *Store) HasEnding(ctx context.Context, key session.ID) (bool, error) {
	if _, err := s.sync(ctx, time.Time{}); err != nil {
		s.log.Debug("answering from this replica's copy of the ended sessions", "error", err)
	}
	return s.Endings.Has(key), nil
}

func (s *Store) queue(endings []session.Ending) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unsent = append(s.unsent, endings...); len(s.unsent) > 2*session.MaxEndings {
		s.unsent = s.Endings.All()
	}
}
