package feed

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/rest"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/policy"
)

// The watch is tested against a real API server, in test/integration.

// revision returns the head of a site whose realm tells it from others.
func revision(t *testing.T, realm string) (*bundle.Packed, *corev1.ConfigMap) {
	t.Helper()
	site := policy.Site{Namespace: "web", Name: "default", Object: &v1alpha1.ContentSite{}}
	site.Object.Name, site.Object.Spec.Login.Realm = "default", realm
	built, err := policy.Build(site)
	must(t, err)
	packed, err := bundle.Pack(site, built)
	must(t, err)
	return packed, packed.ConfigMaps("web", "default")[0]
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// restart returns the realms that a feed loads from dir while the API server is unavailable.
func restart(t *testing.T, dir string) []string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	unavailable := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusServiceUnavailable)
		cancel()
	}))
	defer unavailable.Close()
	var realms []string
	config := Config{REST: &rest.Config{Host: unavailable.URL}, Namespace: "web", Site: "default", StateDir: dir, Log: slog.New(slog.DiscardHandler)}
	must(t, Run(ctx, config, func(b *bundle.Bundle) error {
		realms = append(realms, b.Spec.Login.Realm)
		return nil
	}))
	return realms
}

func TestRestartNeverGoesBack(t *testing.T) {
	newer, newerHead := revision(t, "newer")
	for name, c := range map[string]struct {
		then func(*testing.T, *feed)
		want []string
	}{
		"nothing":                     {func(*testing.T, *feed) {}, []string{"older"}},
		"a newer revision":            {func(t *testing.T, f *feed) { must(t, f.loadHead(t.Context(), newerHead)) }, []string{"newer"}},
		"a crash just after its load": {func(t *testing.T, f *feed) { must(t, f.store.stage(newer, "2")) }, []string{"newer"}},
		"a crash while it was saved":  {func(t *testing.T, f *feed) { must(t, os.WriteFile(f.store.partial, []byte(`{"mani`), 0o600)) }, []string{"older"}},
		"a damaged copy":              {func(t *testing.T, f *feed) { must(t, os.Truncate(f.store.good, 200)) }, nil},
		"one that loads but is not saved": {func(t *testing.T, f *feed) {
			must(t, os.Mkdir(f.store.partial, 0o700))
			must(t, f.loadHead(t.Context(), newerHead))
		}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			store, err := openStore(dir)
			must(t, err)
			f := &feed{
				Config: Config{Namespace: "web", Site: "default", Log: slog.New(slog.DiscardHandler)},
				store:  store, load: func(*bundle.Bundle) error { return nil },
			}
			_, head := revision(t, "older")
			must(t, f.loadHead(t.Context(), head))
			c.then(t, f)
			for range 2 {
				if got := restart(t, dir); !slices.Equal(got, c.want) {
					t.Errorf("a restart loads %v, want %v", got, c.want)
				}
			}
		})
	}
}
