package cluster

import (
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// PauseAPIServer stops the private node's API server until resume is called. The relay
// is reached through that server, so it returns a client that asks pods directly.
// It leaves any other cluster alone, says so, and returns relay.
func (n Namespace) PauseAPIServer(t *testing.T, relay *Relay) (client *Relay, resume func()) {
	t.Helper()
	if !n.private() {
		t.Log("NOT TESTED: the API server goes on running, as only the private node's can be stopped")
		return relay, func() {}
	}
	text, err := os.ReadFile("/run/node/kube-apiserver.pid") // hack/node/boot.sh writes it.
	rig.Must(t, err)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	rig.Must(t, err)
	rig.Must(t, syscall.Kill(pid, syscall.SIGSTOP))
	resume = sync.OnceFunc(func() { rig.Must(t, syscall.Kill(pid, syscall.SIGCONT)) })
	t.Cleanup(resume)
	if _, err := n.Kubectl("get", "--raw", "/readyz", "--request-timeout=1s").Try(); err == nil {
		t.Fatal("the API server still answers")
	}
	direct := *relay.client
	direct.Transport = &http.Transport{}
	return &Relay{&direct}, resume
}
