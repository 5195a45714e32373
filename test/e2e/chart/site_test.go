//go:build e2e

package chart

import (
	"testing"

	appsv1 "k8s.io/api/apps/v1"

	"github.com/cug-operator/cug/test/rig"
)

const siteChart = "charts/cug-site"

func siteTemplate(t *testing.T, values string) rig.Command {
	return rig.Command{Args: []string{rig.Tool(t, "helm"), "template", "shop", rig.Path(siteChart), "--namespace", "web", "--set", values}}
}

func TestSiteChartLints(t *testing.T) {
	rig.Output(t, rig.Tool(t, "helm"), "lint", "--strict", "--set", "upstream.service=shop", rig.Path(siteChart))
}

func TestSiteValuesTakeEffect(t *testing.T) {
	const proxy = "upstream.service=shop,"
	for values, words := range map[string][]string{
		proxy + "upstream.port=8080,upstream.scheme=h2c":         {"--upstream=h2c://shop:8080", "--listen=:7480"},
		proxy + "site=club,secrets={oidc,club-session-keys}":     {"--site=club", `site: "club"`, "/secrets/oidc", `secretName: "club-session-keys"`},
		proxy + "upstream.podSelector.app=shop":                  {"kind: NetworkPolicy", "app: shop"},
		proxy + "resources.limits.memory=1Gi":                    {`value: "966367641"`},
		proxy + "resources=null,env[0].name=A,env[0].value=b":    {"- name: A"},
		proxy + "image.tag=v2,image.repository=r.test/cug":       {`image: "r.test/cug:v2"`},
		proxy + "ingress.enabled=true,ingress.hosts={a.example}": {"kind: Ingress", `host: "a.example"`},
		"mode=decisions": {"--decision-listen=:7482", "kubernetes.io/h2c"},
	} {
		rendered := siteTemplate(t, values).Run(t)
		typed[appsv1.Deployment](t, parse(t, rendered), "Deployment web/shop-cug")
		if err := rig.Contains(rendered, words...); err != nil {
			t.Errorf("%s: %.100v", values, err)
		}
	}
}

func TestBadSiteValuesAreRefusedByName(t *testing.T) {
	for values, word := range map[string]string{
		"replicas=1":                                   "upstream.service is missing",
		"upstream.service=shop-cug":                    "own Service",
		"upstream.service=http://shop":                 "service",
		"mode=decisions,upstream.service=shop":         "remove upstream",
		"mode=decisions,service.type=LoadBalancer":     "inside the cluster",
		"upstream.service=shop,httpRoute.enabled=true": "httpRoute.parentRefs",
		"upstream.service=shop,ingress.enabled=true":   "ingress.hosts",
		"upstream.service=shop,secret=oidc":            "secret",
	} {
		wantRefusal(t, siteTemplate(t, values), word)
	}
}
