//go:build e2e

// Package chart tests what Helm and kustomize render. It needs no cluster.
package chart

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	appsv1 "k8s.io/api/apps/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/yaml"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

const chart = "charts/cug-operator"

func template(t *testing.T, values ...string) rig.Command {
	args := []string{rig.Tool(t, "helm"), "template", "cug", rig.Path(chart), "--namespace", cluster.System}
	for _, value := range values {
		args = append(args, "--set", value)
	}
	return rig.Command{Args: args}
}

// objects are keyed "Kind name" or "Kind namespace/name".
type objects map[string]*unstructured.Unstructured

func parse(t *testing.T, manifests string) objects {
	t.Helper()
	all := objects{}
	for document := range strings.SplitSeq(manifests, "\n---\n") {
		var object unstructured.Unstructured
		rig.Must(t, yaml.UnmarshalStrict([]byte(document), &object.Object))
		key := object.GetKind() + " " + strings.TrimPrefix(object.GetNamespace()+"/"+object.GetName(), "/")
		if all[key] != nil {
			t.Errorf("%s is there twice", key)
		}
		all[key] = &object
	}
	return all
}

func typed[T any](t *testing.T, all objects, key string) T {
	t.Helper()
	var object T
	if all[key] == nil {
		t.Fatalf("no %s among %q", key, slices.Sorted(maps.Keys(all)))
	}
	rig.Must(t, runtime.DefaultUnstructuredConverter.FromUnstructuredWithValidation(all[key].Object, &object, true))
	return object
}

const operator = "Deployment cug-system/cug-operator"

func TestLint(t *testing.T) {
	rig.Command{Args: []string{rig.Tool(t, "helm"), "lint", "--strict", rig.Path(chart)}}.Run(t)
}

func TestRenderRepeatsAndHoldsNoKey(t *testing.T) {
	for _, values := range [][]string{nil, {"certManager.enabled=true", "watchNamespaces={a,b}", "metrics.serviceMonitor.enabled=true"}} {
		first := template(t, values...).Run(t)
		if diff := cmp.Diff(first, template(t, values...).Run(t)); diff != "" {
			t.Errorf("two renders differ:\n%s", diff)
		}
		// LS0tLS1CRUdJT is a PEM header in base64.
		if found := regexp.MustCompile(`(?m)^\s*caBundle:|^kind: Secret$|-----BEGIN|LS0tLS1CRUdJT`).FindString(first); found != "" {
			t.Errorf("the render holds %q", found)
		}
	}
}

func TestKustomizeInstallsTheSame(t *testing.T) {
	helm := parse(t, template(t).Run(t))
	kustomize := parse(t, rig.Command{Args: []string{rig.Tool(t, "kubectl"), "kustomize", rig.Path("config")}}.Run(t))
	delete(kustomize, "Namespace "+cluster.System)
	for _, object := range slices.Concat(slices.Collect(maps.Values(helm)), slices.Collect(maps.Values(kustomize))) {
		labels := object.GetLabels()
		maps.DeleteFunc(labels, func(key, _ string) bool { return strings.HasPrefix(key, "app.kubernetes.io/") })
		object.SetLabels(nil)
		if len(labels) > 0 {
			object.SetLabels(labels)
		}
		unstructured.RemoveNestedField(object.Object, "metadata", "annotations", "helm.sh/resource-policy")
	}
	if diff := cmp.Diff(helm, kustomize); diff != "" {
		t.Errorf("(-helm +kustomize):\n%s", diff)
	}
}

func TestWhatOutlastsAnUninstall(t *testing.T) {
	const guard = 2
	crds := len(v1alpha1.Kinds())
	for value, want := range map[string]int{"crds.keep=true": crds + guard, "crds.keep=false": guard, "crds.enabled=false": guard, "guard.enabled=false": crds} {
		var kept []string
		for key, object := range parse(t, template(t, value).Run(t)) {
			annotations := object.GetAnnotations()
			if annotations["helm.sh/resource-policy"] == "keep" && strings.Contains(annotations["argocd.argoproj.io/sync-options"], "Delete=false") {
				kept = append(kept, key)
			}
		}
		if len(kept) != want {
			t.Errorf("with %s, want %d objects kept, got %q", value, want, kept)
		}
	}
}

func TestConfinedOperatorKeepsItsRulesButNotClusterWide(t *testing.T) {
	whole := typed[rbacv1.ClusterRole](t, parse(t, template(t).Run(t)), "ClusterRole cug-operator").Rules
	confined := parse(t, template(t, "watchNamespaces={web,cug-system}").Run(t))
	clusterWide := typed[rbacv1.ClusterRole](t, confined, "ClusterRole cug-operator").Rules
	for _, rule := range clusterWide {
		if len(rule.ResourceNames) == 0 && !slices.Equal(rule.Resources, []string{"subjectaccessreviews"}) {
			t.Errorf("still cluster-wide: %v", rule)
		}
	}
	for _, namespace := range []string{"web", "cug-system"} {
		if rules := typed[rbacv1.Role](t, confined, "Role "+namespace+"/cug-operator").Rules; len(rules)+len(clusterWide) != len(whole) {
			t.Errorf("%s has %d rules and the cluster %d, of %d", namespace, len(rules), len(clusterWide), len(whole))
		}
		if subject := typed[rbacv1.RoleBinding](t, confined, "RoleBinding "+namespace+"/cug-operator").Subjects[0]; subject.Namespace != cluster.System {
			t.Errorf("%s binds %v", namespace, subject)
		}
	}
}

