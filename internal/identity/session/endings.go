package session

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
	"sync"
	"time"
)

// MaxEndings bounds the endings that are remembered one by one.
const MaxEndings = 100_000

// Handle is as much of a session as it takes to tell whether it has ended.
type Handle struct {
	// Keys are those by which an Ending can name the session: its ID, its user at its source, and
	// its login at the provider.
	Keys [3]ID
	// Started is in Unix milliseconds.
	Started int64
	Epoch   uint64
}

// Handle returns the session's Handle.
func (s *Session) Handle() Handle {
	return Handle{Keys: [...]ID{s.ID, Key(s.Source, s.Stamp), loginKey(s.Source, s.Stamp, s.ProviderLogin)}, Started: s.Started, Epoch: s.Epoch}
}

// Key makes the key of an Ending from a source's fingerprint and a digest.
func Key(source, digest uint64) (key ID) {
	binary.BigEndian.PutUint64(key[:8], source)
	binary.BigEndian.PutUint64(key[8:], digest)
	return key
}

// loginKey names a login at a provider. A user's logins that the provider did not name share one key.
func loginKey(source, user, login uint64) ID { return Key(source, cmp.Or(login, ^user)) }

// ProviderEndings ends a source's sessions by the digests of a logout token's sub and sid, either of
// which may be zero. With both, it also ends the user's sessions that have no sid.
func ProviderEndings(source, user, login uint64, until int64) []Ending {
	switch {
	case login == 0:
		return []Ending{{Key(source, user), until}}
	case user == 0:
		return []Ending{{loginKey(source, 0, login), until}}
	}
	return []Ending{{loginKey(source, user, login), until}, {loginKey(source, user, 0), until}}
}

// Ending ends the sessions that have a key and started no later than a time.
type Ending struct {
	// Key is one of a Handle's Keys. The zero Key stands for every session.
	Key ID
	// Until is in Unix milliseconds.
	Until int64
}

// Ending returns the Ending of this one session.
func (s *Session) Ending() Ending { return Ending{Key: s.ID, Until: s.Started} }

// Endings is a bounded set of endings. It never forgets that a session has ended: when it drops an
// ending, it ends every session that is at least as old. The zero value is empty and ready for
// concurrent use.
type Endings struct {
	mu    sync.RWMutex
	until map[ID]int64
	// floor ends every session that started no later.
	floor  int64
	pruned time.Time
}

// Cover reports whether a session has ended.
func (e *Endings) Cover(h Handle) bool {
	e.mu.RLock()
	defer e.mu.RUnlock()
	return h.Started <= max(e.floor, e.until[h.Keys[0]], e.until[h.Keys[1]], e.until[h.Keys[2]])
}

// Has reports whether an ending with a key is held.
func (e *Endings) Has(key ID) bool {
	e.mu.RLock()
	defer e.mu.RUnlock()
	_, has := e.until[key]
	return has
}

// All lists endings that together end the same sessions as the set.
func (e *Endings) All() (all []Ending) {
	e.mu.RLock()
	defer e.mu.RUnlock()
	if e.floor > 0 {
		all = append(all, Ending{Until: e.floor})
	}
	for key, until := range e.until {
		all = append(all, Ending{key, until})
	}
	return all
}

// Add records an ending. If that makes too many, the older half is dropped.
func (e *Endings) Add(ending Ending) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if ending.Key == (ID{}) {
		e.floor = max(e.floor, ending.Until)
		return
	}
	if e.until == nil {
		e.until = map[ID]int64{}
	}
	e.until[ending.Key] = max(e.until[ending.Key], ending.Until)
	if len(e.until) > MaxEndings {
		e.drop(slices.Sorted(maps.Values(e.until))[MaxEndings/2])
	}
}

// Prune drops the endings of sessions that started before tooOld. It does the work at most once a minute.
func (e *Endings) Prune(tooOld time.Time) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if tooOld.Sub(e.pruned).Abs() >= time.Minute {
		e.pruned = tooOld
		e.drop(tooOld.UnixMilli())
	}
}

func (e *Endings) drop(upTo int64) {
	for key, until := range e.until {
		if until <= upTo {
			e.floor = max(e.floor, until)
			delete(e.until, key)
		}
	}
}
