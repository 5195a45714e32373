package proxy_test

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/test/rig"
)

var alice, bob = rig.Basic("alice"), rig.Basic("bob")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start returns the address of a proxy for the members' site, where anyone who may read may write.
func start(t *testing.T, config sidecar.Config, application http.HandlerFunc) string {
	t.Helper()
	app := httptest.NewServer(application)
	t.Cleanup(app.Close)
	var secrets identity.MemorySecrets
	secrets.Replace(map[string]map[string][]byte{"users": {"htpasswd": []byte(rig.Htpasswd(t, "alice", "bob"))}})
	config.Upstream, config.Secrets, config.EphemeralKeys, config.Logger = app.URL, &secrets, true, slog.New(slog.DiscardHandler)
	server, err := sidecar.New(config)
	must(t, err)

	in, err := manifest.Parse("site.yaml", []byte(strings.Replace(rig.MembersSite, "spec:\n", "spec:\n  defaultAccess: readWrite\n", 1)))
	must(t, err)
	built, err := policy.Build(in.Sites()[0])
	must(t, err)
	b, err := bundle.New(in.Sites()[0], built)
	must(t, err)
	must(t, server.Load(b))
	front := httptest.NewServer(server.SiteHandler())
	t.Cleanup(front.Close)
	return front.Listener.Addr().String()
}

func randomBytes(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func dial(t *testing.T, addr string) (*net.TCPConn, *bufio.Reader) {
	t.Helper()
	conn, err := net.Dial("tcp", addr)
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(rig.Patience)))
	return conn.(*net.TCPConn), bufio.NewReader(conn)
}

// replyFirst begins its reply, then reads the body and reports its checksum.
func replyFirst(w http.ResponseWriter, r *http.Request) {
	control := http.NewResponseController(w)
	_ = control.EnableFullDuplex()
	_ = control.Flush()
	body, err := io.ReadAll(r.Body)
	fmt.Fprintf(w, "%x %v", sha256.Sum256(body), err)
}

func TestAnApplicationThatRepliesFirstGetsEveryByte(t *testing.T) {
	addr := start(t, sidecar.Config{}, replyFirst)
	for _, size := range []int{10, 100_000, 2_000_000} {
		data := randomBytes(size)
		for framing, body := range map[string]string{
			"Transfer-Encoding: chunked":         fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", size, data),
			fmt.Sprint("Content-Length: ", size): string(data),
		} {
			conn, reader := dial(t, addr)
			fmt.Fprintf(conn, "POST /members/a HTTP/1.1\r\nHost: a\r\n%s\r\n%s\r\n\r\n%s", alice, framing, body[:8])
			reply, err := http.ReadResponse(reader, nil)
			must(t, err)
			fmt.Fprint(conn, body[8:])
			got, err := io.ReadAll(reply.Body)
			must(t, reply.Body.Close())
			if want := fmt.Sprintf("%x <nil>", sha256.Sum256(data)); string(got) != want || err != nil {
				t.Errorf("%d bytes, %s: the application read %s (%v), want %s", size, framing, got, err, want)
			}
		}
	}
}

func TestAnUploadThatBreaksOffNeverLooksComplete(t *testing.T) {
	began, result := make(chan bool), make(chan error, 1)
	addr := start(t, sidecar.Config{}, func(_ http.ResponseWriter, r *http.Request) {
		close(began)
		_, err := io.ReadAll(r.Body)
		result <- err
	})
	conn, _ := dial(t, addr)
	fmt.Fprint(conn, "POST /a HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n")
	<-began
	must(t, conn.Close())
	if <-result == nil {
		t.Error("the application took half a body for the whole")
	}
}

func TestTheRestOfARefusedUploadIsNoRequest(t *testing.T) {
	addr := start(t, sidecar.Config{}, func(w http.ResponseWriter, _ *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex()
		w.Header().Set("Connection", "close")
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	})
	conn, reader := dial(t, addr)
	fmt.Fprint(conn, "POST /a HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n")
	reply, err := http.ReadResponse(reader, nil)
	must(t, err)
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusRequestEntityTooLarge || !reply.Close {
		t.Errorf("got %s, and close is %t", reply.Status, reply.Close)
	}
}

