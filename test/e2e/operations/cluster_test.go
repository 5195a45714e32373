//go:build e2e

package operations

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/harness"
	"github.com/cug-operator/cug/test/rig"
)

type controlPlane struct{ *harness.Cluster }

func (c controlPlane) kubectl(t *testing.T, stdin string, args ...string) {
	t.Helper()
	_, err := c.Kubectl(t.Context(), stdin, args...)
	rig.Must(t, err)
}

func TestOnAnAPIServer(t *testing.T) {
	started, err := harness.Start(t.Context(), harness.Options{Binary: rig.Cug(t)})
	rig.Must(t, err)
	t.Cleanup(func() { rig.Must(t, started.Stop()) })
	c := controlPlane{started}
	t.Run("queries name only metrics that exist", c.metricsExist)
	t.Run("manifests pass their CRDs", c.manifestsPass)
}

var metricName = regexp.MustCompile(`\b(cug|process)_[a-z_]+`)

func (c controlPlane) metricsExist(t *testing.T) {
	app := httptest.NewServer(http.HandlerFunc(rig.Echo))
	defer app.Close()
	c.kubectl(t, rig.UsersSecret(t, "alice")+"---\n"+rig.MembersSite, "apply", "-f", "-")
	sidecar, err := c.StartSidecar(t.Context(), harness.SidecarOptions{
		Namespace: "default", Site: "default", Name: "web", Upstream: app.URL, Secrets: []string{"users"},
	})
	rig.Must(t, err)
	c.kubectl(t, "", "wait", "--for=condition=Enforced", "--timeout="+rig.Patience.String(), "contentsite/default")
	// Counters with labels appear with their first event.
	site := strings.TrimPrefix(sidecar.URL, "http://")
	rig.Want(t, site, http.StatusOK, "GET /members/a", rig.SignIn(t, site, "/.cug/j_security_check", "alice"))

	var exported string
	for _, url := range []string{c.Operator.MetricsURL, sidecar.AdminURL} {
		exported += "\n" + rig.Send(t, strings.Split(url, "/")[2], "GET /metrics").Body
	}
	queries := dashboardQueries(t)
	for _, rule := range alertRules(t) {
		queries = append(queries, rule.Expr)
	}
	for _, query := range queries {
		names := metricName.FindAllString(query, -1)
		if len(names) == 0 {
			t.Errorf("%s names no metric of ours", query)
		}
		for _, name := range names {
			if !regexp.MustCompile(`(?m)^` + name + `[{ ]`).MatchString(exported) {
				t.Errorf("nothing exports %s, which %s needs", name, query)
			}
		}
		for _, label := range regexp.MustCompile(`\b(condition|state|verdict)="\w+"`).FindAllString(query, -1) {
			if !strings.Contains(exported, label) {
				t.Errorf("no series has %s, which %s needs", label, query)
			}
		}
	}
}

func (c controlPlane) manifestsPass(t *testing.T) {
	for module, files := range map[string][]string{
		"sigs.k8s.io/gateway-api":       {"config/crd/experimental/gateway.networking.k8s.io_httproutes.yaml"},
		"github.com/envoyproxy/gateway": {"charts/gateway-helm/charts/crds/crds/generated/gateway.envoyproxy.io_securitypolicies.yaml"},
		"github.com/prometheus-operator/prometheus-operator": {
			"example/prometheus-operator-crd/monitoring.coreos.com_podmonitors.yaml",
			"example/prometheus-operator-crd/monitoring.coreos.com_servicemonitors.yaml",
			"example/prometheus-operator-crd/monitoring.coreos.com_prometheusrules.yaml",
		},
	} {
		for _, file := range files {
			c.kubectl(t, "", "create", "-f", filepath.Join(rig.Module(t, "crds", module), file))
		}
	}
	c.kubectl(t, "", "wait", "--for=condition=Established", "crd", "--all")

	render := func(chart string, args ...string) string {
		return rig.Output(t, rig.Tool(t, "helm"), append([]string{"template", "cug", rig.Path("charts/" + chart)}, args...)...)
	}
	manifests := []string{
		render("cug-operator", "--show-only=templates/monitoring.yaml", "--show-only=templates/metrics.yaml", "--set",
			"metrics.serviceMonitor.enabled=true,metrics.podMonitor.enabled=true,metrics.alerts.enabled=true,metrics.dashboard.enabled=true"),
		render("cug-site", "--set", "mode=decisions"),
		render("cug-site", "--set", "upstream.service=app,upstream.podSelector.app=app,httpRoute.enabled=true,httpRoute.parentRefs[0].name=web,"+
			"httpRoute.hostnames={a.example.org},ingress.enabled=true,ingress.hosts={a.example.org},ingress.tlsSecretName=tls,ingress.className=web"),
	}
	for _, name := range []string{"httproute", "external-auth", "envoy-gateway"} {
		manifests = append(manifests, rig.Read(t, fmt.Sprintf("examples/gateways/gateway-api/%s.yaml", name)))
	}
	validate := []string{"create", "--dry-run=server", "--validate=strict", "-f", "-"}
	for _, manifest := range manifests {
		c.kubectl(t, manifest, validate...)
	}
	if _, err := c.Kubectl(t.Context(), strings.Replace(manifests[len(manifests)-1], "failOpen", "failsOpen", 1), validate...); err == nil {
		t.Error("a misspelt field passes, so the check proves nothing")
	}
}
