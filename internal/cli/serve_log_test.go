package cli_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// startServeOnPipe runs `cug serve` with both outputs on one pipe, and returns the end to read from.
func startServeOnPipe(t *testing.T) (*served, *os.File) {
	t.Helper()
	t.Parallel()
	app := httptest.NewServer(http.HandlerFunc(rig.Echo))
	t.Cleanup(app.Close)
	s := &served{t: t, dir: t.TempDir(), site: rig.FreeAddr(t), admin: rig.FreeAddr(t)}
	s.write("site.yaml", rig.MembersSite)
	s.write("users.yaml", rig.UsersSecret(t, "alice", "bob"))
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	cmd := exec.CommandContext(t.Context(), "cug", "serve", "-f", s.dir, "--upstream", app.URL, "--listen", s.site, "--admin-listen", s.admin)
	cmd.Stdout, cmd.Stderr = writer, writer
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait(); reader.Close() })
	rig.Eventually(t, "cug to listen", func() bool {
		_, err := rig.Request{Line: "GET /healthz"}.Try(s.admin)
		return err == nil
	})
	return s, reader
}

func (s *served) hasCounted(metric string) bool {
	metrics := rig.Send(s.t, s.admin, "GET /metrics").Body
	return strings.Contains(metrics, "\n"+metric+" ") && !strings.Contains(metrics, "\n"+metric+" 0\n")
}

func TestAStalledLogHoldsUpNoLoadLoginOrRequest(t *testing.T) {
	s, _ := startServeOnPipe(t)
	alice := rig.SignIn(t, s.site, "/.cug/j_security_check", "alice")
	rig.Eventually(t, "the log to overflow", func() bool {
		for range 100 {
			rig.Want(t, s.site, http.StatusOK, "GET /members"+strings.Repeat("/"+strings.Repeat("a", 100), 30), alice)
		}
		return s.hasCounted("cug_decision_log_dropped_total")
	})
	// A second site makes the command write a note of its own to standard error at each load.
	s.write("other.yaml", "{apiVersion: cug-operator.io/v1alpha1, kind: ContentSite, metadata: {name: other}, spec: {}}\n")
	for _, member := range []string{"bob", "alice", "bob"} {
		s.write("site.yaml", strings.Replace(rig.MembersSite, "spec: {users: [alice]}", fmt.Sprintf("spec: {users: [%s]}", member), 1))
		s.await(http.StatusOK, rig.SignIn(t, s.site, "/.cug/j_security_check", member))
	}
	s.await(http.StatusNotFound, alice)
}

func TestTheServerOutlivesTheReaderOfItsLog(t *testing.T) {
	s, reader := startServeOnPipe(t)
	reader.Close()
	rig.Eventually(t, "lost lines to be counted", func() bool {
		rig.Want(t, s.site, http.StatusOK, "GET /members/a", rig.SignIn(t, s.site, "/.cug/j_security_check", "alice"))
		return s.hasCounted("cug_decision_log_dropped_total") && s.hasCounted("cug_log_dropped_total")
	})
}

func TestASurplusReplyIsReportedWithoutItsContent(t *testing.T) {
	surplus := make(chan bool)
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		fmt.Fprint(conn, "HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\na")
		<-surplus
		fmt.Fprint(conn, "HTTP/1.1 200 OK\r\nContent-Length: 7\r\n\r\nminutes")
	}))
	t.Cleanup(app.Close)
	s := startServe(t, "--upstream", app.URL)
	rig.Want(t, s.site, http.StatusOK, "GET /members/a", rig.Basic("alice"))
	close(surplus)
	rig.Eventually(t, "the warning", func() bool { return strings.Contains(s.Log(), "--upstream-keep-alive=false") })
	if strings.Contains(s.Log(), "minutes") {
		t.Error("the log quotes a protected page")
	}
}
