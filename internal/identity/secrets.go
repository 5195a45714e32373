package identity

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Secrets supplies the Secrets of the site's namespace.
type Secrets interface {
	// Secret returns a Secret's data by key, which nobody changes afterwards. The error for a
	// Secret that does not exist is fs.ErrNotExist.
	Secret(name string) (map[string][]byte, error)
}

// DirSecrets is a folder with a folder for each Secret and a file for each key, as volumes are
// mounted.
type DirSecrets string

// Secret implements Secrets.
func (d DirSecrets) Secret(name string) (map[string][]byte, error) {
	if d == "" || !filepath.IsLocal(name) {
		return nil, fmt.Errorf("no folder holds the Secret %q: %w", name, fs.ErrNotExist)
	}
	dir := filepath.Join(string(d), name)
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	data := map[string][]byte{}
	for _, entry := range entries {
		if entry.IsDir() || strings.HasPrefix(entry.Name(), "..") { // the kubelet's own
			continue
		}
		value, err := os.ReadFile(filepath.Join(dir, entry.Name())) //nolint:gosec // The name is checked to be local.
		if errors.Is(err, fs.ErrNotExist) {                         // removed since the listing
			continue
		}
		if err != nil {
			return nil, err
		}
		data[entry.Name()] = value
	}
	return data, nil
}

// MemorySecrets holds Secrets that were read from files. The zero value has none.
type MemorySecrets struct {
	data atomic.Pointer[map[string]map[string][]byte]
}

// Replace swaps in a new set: data by Secret and key. The caller must not change it afterwards.
func (m *MemorySecrets) Replace(data map[string]map[string][]byte) { m.data.Store(&data) }

// Secret implements Secrets.
func (m *MemorySecrets) Secret(name string) (map[string][]byte, error) {
	if all := m.data.Load(); all != nil {
		if data, ok := (*all)[name]; ok {
			return data, nil
		}
	}
	return nil, missingSecret(name)
}

type missingSecret string

func (m missingSecret) Error() string { return fmt.Sprintf("there is no Secret %q", string(m)) }
func (missingSecret) Unwrap() error   { return fs.ErrNotExist }

// secretsTimeout is how long the reading of a Secret may take before it counts as failed.
const secretsTimeout = 3 * time.Second

// timedSecrets gives up on a volume that stalls, so that it cannot hold up requests or a new policy.
// While a reading hangs, no second one of that Secret is started, and nobody waits again.
type timedSecrets struct {
	from  Secrets
	limit time.Duration

	mu      sync.Mutex
	running map[string]*secretReading
}

type secretReading struct {
	deadline time.Time
	done     chan struct{} // closed once data and err are set
	data     map[string][]byte
	err      error
}

func (t *timedSecrets) Secret(name string) (map[string][]byte, error) {
	reading := t.start(name)
	timer := time.NewTimer(time.Until(reading.deadline))
	defer timer.Stop()
	select {
	case <-reading.done:
		return reading.data, reading.err
	case <-timer.C:
		return nil, fmt.Errorf("reading the Secret %q takes longer than %s", name, t.limit)
	}
}

func (t *timedSecrets) start(name string) *secretReading {
	t.mu.Lock()
	defer t.mu.Unlock()
	if reading := t.running[name]; reading != nil {
		return reading
	}
	reading := &secretReading{deadline: time.Now().Add(t.limit), done: make(chan struct{})}
	if t.running == nil {
		t.running = map[string]*secretReading{}
	}
	t.running[name] = reading
	go func() {
		reading.data, reading.err = t.from.Secret(name)
		t.mu.Lock()
		delete(t.running, name)
		t.mu.Unlock()
		close(reading.done)
	}()
	return reading
}
