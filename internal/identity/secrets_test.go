package identity

import (
	"sync/atomic"
	"testing"
	"time"
)

// stalledSecrets is a volume whose reads hang until released is closed.
type stalledSecrets struct {
	released chan struct{}
	reads    atomic.Int64
}

func (s *stalledSecrets) Secret(string) (map[string][]byte, error) {
	s.reads.Add(1)
	<-s.released
	return map[string][]byte{"key": nil}, nil
}

func TestStalledSecretFailsAndRecovers(t *testing.T) {
	volume := &stalledSecrets{released: make(chan struct{})}
	secrets := &timedSecrets{from: volume, limit: 10 * time.Millisecond}
	for range 100 {
		if _, err := secrets.Secret("users"); err == nil {
			t.Fatal("a stalled read gave data")
		}
	}
	if reads := volume.reads.Load(); reads > 1 {
		t.Errorf("%d reads hang, want one", reads)
	}
	close(volume.released)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		if data, err := secrets.Secret("users"); len(data) == 1 {
			break
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}
