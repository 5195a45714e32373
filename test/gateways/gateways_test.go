//go:build gateways

// Package gateways runs the configurations in examples/gateways on the real
// gateways, and puts cug in front of real web servers.
package gateways

import (
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// stack is a gateway that asks a `cug serve` before it passes requests to rig.Echo.
type stack struct {
	addr string
	cug  *rig.Process
}

// gateway is a shipped configuration and how to run it.
type gateway struct {
	name, file string
	start      func(t *testing.T, addr, config string)
}

var gateways = []gateway{
	{"nginx", "nginx/site.conf", func(t *testing.T, addr, config string) { rig.Nginx(t, addr, config) }},
	{"caddy", "caddy/Caddyfile", startCaddy},
	{"traefik", "traefik/dynamic.yaml", startTraefik},
	{"envoy-grpc", "envoy/grpc.yaml", startEnvoy},
	{"envoy-http", "envoy/http.yaml", startEnvoy},
}

func startCaddy(t *testing.T, addr, config string) {
	config = "{\n\tadmin off\n}\n" + config
	rig.Start(t, addr, "caddy", "run", "--adapter", "caddyfile", "--config", rig.Write(t, t.TempDir(), "Caddyfile", config))
}

func fetched(t *testing.T, name string) string {
	return rig.Output(t, rig.Path("hack/gateway.sh"), name)
}

func startTraefik(t *testing.T, addr, config string) {
	rig.Start(t, addr, fetched(t, "traefik"), "--global.checkNewVersion=false", "--global.sendAnonymousUsage=false",
		// Trusting the client, as if it were a load balancer, lets its forged headers past the entry point.
		"--entryPoints.web.forwardedHeaders.trustedIPs=127.0.0.1/32",
		"--entryPoints.web.address="+addr, "--entryPoints.web.transport.lifeCycle.graceTimeOut=1ms",
		"--providers.file.filename="+rig.Write(t, t.TempDir(), "dynamic.yaml", config))
}

func startEnvoy(t *testing.T, addr, config string) {
	rig.Start(t, addr, fetched(t, "envoy"), "--disable-hot-restart", "--concurrency", "1", "--log-level", "warn",
		"--config-path", rig.Write(t, t.TempDir(), "envoy.yaml", config))
}

func port(addr string) string {
	_, port, _ := net.SplitHostPort(addr)
	return port
}

// configure changes nothing in the shipped configuration but its three addresses.
func (g gateway) configure(t *testing.T, site, app, cug string) {
	shipped, err := os.ReadFile(rig.Path("examples/gateways/" + g.file))
	if err != nil {
		t.Fatal(err)
	}
	g.start(t, site, strings.NewReplacer(
		"listen 8080", "listen "+site, ":8080 {", ":"+port(site)+" {\n\tbind 127.0.0.1",
		"0.0.0.0, port_value: 8080", "127.0.0.1, port_value: "+port(site),
		":3000", ":"+port(app), "port_value: 3000", "port_value: "+port(app),
		":7482", ":"+port(cug), "port_value: 7482", "port_value: "+port(cug),
	).Replace(string(shipped)))
}

func policyFiles(t *testing.T, site string) string {
	dir := t.TempDir()
	rig.Write(t, dir, "site.yaml", site)
	rig.Write(t, dir, "users.yaml", rig.UsersSecret(t, "alice", "bob", "support"))
	return dir
}

func (g gateway) run(t *testing.T) stack { return g.runSite(t, siteForBrowsers) }

func (g gateway) runSite(t *testing.T, site string) stack {
	app := httptest.NewServer(http.HandlerFunc(rig.Echo))
	t.Cleanup(app.Close)
	s, decisions := stack{addr: rig.FreeAddr(t)}, rig.FreeAddr(t)
	s.cug = rig.Start(t, decisions, rig.Cug(t), "serve", "-f", policyFiles(t, site), "--decision-listen", decisions)
	g.configure(t, s.addr, app.Listener.Addr().String(), decisions)
	rig.Eventually(t, "the first page", func() bool { return rig.Send(t, s.addr, "GET /").Status == http.StatusOK })
	return s
}

func TestGateways(t *testing.T) {
	for _, g := range gateways {
		t.Run(g.name, func(t *testing.T) {
			s := g.run(t)
			t.Run("verdicts", s.verdicts)
			t.Run("login", s.login)
			t.Run("methods", s.methods)
			t.Run("forged headers change no decision", s.forgedDecisions)
			t.Run("forged headers do not reach the application", s.forgedHeaders)
			t.Run("the application gets the URL that was judged", s.spellings)
			t.Run("caching", s.caching)
			t.Run("cookies set on an allowed request", s.setCookies)
			t.Run("CORS", s.crossOrigin)
			t.Run("the denied page", s.deniedPage)
			t.Run("upgrades", s.upgrades)
			t.Run("closed without cug", s.withoutCug)
		})
	}
}
