package proxy

import (
	"sync"
	"time"
)

const (
	// RecheckEvery is how often a request that stays open is judged again.
	RecheckEvery = 2 * time.Second
	// recheckTick gathers the rechecks of many requests into one wake-up of the process.
	recheckTick = 250 * time.Millisecond
)

// recheck calls a function at intervals, and holds no goroutine in between.
type recheck struct {
	mu    sync.Mutex
	timer *time.Timer // nil once stopped
}

// start calls check until that reports the end, or until stop.
func (r *recheck) start(check func() (ended bool)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.timer = time.AfterFunc(untilRecheck(), func() {
		if check() {
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.timer != nil {
			r.timer.Reset(untilRecheck())
		}
	})
}

func (r *recheck) stop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.timer != nil {
		r.timer.Stop()
		r.timer = nil
	}
}

func untilRecheck() time.Duration {
	return RecheckEvery - time.Duration(time.Now().UnixNano())%recheckTick
}
