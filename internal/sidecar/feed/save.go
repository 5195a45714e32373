package feed

import (
	"time"

	"github.com/cug-operator/cug/internal/bundle"
)

// diskPatience is the longest that the disk may hold up a load.
const diskPatience = 2 * time.Second

// saveAndLoad saves a revision before it loads it, so that once the revision has
// been reported, a restart does not bring back the one before. If the disk
// stalls, the load goes ahead and the saves follow in their order.
func (f *feed) saveAndLoad(b *bundle.Bundle, packed *bundle.Packed) error {
	previous, version := f.lastSave, b.ResourceVersion
	staged, loaded, done := make(chan struct{}), make(chan bool, 1), make(chan struct{})
	f.lastSave = done
	go func() {
		defer close(done)
		if previous != nil {
			<-previous
		}
		ok := f.stage(packed, version)
		close(staged)
		if !ok {
			return
		}
		if err := f.store.settle(<-loaded); err != nil {
			f.Log.Error("cannot update the saved revision", "error", err)
		}
	}()

	inTime := awaitDisk(staged)
	if !inTime {
		f.Log.Error("saving the revision has stalled: a restart may enforce an older one until the API server answers", "directory", f.StateDir)
	}
	err := f.switchTo(b, packed)
	if loaded <- err == nil; inTime {
		awaitDisk(done)
	}
	return err
}

// stage removes the older saved revision if it cannot save the new one.
func (f *feed) stage(packed *bundle.Packed, version string) bool {
	err := f.store.stage(packed, version)
	if err == nil {
		return true
	}
	f.Log.Error("cannot save the revision: a restart will need the API server", "error", err)
	if err := f.store.clear(); err != nil {
		f.Log.Error("cannot remove the older saved revision: a restart will enforce it until the API server answers", "error", err)
	}
	return false
}

func awaitDisk(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	case <-time.After(diskPatience):
		return false
	}
}