func TestValuesTakeEffect(t *testing.T) {
	digest := "sha256:" + strings.Repeat("ab", 32)
	for values, words := range map[string][]string{
		"image.repository=r.test/cug,image.tag=v2,image.digest=" + digest: {`image: "r.test/cug:v2@` + digest, `value: "r.test/cug:v2@` + digest},
		"image.pullPolicy=Always":                                      {"imagePullPolicy: Always", "--sidecar-pull-policy=Always"},
		"imagePullSecrets={own}":                                       {`- name: "own"`},
		"sidecar.image=r.test/side:1":                                  {`value: "r.test/side:1"`},
		"sidecar.imagePullSecrets={a,b}":                               {"--sidecar-pull-secrets=a,b"},
		"sidecar.resources.limits.cpu=2":                               {"--sidecar-cpu-limit=2", "--sidecar-memory-limit=256Mi"},
		"sidecar.resources.limits=null":                                {"--sidecar-memory-limit=none"},
		"sidecar.proxy.https=http://p:3128,sidecar.proxy.noProxy=.svc": {"--sidecar-https-proxy=http://p:3128", "--sidecar-no-proxy=.svc"},
		"watchNamespaces={a,b}":                                        {"--watch-namespaces=a,b"},
		"metrics.enabled=false":                                        {"--metrics-listen=\n"},
		"replicas=3,resources.limits.memory=2Gi":                       {"replicas: 3", "memory: 2Gi"},
		"extraArgs={--flag=a: b}":                                      {`- "--flag=a: b"`},
		"podLabels.team=web,podAnnotations.note=hello":                 {"team: web", "note: hello"},
		"priorityClassName=high,nodeSelector.pool=infra":               {"priorityClassName: high", "pool: infra"},
		"tolerations[0].key=infra":                                     {"- key: infra"},
		"affinity.podAntiAffinity.requiredDuringSchedulingIgnoredDuringExecution[0].topologyKey=zone":                {"topologyKey: zone"},
		"metrics.serviceMonitor.enabled=true,metrics.serviceMonitor.interval=1m,metrics.serviceMonitor.labels.by=me": {"kind: ServiceMonitor", "interval: 1m", "by: me"},
		"certManager.enabled=true,certManager.issuerRef.name=corporate":                                              {"name: corporate"},
		"certManager.enabled=true": {
			"ca: {secretName: cug-operator-ca}", "isCA: true", "rotationPolicy: Never",
			"selfSigned: {}", "cug-operator-webhook.cug-system.svc", "inject-ca-from: cug-system/cug-operator-webhook", "--webhook-cert-dir=",
		},
	} {
		rendered := template(t, values, "crds.enabled=false").Run(t)
		typed[appsv1.Deployment](t, parse(t, rendered), operator)
		if err := rig.Contains(rendered, words...); err != nil {
			t.Errorf("%s: %.100v", values, err)
		}
	}
}

func TestValuesTakeAway(t *testing.T) {
	for value, word := range map[string]string{
		"metrics.enabled=false":             "cug-operator-metrics",
		"podDisruptionBudget.enabled=false": "PodDisruptionBudget",
		"userRoles.enabled=false":           "aggregate-to",
		"certManager.enabled=true":          "mutatingwebhookconfigurations",
	} {
		if !strings.Contains(template(t).Run(t), word) || strings.Contains(template(t, value).Run(t), word) {
			t.Errorf("%s does not remove %s", value, word)
		}
	}
}

func TestBadValuesAreRefusedByName(t *testing.T) {
	for value, word := range map[string]string{
		"replica=3":                            "replica",
		"replicas=0":                           "replicas",
		"watchNamespaces={Web}":                "watchNamespaces",
		"image.digest=latest":                  "digest",
		"sidecar.resources.limits.memory=lots": "memory",
		`podLabels.cug-operator\.io/site=own`:  "cug-operator.io/site",
		"certManager.issuerRef.name=corporate": "certManager.enabled",
		"metrics.enabled=false,metrics.serviceMonitor.enabled=true": "metrics.enabled",
	} {
		wantRefusal(t, template(t, value), word)
	}
}

func wantRefusal(t *testing.T, helm rig.Command, word string) {
	t.Helper()
	value := helm.Args[len(helm.Args)-1]
	if _, err := helm.Try(); err == nil {
		t.Errorf("%s is accepted", value)
	} else if _, said, _ := strings.Cut(err.Error(), "\n"); !strings.Contains(said, word) {
		t.Errorf("%s: the refusal does not name %s: %s", value, word, said)
	}
}

func TestReadmesDocumentEveryValue(t *testing.T) {
	for _, chart := range []string{chart, siteChart} {
		t.Run(chart, func(t *testing.T) { wantEveryValueDocumented(t, chart) })
	}
}

func wantEveryValueDocumented(t *testing.T, chart string) {
	var values map[string]any
	rig.Must(t, yaml.Unmarshal([]byte(rig.Read(t, chart+"/values.yaml")), &values))
	readme := rig.Read(t, chart+"/README.md")
	var walk func(prefix string, values map[string]any)
	walk = func(prefix string, values map[string]any) {
		for name, value := range values {
			if strings.Contains(readme, "| `"+prefix+name+"` |") {
				continue
			}
			if nested, _ := value.(map[string]any); len(nested) > 0 {
				walk(prefix+name+".", nested)
			} else {
				t.Errorf("the README lacks %s", prefix+name)
			}
		}
	}
	walk("", values)
}