func TestAReplyThatBreaksOffNeverLooksComplete(t *testing.T) {
	addr := start(t, sidecar.Config{}, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/sized" {
			w.Header().Set("Content-Length", "100")
		}
		fmt.Fprint(w, "half")
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	})
	for _, path := range []string{"/sized", "/chunked"} {
		if reply, err := (rig.Request{Line: "GET " + path}).Try(addr); err == nil {
			t.Errorf("%s: got %+v", path, reply)
		}
	}
}

func connectionName(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.RemoteAddr) }

func TestAudiencesNeverShareAnUpstreamConnection(t *testing.T) {
	addr := start(t, sidecar.Config{}, connectionName)
	const anonymous, rounds = "X-Forwarded-User: alice", 20
	users := map[string]string{}
	for range rounds {
		for audience, request := range map[string][2]string{
			"anonymous read": {"GET /a", anonymous}, "anonymous write": {"POST /a", anonymous},
			"public read": {"GET /a", bob}, "public write": {"POST /a", alice},
			"protected read": {"GET /members/a", alice}, "protected write": {"POST /members/a", alice},
		} {
			connection := rig.Want(t, addr, http.StatusOK, request[0], request[1]).Body
			if other, used := users[connection]; used && other != audience {
				t.Fatalf("%s and %s share a connection", audience, other)
			}
			users[connection] = audience
		}
	}
	if len(users) > 3*rounds {
		t.Errorf("%d connections for %d requests: they are hardly reused", len(users), 6*rounds)
	}
}

func TestReuseCanBeTurnedOff(t *testing.T) {
	addr := start(t, sidecar.Config{DisableUpstreamKeepAlive: true}, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/chat" {
			rig.Echo(w, r)
		} else {
			fmt.Fprint(w, r.Close, r.RemoteAddr)
		}
	})
	first, second := rig.Send(t, addr, "GET /a").Body, rig.Send(t, addr, "GET /a").Body
	if first == second || !strings.HasPrefix(first, "true") {
		t.Errorf("the requests came as %q and %q", first, second)
	}
	rig.Socket(t, "ws://"+addr+"/chat")
}

func TestWebSocketMessagesOfEverySizeArriveWhole(t *testing.T) {
	socket := rig.Socket(t, "ws://"+start(t, sidecar.Config{}, rig.Echo)+"/members/chat", alice)
	for _, size := range []int{0, 1, 1016, 1020, 1024, 16 << 10, 17<<10 - 8, 32_000, 3} {
		sent := randomBytes(size)
		must(t, socket.Write(t.Context(), websocket.MessageBinary, sent))
		if _, got, err := socket.Read(t.Context()); err != nil || !bytes.Equal(got, sent) {
			t.Fatalf("%d bytes came back as %d others: %v", size, len(got), err)
		}
	}
}

func TestAHalfClosedTunnelStillDelivers(t *testing.T) {
	addr := start(t, sidecar.Config{}, func(w http.ResponseWriter, _ *http.Request) {
		conn, buffered, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		fmt.Fprint(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		all, _ := io.ReadAll(buffered)
		fmt.Fprintf(conn, "got %s", all)
	})
	conn, reader := dial(t, addr)
	fmt.Fprint(conn, "GET /a HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\nearly ")
	_, err := http.ReadResponse(reader, nil) //nolint:bodyclose // A 101 has no body.
	must(t, err)
	fmt.Fprint(conn, "this")
	must(t, conn.CloseWrite())
	if got, err := io.ReadAll(reader); string(got) != "got early this" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOpenRequestsAreBoundedAndWebSocketsDoNotCount(t *testing.T) {
	arrived, release := make(chan bool), make(chan bool)
	addr := start(t, sidecar.Config{MaxRequests: 1}, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/poll" {
			close(arrived)
			<-release
		}
		rig.Echo(w, r)
	})
	served := func() bool { return rig.Send(t, addr, "GET /a").Status == http.StatusOK }
	rig.Socket(t, "ws://"+addr+"/chat")
	rig.Eventually(t, "room beside the WebSocket", served)
	go func() {
		for reply := (rig.Reply{}); reply.Status != http.StatusOK && t.Context().Err() == nil; {
			reply, _ = rig.Request{Line: "GET /poll"}.Try(addr)
		}
	}()
	<-arrived
	rig.Want(t, addr, http.StatusServiceUnavailable, "GET /a")
	close(release)
	rig.Eventually(t, "room after the poll", served)
}
