package integration_test

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/bundle"
	files "github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/sidecar/feed"
)

func TestWhatEarlierVersionsStored(t *testing.T) {
	f := parallel(t)
	dirs, err := filepath.Glob("testdata/frozen/format-*")
	if err != nil || len(dirs) == 0 {
		t.Fatalf("no fixtures: %v", err)
	}
	for _, dir := range dirs {
		f.decidesAsBefore(dir+" resources", f.frozenResources(dir))
		for source, b := range map[string]*bundle.Bundle{"ConfigMaps": f.frozenConfigMaps(dir), "saved copy": f.frozenState(dir)} {
			f.decidesAsBefore(dir+" "+source, b)
			if len(b.Policy.Closures) != 1 || len(b.Policy.Groups) != 3 {
				t.Errorf("%s %s: %d closures and %d groups", dir, source, len(b.Policy.Closures), len(b.Policy.Groups))
			}
		}
	}
}

// frozenResources also has today's schema and webhook admit each.
func (f *fixture) frozenResources(dir string) *bundle.Bundle {
	in, err := files.Load([]string{filepath.Join(dir, "resources.yaml")}, nil)
	f.must(err)
	built, err := policy.Build(in.Sites()[0])
	f.must(err)
	for _, o := range in.Objects {
		again, _ := o.DeepCopyObject().(client.Object)
		again.SetNamespace(f.namespace)
		again.SetResourceVersion("")
		f.must(cluster.Client.Create(f.Context(), again, client.DryRunAll, client.FieldValidation("Strict")))
	}
	return &bundle.Bundle{Spec: built.Spec, Policy: built.Policy}
}

func (f *fixture) frozenConfigMaps(dir string) *bundle.Bundle {
	text, err := os.ReadFile(filepath.Join(dir, "configmaps.json"))
	f.must(err)
	var list corev1.ConfigMapList
	f.must(json.Unmarshal(text, &list))
	packed, err := bundle.Collect("default", &list.Items[0], nil, func(name string) (*corev1.ConfigMap, error) {
		return &list.Items[slices.IndexFunc(list.Items, func(c corev1.ConfigMap) bool { return c.Name == name })], nil
	})
	f.must(err)
	b, err := packed.Unpack()
	f.must(err)
	return b
}

func (f *fixture) frozenState(dir string) (loaded *bundle.Bundle) {
	state := f.TempDir()
	f.must(os.CopyFS(state, os.DirFS(filepath.Join(dir, "state"))))
	ctx, cancel := context.WithTimeout(f.Context(), time.Minute)
	defer cancel()
	config := feed.Config{REST: cluster.Config, Namespace: "frozen", Site: "default", StateDir: state, Log: slog.New(slog.NewTextHandler(f.Output(), nil))}
	f.must(feed.Run(ctx, config, func(b *bundle.Bundle) error {
		loaded = b
		cancel()
		return nil
	}))
	if loaded == nil {
		f.Fatalf("%s: the saved copy was not loaded", dir)
	}
	return loaded
}

func (f *fixture) decidesAsBefore(source string, b *bundle.Bundle) {
	if b.Spec.DenyStatus != http.StatusForbidden || !slices.Equal(b.Spec.SecretNames(), []string{"oidc", "users"}) {
		f.Errorf("%s: the settings are %+v", source, b.Spec)
	}
	set, err := b.Compile()
	f.must(err)
	for _, c := range []struct{ user, url, want string }{
		{"", "/content/public.html", "allow"},
		{"", "/offer", "login/content/signin"},
		{"", "/content/us/MEMBERS.html", "login/content/signin"},
		{"", "/content/members/teaser.html", "deny"},
		{"alice", "/content/members/news.html", "allow"},
		{"bob", "/content/members/news.html", "deny"},
		{"carol", "/content/us/members/news.html", "allow"},
		{"indexer", "/content/members", "allow"},
		{"alice", "/content/guarded", "deny"},
		{"alice", "/content/dam/shared/a", "allow"},
		{"alice", "/content/dam/a", "deny"},
		{"bob", "/content/dam", "allow"},
		{"bob", "/content/dam/a", "deny"},
		{"carol", "/content/dam", "allow"},
		{"carol", "/content/dam/a", "deny"},
		{"admin", "/content/dam/a", "allow"},
	} {
		outcome := set.Subject(engine.Identity{User: c.user}).Decide(engine.Request{Method: http.MethodGet, URL: c.url})
		if got := outcome.Verdict.String() + outcome.LoginPage; got != c.want {
			f.Errorf("%s: %q gets %s for %s, want %s", source, c.user, got, c.url, c.want)
		}
	}
}
