// Package filewatch reloads policy files when they change, but not while they are changing.
//
// A policy file that is cut short is often still valid, and then protects less
// than either the old or the new version. So a change is loaded only when the
// files' content has stayed the same for a moment and looks finished. The load
// works on that content, whatever happens to the files meanwhile.
//
// It polls. That sees renames, swapped symbolic links and network or container
// mounts alike, where change notifications need a special case for each.
package filewatch

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"time"
)

const (
	pollEvery = 100 * time.Millisecond
	// settle is how long the content must stay the same before it is loaded.
	settle = 150 * time.Millisecond
	// settleAfterShrinking applies when a file shrank or vanished, as it does
	// halfway through an editor's save or a Git checkout.
	settleAfterShrinking = time.Second
	defaultPatience      = 5 * time.Second
)

var (
	errKeepChanging = errors.New("the files keep changing; they are loaded once they stay the same for a second")
	errStalled      = errors.New("reading the files has stalled; check their file system")
)

// Watcher watches one set of files. It calls Load and Refused from the goroutine of Start or Run.
type Watcher struct {
	// List names the files. It is asked at every poll.
	List func() ([]string, error)
	// Load puts the files, given by name and content, in force.
	Load func(files iter.Seq2[string, []byte]) error
	// Refused is told why what is in force may be out of date. That holds until the next Load.
	Refused func(error)

	// patience is how long a change may wait before Refused is told. Default: defaultPatience.
	patience time.Duration

	loaded, latest snapshot
	// waitingSince is zero once latest has been loaded or refused.
	waitingSince, changedAt, shrankAt time.Time
	complaint                         string
}

// Start loads the files for the first time, waiting for any that are being written.
func (w *Watcher) Start(ctx context.Context) error {
	w.patience = cmp.Or(w.patience, defaultPatience)
	for began := time.Now(); ; {
		w.latest = takeSnapshot(w.List, w.latest)
		switch {
		case errors.Is(w.latest.err, errOpen):
			w.complain(w.latest.err)
		case takeSnapshot(w.List, w.latest).equal(w.latest):
			return w.load()
		case time.Since(began) > w.patience:
			w.complain(errKeepChanging)
		}
		if !sleep(ctx, settle) {
			return ctx.Err()
		}
	}
}

// Run loads changes until ctx ends. Call Start first.
func (w *Watcher) Run(ctx context.Context) {
	for pause := pollEvery; sleep(ctx, pause); {
		began := time.Now()
		now, ok := w.poll(ctx)
		if !ok {
			return
		}
		// Thousands of files are polled less often, to keep the cost near 5% of a core.
		pause = min(max(pollEvery, 20*time.Since(began)), time.Second)
		w.consider(now, began)
		if !w.waitingSince.IsZero() {
			pause = min(pause, settle)
		}
	}
}

// poll takes a snapshot, and complains if the file system does not answer.
func (w *Watcher) poll(ctx context.Context) (now snapshot, ok bool) {
	result := make(chan snapshot, 1)
	go func(previous snapshot) { result <- takeSnapshot(w.List, previous) }(w.latest)
	for overdue := time.After(2 * w.patience); ; {
		select {
		case now := <-result:
			return now, true
		case <-overdue:
			w.complain(errStalled)
			w.markWaiting()
		case <-ctx.Done():
			return snapshot{}, false
		}
	}
}

// consider loads or refuses a snapshot that was begun at polledAt, if its time has come.
func (w *Watcher) consider(now snapshot, polledAt time.Time) {
	if errors.Is(now.err, errOpen) {
		// Whether this is a change shows once the file is closed.
		if w.markWaiting(); polledAt.Sub(w.waitingSince) > settleAfterShrinking {
			w.complain(now.err)
		}
		return
	}
	if !now.equal(w.latest) {
		w.markWaiting()
		if w.changedAt = time.Now(); now.shrankSince(w.latest) {
			w.shrankAt = w.changedAt
		}
	}
	w.latest = now
	switch {
	case w.waitingSince.IsZero():
	case w.complaint == "" && now.equal(w.loaded):
		w.waitingSince = time.Time{}
	case w.atRest(polledAt):
		w.waitingSince = time.Time{}
		if err := w.load(); err != nil {
			w.complaint = "" // The same fault in another version of the files is news.
			w.complain(err)
		}
	case polledAt.Sub(w.waitingSince) > w.patience+settleAfterShrinking:
		w.complain(errKeepChanging)
	}
}

func (w *Watcher) atRest(at time.Time) bool {
	unchangedFor := at.Sub(w.changedAt)
	switch {
	case unchangedFor < settle:
		return false
	case unchangedFor >= settleAfterShrinking || !w.latest.shrankSince(w.loaded):
		return true
	default:
		// A job that changes another file every second must not hold up a removal for good.
		return at.Sub(w.waitingSince) > w.patience && at.Sub(w.shrankAt) >= settleAfterShrinking
	}
}

func (w *Watcher) load() error {
	if err := w.latest.checkFinished(w.loaded); err != nil {
		return err
	}
	if err := w.Load(w.latest.all); err != nil {
		return err
	}
	w.loaded, w.complaint = w.latest, ""
	return nil
}

func (w *Watcher) markWaiting() {
	if w.waitingSince.IsZero() {
		w.waitingSince = time.Now()
	}
}

// complain calls Refused, unless the reason is the same as last time.
func (w *Watcher) complain(err error) {
	if err.Error() != w.complaint {
		w.complaint = err.Error()
		w.Refused(err)
	}
}

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
