package redisstore

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/identity/token"
)

const (
	// lockLifetime outlasts a refresh's calls for metadata, tokens, keys and user info.
	lockLifetime = 4*token.Timeout + 5*time.Second
	// lockPoll is how often a replica looks whether another one's refresh has ended.
	lockPoll = 50 * time.Millisecond
	// copyLifetime is how long the newest copy of a session is kept for cookies that lag behind.
	copyLifetime = 24 * time.Hour
	// copyPurpose differs from a cookie's, so a stored copy cannot be used as one.
	copyPurpose = "stored session"
)

// Refresh implements session.Store. One replica asks the provider, and the others take its result.
func (s *Store) Refresh(ctx context.Context, held session.Session, refresh session.RefreshFunc) (session.Session, error) {
	return s.Memory.Refresh(ctx, held, func(ctx context.Context, held session.Session) (session.Session, error) {
		name := hashed(held.ID[:])
		lock, stored := s.prefix+"refreshing:"+name, s.prefix+"session:"+name
		if err := s.lock(ctx, lock); err != nil {
			return held, err
		}
		defer s.client.Del(ctx, lock) // If that fails, the lock expires.
		if newer, err := s.newerCopy(ctx, stored, held); err != nil || newer.Checked > held.Checked {
			return newer, err
		}
		next, err := refresh(ctx, held)
		if next.Checked != held.Checked {
			if err := s.storeCopy(ctx, stored, next); err != nil {
				s.log.Warn("cannot share a refreshed session; only its new cookie has the new token", "error", err)
			}
		}
		return next, err
	})
}

func (s *Store) lock(ctx context.Context, key string) error {
	for deadline := time.Now().Add(token.Timeout); time.Now().Before(deadline); time.Sleep(lockPoll) {
		locked, err := s.client.SetNX(ctx, key, "", lockLifetime).Result()
		if err != nil {
			return fmt.Errorf("session store: %w", err)
		}
		if locked {
			return nil
		}
	}
	return errors.New("another replica's refresh of the session has not ended")
}

// newerCopy returns the stored copy of a session if that is newer, and otherwise held.
func (s *Store) newerCopy(ctx context.Context, key string, held session.Session) (session.Session, error) {
	sealed, err := s.client.Get(ctx, key).Result()
	if err != nil && !errors.Is(err, redis.Nil) {
		return held, fmt.Errorf("session store: %w", err)
	}
	if stored, _, err := session.Open[session.Session](s.keyring(), copyPurpose, sealed); err == nil && stored.ID == held.ID && stored.Checked > held.Checked {
		stored.Seen = max(stored.Seen, held.Seen)
		return *stored, nil
	}
	return held, nil
}

func (s *Store) storeCopy(ctx context.Context, key string, refreshed session.Session) error {
	keyring := s.keyring()
	if keyring == nil {
		return errors.New("the site has no usable cookie key")
	}
	sealed, err := session.Seal(keyring, copyPurpose, &refreshed)
	if err != nil {
		return err
	}
	return s.client.Set(ctx, key, sealed, copyLifetime).Err()
}

// hashed keeps names out of the server's keys.
func hashed(name []byte) string {
	sum := sha256.Sum256(name)
	return hex.EncodeToString(sum[:16])
}
