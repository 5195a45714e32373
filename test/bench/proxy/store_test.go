//go:build bench

package proxy_test

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// TestStore compares a site to the same one with a shared session store, in which 1,000
// sessions have been ended.
func TestStore(t *testing.T) {
	upstream, cluster, cug := startUpstream(t), startCluster(t), installed(t, rig.Cug(t))
	addr := rig.FreeAddr(t)
	host, port, _ := net.SplitHostPort(addr)
	rig.Start(t, addr, "redis-server", "--bind", host, "--port", port, "--save", "")

	const policies, site = 10, "with-store"
	text := strings.ReplaceAll(manifests(policies, 0), siteName(policies), site)
	cluster.apply(t, strings.Replace(text, "identity:", fmt.Sprintf("session: {store: {redis: {address: %q}}}, identity:", addr), 1))
	without, with := cluster.startSidecar(t, cug, upstream, policies), cluster.runSidecar(t, cug, site, upstream.addr)
	with.name = "cug sidecar with a session store"
	for _, user := range users {
		rig.Want(t, with.addr, http.StatusFound, "GET /.cug/logout", rig.SignIn(t, with.addr, "/.cug/j_security_check", user))
	}
	with.signIn(t)

	without.script, with.script = without.writeScript(t), with.writeScript(t)
	for range *rounds {
		without.measure(t)
		with.measure(t)
	}
	ratio := median(with.rates) / median(without.rates)
	rig.Target(ratio >= 0.95, "%s: %.2f times the rate without (target 0.95); CPU a request %s against %s", with.name, ratio, median(with.cpu), median(without.cpu))
}
