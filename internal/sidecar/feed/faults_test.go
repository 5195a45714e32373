//go:build unix

package feed

import (
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/rest"

	"github.com/cug-operator/cug/internal/bundle"
)

func TestAStalledDiskHoldsUpNoLoad(t *testing.T) {
	dir := t.TempDir()
	store, err := openStore(dir)
	must(t, err)
	// Opening a named pipe blocks until it has a reader.
	must(t, syscall.Mkfifo(store.partial, 0o600))
	var loaded []string
	f := &feed{
		Config: Config{Namespace: "web", Site: "default", Log: slog.New(slog.DiscardHandler)},
		store:  store, load: func(b *bundle.Bundle) error { loaded = append(loaded, b.Spec.Login.Realm); return nil },
	}
	for _, realm := range []string{"older", "newer"} {
		_, head := revision(t, realm)
		must(t, f.loadHead(t.Context(), head))
	}
	if !slices.Equal(loaded, []string{"older", "newer"}) {
		t.Errorf("loaded %v", loaded)
	}

	moved := store.partial + ".pipe"
	must(t, os.Rename(store.partial, moved))
	pipe, err := os.Open(moved)
	must(t, err)
	defer pipe.Close()
	_, _ = io.Copy(io.Discard, pipe)
	<-f.lastSave
	if got := restart(t, dir); !slices.Equal(got, []string{"newer"}) {
		t.Errorf("once the disk works again, a restart loads %v", got)
	}
}

func TestAWatchThatShowsNothingIsAFault(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"no answer":  func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"hangs up":   func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"ends early": func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Type", "application/json") },
		"the ConfigMap is gone": func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		},
	} {
		t.Run(name, func(t *testing.T) {
			server := httptest.NewServer(handler)
			defer server.Close()
			api, err := newAPI(&rest.Config{Host: server.URL}, "web")
			must(t, err)
			api.timeout = 100 * time.Millisecond
			if api.watch(t.Context(), "default-policy", func(*corev1.ConfigMap) { t.Error("there was an event") }) == nil {
				t.Error("the watch ended well, so the sidecar would go on reporting that it is in sync")
			}
		})
	}
}
