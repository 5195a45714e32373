// Package integration_test runs the operator, the webhooks and the sidecar
// against a real API server, and drives them with kubectl and HTTP.
//
// The tests share one control plane. Each has its own namespace and runs in
// parallel, but for those that break something shared: they run first, alone.
package integration_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/cug-operator/cug/internal/cli"
	"github.com/cug-operator/cug/test/harness"
)

var (
	cluster *harness.Cluster
	// upstream is an application that serves every path.
	upstream *httptest.Server
)

func TestMain(m *testing.M) {
	harness.RunAsCug(func() { os.Exit(cli.Main()) })
	os.Exit(run(m))
}

func run(m *testing.M) int {
	upstream = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "content") }))
	defer upstream.Close()
	var err error
	if cluster, err = harness.Start(context.Background(), harness.Options{}); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	code := m.Run()
	if code != 0 {
		fmt.Fprintln(os.Stderr, "The end of the operator's log:\n"+cluster.Operator.Tail())
	}
	if err := cluster.Stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return code
}
