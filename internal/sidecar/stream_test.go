package sidecar_test

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"
	"weak"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/test/rig"
)

func TestRangesAndLargeUploads(t *testing.T) {
	s := start(t, rig.MembersSite, application(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			w.Header()["Content-Type"] = nil
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader("<html>0123456789"))
			return
		}
		sum := sha256.New()
		_, _ = io.Copy(sum, r.Body)
		_, _ = w.Write(sum.Sum(nil))
	}))
	if reply := s.want(http.StatusPartialContent, "GET /members/a", alice, "Range: bytes=0-7"); reply.Body != "<html>01" || reply.Header["Content-Type"] != nil {
		t.Errorf("got %+v", reply)
	}
	sum := sha256.New()
	upload := io.TeeReader(io.LimitReader(rand.NewChaCha8([32]byte{}), 64<<20), sum)
	if got, _ := io.ReadAll(s.open(http.MethodPut, "/members/a", upload)); !bytes.Equal(got, sum.Sum(nil)) {
		t.Errorf("the upload arrived changed: %.100q", got)
	}
}

func TestAWebSocketClosesWhenAccessEnds(t *testing.T) {
	for name, revoke := range map[string]func(*server){
		"removed from the group":  func(s *server) { s.load(withoutAlice) },
		"removed from the Secret": func(s *server) { s.setUsers("bob") },
		"the login expired":       func(s *server) { s.load(withSpec("session: {maxAge: 1s}")) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := start(t, rig.MembersSite)
			session := rig.SignIn(t, s.site, "/.cug/j_security_check", "alice")
			public, private := rig.Socket(t, "ws://"+s.site+"/chat", session), rig.Socket(t, "ws://"+s.site+"/members/chat", session)
			revoke(s)
			rig.Eventually(t, "the WebSocket to close", func() bool { return !rig.Echoes(t, private) })
			if !rig.Echoes(t, public) {
				t.Error("a WebSocket that is still allowed was closed")
			}
			s.wantMetric("cug_connections_revoked_total 1")
		})
	}
}

func TestAStreamFlowsAtOnceAndBreaksWhenAccessEnds(t *testing.T) {
	s := start(t, rig.MembersSite, application(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(w, "first")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	}))
	stream := bufio.NewReader(s.open(http.MethodGet, "/members/events", nil))
	if line, err := stream.ReadString('\n'); line != "first\n" {
		t.Fatal(line, err)
	}
	s.load(withoutAlice)
	if _, err := io.ReadAll(stream); err != io.ErrUnexpectedEOF { //nolint:errorlint // Exactly this.
		t.Errorf("the stream ended with %v; a cut one must not look complete", err)
	}
}

func TestGRPCPassesThrough(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	app, healthy := grpc.NewServer(), health.NewServer()
	healthv1.RegisterHealthServer(app, healthy)
	go func() { _ = app.Serve(l) }()
	t.Cleanup(app.Stop)
	s := start(t, strings.ReplaceAll(rig.MembersSite, "path: /members", "path: /grpc.health.v1.Health"),
		func(_ *testing.T, c *sidecar.Config) { c.Upstream = "http://" + l.Addr().String() })
	client := healthv1.NewHealthClient(dialGRPC(t, s.site))

	if _, err := client.Check(t.Context(), &healthv1.HealthCheckRequest{}); status.Code(err) != codes.Unauthenticated {
		t.Errorf("anonymous: %v", err)
	}
	ctx := metadata.AppendToOutgoingContext(t.Context(), "authorization", strings.TrimPrefix(alice, "Authorization: "))
	if _, err := client.Check(ctx, &healthv1.HealthCheckRequest{Service: "unknown"}); status.Code(err) != codes.NotFound {
		t.Errorf("the upstream's own error arrived as %v", err)
	}
	if _, err := client.Check(ctx, &healthv1.HealthCheckRequest{}); err != nil {
		t.Errorf("alice: %v", err)
	}
	stream, err := client.Watch(ctx, &healthv1.HealthCheckRequest{})
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []healthv1.HealthCheckResponse_ServingStatus{healthv1.HealthCheckResponse_SERVING, healthv1.HealthCheckResponse_NOT_SERVING} {
		if got, err := stream.Recv(); got.GetStatus() != want {
			t.Fatalf("the stream gave %v, %v; want %v", got, err, want)
		}
		healthy.Shutdown()
	}
}

func TestAnOpenConnectionDoesNotKeepItsRevisionInMemory(t *testing.T) {
	s := start(t, "")
	first := compile(t, rig.MembersSite)
	// The first is part of the settings, and the second of the compiled policy.
	part, policy := weak.Make(&first.Spec.Identity[0]), weak.Make(&first.Policy.URLs.Mappings[0])
	if err := s.Load(first); err != nil {
		t.Fatal(err)
	}
	socket := rig.Socket(t, "ws://"+s.site+"/members/chat", alice)
	s.load(withSpec("denyStatus: 403"))
	rig.Eventually(t, "the first revision to be collected", func() bool {
		runtime.GC()
		return part.Value() == nil && policy.Value() == nil
	})
	if !rig.Echoes(t, socket) {
		t.Error("a reload closed a WebSocket that is still allowed")
	}
}
