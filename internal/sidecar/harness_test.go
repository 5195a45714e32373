package sidecar_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/internal/sidecar/listener"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
	"github.com/cug-operator/cug/test/rig"
)

const browser = "Accept: text/html"

var (
	alice, bob   = rig.Basic("alice"), rig.Basic("bob")
	withoutAlice = strings.Replace(rig.MembersSite, "spec: {users: [alice]}", "spec: {users: [carol]}", 1)
)

// withSpec adds a line to the spec of the members site's ContentSite.
func withSpec(line string) string {
	return strings.Replace(rig.MembersSite, "spec:\n", "spec:\n  "+line+"\n", 1)
}

func resource(kind, name, spec string) string {
	return fmt.Sprintf("---\napiVersion: cug-operator.io/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: %s\n", kind, name, spec)
}

// server is a running sidecar, by default in front of rig.Echo.
type server struct {
	*testing.T
	*sidecar.Server
	site, decision, admin string

	revision string
	secrets  identity.MemorySecrets
	log      lockedBuffer
	stop     context.CancelFunc
}

type option func(*testing.T, *sidecar.Config)

func application(handler http.HandlerFunc) option {
	return func(t *testing.T, c *sidecar.Config) {
		app := httptest.NewServer(handler)
		t.Cleanup(app.Close)
		c.Upstream = app.URL
	}
}

// start runs a server with the given manifests loaded, if there are any.
func start(t *testing.T, manifests string, options ...option) *server {
	t.Helper()
	s := &server{T: t, site: rig.FreeAddr(t), decision: rig.FreeAddr(t), admin: rig.FreeAddr(t)}
	s.setUsers("alice", "bob", "support", "search")
	config := sidecar.Config{
		Secrets: &s.secrets, EphemeralKeys: true, Logger: slog.New(slog.DiscardHandler),
		DecisionLog: &s.log, DecisionScope: telemetry.ScopeProtected,
	}
	for _, apply := range append([]option{application(rig.Echo)}, options...) {
		apply(t, &config)
	}
	var err error
	if s.Server, err = sidecar.New(config); err != nil {
		t.Fatal(err)
	}
	if manifests != "" {
		s.load(manifests)
	}

	ctx, stop := context.WithCancel(t.Context())
	s.stop = stop
	listening, ended := make(chan bool), make(chan error, 1)
	on := sidecar.Listeners{Site: s.site, Decision: s.decision, Admin: s.admin, Limits: listener.DefaultLimits(), Grace: rig.Patience}
	go func() { ended <- s.Server.Run(ctx, on, func(context.Context) error { close(listening); return nil }) }()
	select {
	case <-listening:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return s
}

func compile(t *testing.T, manifests string) *bundle.Bundle {
	t.Helper()
	in, err := manifest.Parse("site.yaml", []byte(manifests))
	if err != nil {
		t.Fatal(err)
	}
	built, err := policy.Build(in.Sites()[0])
	if err != nil {
		t.Fatal(err)
	}
	for ref, state := range built.States {
		if !state.Ready {
			t.Fatalf("%s: %s", ref, state.Message)
		}
	}
	// This is the way from the operator to a sidecar.
	packed, err := bundle.Pack(in.Sites()[0], built)
	if err != nil {
		t.Fatal(err)
	}
	b, err := packed.UnpackLean()
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func (s *server) load(manifests string) {
	s.Helper()
	b := compile(s.T, manifests)
	if err := s.Load(b); err != nil {
		s.Fatal(err)
	}
	s.revision = b.Revision
}

func (s *server) setUsers(users ...string) {
	s.secrets.Replace(map[string]map[string][]byte{"users": {"htpasswd": []byte(rig.Htpasswd(s, users...))}})
}

func (s *server) send(line string, headers ...string) rig.Reply {
	s.Helper()
	return rig.Send(s, s.site, line, headers...)
}

func (s *server) want(status int, line string, headers ...string) rig.Reply {
	s.Helper()
	return rig.Want(s, s.site, status, line, headers...)
}

func (s *server) wantAt(addr string, status int, line string, headers ...string) rig.Reply {
	s.Helper()
	return rig.Want(s, addr, status, line, headers...)
}

// open makes a request as alice, and returns the body as it arrives.
func (s *server) open(method, path string, body io.Reader) io.Reader {
	s.Helper()
	r, err := http.NewRequestWithContext(s.Context(), method, "http://"+s.site+path, body)
	if err != nil {
		s.Fatal(err)
	}
	r.SetBasicAuth("alice", rig.Password("alice"))
	reply, err := http.DefaultClient.Do(r) //nolint:bodyclose // It ends with the test's context.
	if err != nil {
		s.Fatal(err)
	}
	return reply.Body
}

func (s *server) metrics() string { return s.wantAt(s.admin, http.StatusOK, "GET /metrics").Body }

func (s *server) wantMetric(line string) {
	s.Helper()
	if metrics := s.metrics(); !strings.Contains(metrics, "\n"+line+"\n") {
		s.Errorf("no %s in:\n%.2500s", line, metrics)
	}
}

func dialGRPC(t *testing.T, addr string) *grpc.ClientConn {
	t.Helper()
	conn, err := grpc.NewClient(addr, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
