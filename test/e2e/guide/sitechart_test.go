//go:build e2e

package guide

import (
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

const (
	site = "contentsite/default"
	host = "Host: shop.example.org"

	policies = `
apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec:
  runMode: web
  identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}]
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: env}
spec: {path: /env, users: [alice]}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: metrics}
spec: {path: /metrics, users: [alice]}
`
	// Podinfo's chart, as its authors ship it, with values alone.
	podinfoValues = `
fullnameOverride: shop
image: {repository: cug.test/podinfo, tag: e2e}
service: {externalPort: 8080}
securityContext: {runAsNonRoot: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}, seccompProfile: {type: RuntimeDefault}}
`
)

func (i *installation) siteChart(t *testing.T) {
	n := i.system.Create(t, "shop")
	podinfo := filepath.Join(rig.Module(t, "podinfo", "github.com/stefanprodan/podinfo"), "charts/podinfo")
	n.Helm(t, "install", "podinfo", podinfo, "--values", rig.Write(t, t.TempDir(), "values.yaml", podinfoValues)).Run(t)
	n.Apply(t, rig.UsersSecret(t, "alice", "bob")+"---"+policies)
	gateway := startTraefik(t, n)

	// The private node has no DNS, so the proxy gets the Service's address in place of its name.
	upstream, _, _ := net.SplitHostPort(n.ServiceAddress(t, "shop"))
	i.shell(t, strings.NewReplacer("registry.example.org", i.registry, "shop-oidc", "users", "service: shop", "service: "+upstream).
		Replace(commands(t, "docs/guides/site-chart.md")[0]))
	n.Run(t, "rollout", "status", "deployment/shop-cug")
	n.Wait(t, "condition=Protected", site)
	n.Await(t, site, "{.status.sidecars}", "2/2")

	t.Run("the chart's route", func(t *testing.T) { wantMembersOnly(t, gateway, host, "/version", "/env") })
	t.Run("the shipped route", func(t *testing.T) {
		n.Apply(t, strings.Replace(rig.Read(t, "examples/gateways/gateway-api/httproute.yaml"), "site-cug", "shop-cug", 1))
		wantMembersOnly(t, gateway, "Host: www.example.org", "/version", "/env")
	})
	t.Run("a revocation holds once Enforced", func(t *testing.T) {
		n.Run(t, "patch", "closedusergroup/env", "--type=merge", "-p", `{"spec":{"users":["bob"]}}`)
		n.Wait(t, "condition=Enforced", "closedusergroup/env")
		for range 6 {
			rig.Want(t, gateway, http.StatusForbidden, "GET /env", host, rig.Basic("alice"))
		}
	})
	t.Run("several ports of an injected pod", func(t *testing.T) { injectSeveralPorts(t, n) })
}

// startTraefik runs Traefik as the controller of the Gateway "web", and returns its address.
func startTraefik(t *testing.T, n cluster.Namespace) string {
	n.Run(t, "apply", "--server-side", "-k", filepath.Join(rig.Module(t, "crds", "sigs.k8s.io/gateway-api"), "config/crd"))
	n.Wait(t, "condition=Established", "crd", "--all")
	address := rig.FreeAddr(t)
	_, port, _ := net.SplitHostPort(address)
	n.Apply(t, fmt.Sprintf(`
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: {name: traefik}
spec: {controllerName: traefik.io/gateway-controller}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {name: web}
spec:
  gatewayClassName: traefik
  listeners: [{name: web, protocol: HTTP, port: %s}]`, port))
	rig.Start(t, address, rig.Output(t, rig.Path("hack/gateway.sh"), "traefik"), "--global.checkNewVersion=false", "--global.sendAnonymousUsage=false",
		"--entryPoints.web.address="+address, "--entryPoints.web.transport.lifeCycle.graceTimeOut=1ms", "--providers.kubernetesGateway=true")
	return address
}

// wantMembersOnly waits until a public page is served, and then expects a protected one to be alice's alone.
func wantMembersOnly(t *testing.T, address, host, public, protected string) {
	t.Helper()
	rig.Retry(t, func() error {
		reply, err := rig.Request{Line: "GET " + public, Headers: []string{host}}.Try(address)
		if err == nil && reply.Status != http.StatusOK {
			err = fmt.Errorf("%s%s answers %d", address, public, reply.Status)
		}
		return err
	})
	rig.Want(t, address, http.StatusFound, "GET "+protected, host, "Accept: text/html")
	rig.Want(t, address, http.StatusUnauthorized, "GET "+strings.ToUpper(protected)+"/", host)
	rig.Want(t, address, http.StatusForbidden, "GET "+protected, host, rig.Basic("bob"))
	rig.Want(t, address, http.StatusOK, "GET "+protected, host, rig.Basic("alice"))
}

func injectSeveralPorts(t *testing.T, n cluster.Namespace) {
	n.Run(t, "patch", "deployment/shop", "--patch", `
spec:
  template:
    metadata:
      labels: {cug-operator.io/site: default}
      annotations: {cug-operator.io/port: "http,http-metrics,grpc", cug-operator.io/upstream-scheme: "http,http,h2c"}`)
	var pod corev1.Pod
	for _, pod = range n.Rollout(t, "shop") {
		wantMembersOnly(t, net.JoinHostPort(pod.Status.PodIP, "7483"), host, "/healthz", "/metrics")
	}
	if pod.Name == "" {
		t.Fatal("the Deployment has no pod")
	}
	n.Wait(t, "condition=Protected", site)
}
