package main

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/cug-operator/cug/internal/cli"
	"github.com/cug-operator/cug/test/harness"
	"github.com/cug-operator/cug/test/rig"
)

func TestMain(m *testing.M) {
	harness.RunAsCug(func() { os.Exit(cli.Main()) })
	os.Exit(m.Run())
}

// TestGuide does what the demo tells a newcomer to do.
func TestGuide(t *testing.T) {
	o := options{bin: t.TempDir(), listen: freeAddress(t)}
	stop := start(t, o)
	kubectl := func(args ...string) (string, error) {
		cmd := exec.Command(filepath.Join(o.bin, "kubectl"), append([]string{"--cache-dir", o.bin}, args...)...)
		cmd.Dir, cmd.Env = rig.Path("."), append(os.Environ(), "KUBECONFIG="+filepath.Join(o.bin, "demo", "kubeconfig"))
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	must := func(args ...string) {
		if out, err := kubectl(args...); err != nil {
			t.Fatalf("kubectl %v: %v\n%s", args, err, out)
		}
	}
	page := "http://" + o.listen + "/content/magazine/members.html"

	awaitStatus(t, page, "", http.StatusOK)
	must("apply", "-f", "examples/magazine/members.yaml")
	awaitStatus(t, page, "", http.StatusUnauthorized)
	awaitStatus(t, page, "bob", http.StatusNotFound)
	awaitStatus(t, page, "alice", http.StatusOK)
	const search = "GET /content/magazine/search.html?q=regatta"
	public := rig.Send(t, o.listen, search).Body
	if menu, _, _ := strings.Cut(public, "</nav>"); strings.Contains(menu, "Members") || strings.Contains(public, "drinks") || !strings.Contains(public, "open to all") {
		t.Errorf("the menu and the search for anonymous:\n%s", public)
	}
	rig.Must(t, rig.Contains(rig.Send(t, o.listen, search, "Authorization: Basic YWxpY2U6YWxpY2U=").Body, ">Board</a>", "drinks")) // alice
	if out, err := kubectl("apply", "-f", "hack/demo/refused.yaml"); err == nil || !strings.Contains(out, "OakAccessControl0022") {
		t.Errorf("the bad policy: %v\n%s", err, out)
	}
	must("delete", "--ignore-not-found", "-f", "examples/magazine/board.yaml", "-f", "examples/magazine/members.yaml")
	awaitStatus(t, page, "", http.StatusOK)
	acting := rig.Send(t, o.listen, "GET /content/magazine.html?sudo=alice", "Authorization: Basic Y2Fyb2w6Y2Fyb2w=") // carol
	rig.Must(t, rig.Contains(acting.Body, "You are <b>carol</b>", "Stop acting as alice"))
	must("apply", "-f", "examples/magazine/members.yaml")
	must("patch", "secret", "magazine-users", "-p", `{"stringData":{"htpasswd":"# nobody\n"}}`)
	awaitStatus(t, page, "alice", http.StatusUnauthorized)

	if err := run(t.Context(), o, io.Discard); err == nil || !strings.Contains(err.Error(), "running already") {
		t.Errorf("a second demo: %v", err)
	}
	stop()
	if conn, err := net.Dial("tcp", o.listen); err == nil {
		conn.Close()
		t.Error("the sidecar still listens")
	}
	if _, err := kubectl("get", "--raw", "/readyz", "--request-timeout=5s"); err == nil {
		t.Error("the API server still answers")
	}
}

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// start returns once the guide is printed, with a function that ends the demo as Ctrl-C does.
func start(t *testing.T, o options) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	reader, writer := io.Pipe()
	go func() { writer.CloseWithError(run(ctx, o, writer)) }()
	lines := bufio.NewScanner(reader)
	stop = func() {
		cancel()
		if _, err := io.Copy(io.Discard, reader); err != nil {
			t.Error(err)
		}
	}
	t.Cleanup(stop)
	for !strings.HasPrefix(lines.Text(), "Ctrl-C") {
		if !lines.Scan() {
			t.Fatalf("the demo ended: %v", lines.Err())
		}
	}
	return stop
}

func awaitStatus(t *testing.T, url, user string, want int) {
	t.Helper()
	var got int
	err := wait.PollUntilContextTimeout(t.Context(), 250*time.Millisecond, time.Minute, true, func(ctx context.Context) (bool, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
		if err != nil {
			return false, err
		}
		if user != "" {
			request.SetBasicAuth(user, user)
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return false, err
		}
		got = response.StatusCode
		return got == want, response.Body.Close()
	})
	if err != nil {
		t.Fatalf("%q gets %d, want %d: %v", user, got, want, err)
	}
}
