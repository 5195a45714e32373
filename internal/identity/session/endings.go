package session

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// MaxEndings bounds the endings that are remembered one by one.
const MaxEndings = 100_000

// Handle is as much of a session as it takes to tell whether it has ended.
type Handle struct {
	ID ID
	// Started is in Unix milliseconds.
	Started int64
}

// Handle returns the session's Handle.
func (s *Session) Handle() Handle { return Handle{ID: s.ID, Started: s.Started} }

// Ending ends the sessions that have a key and started no later than a time.
type Ending struct {
	// Key is a session's ID. The zero Key stands for every session.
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
	return h.Started <= max(e.floor, e.until[h.ID])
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
