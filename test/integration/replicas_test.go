package integration_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/cug-operator/cug/test/harness"
)

func (f *fixture) metrics(o *harness.Operator) string {
	f.Helper()
	request, err := http.NewRequestWithContext(f.Context(), http.MethodGet, o.MetricsURL, nil)
	f.must(err)
	response, err := http.DefaultClient.Do(request)
	f.must(err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	f.must(err)
	return string(text)
}

func TestConfinedReplicasTakeTurns(t *testing.T) {
	served, other := alone(t), alone(t)
	for _, f := range []*fixture{served, other} {
		f.apply(site, "default", "")
		f.await(site, "default", "Ready", "True/Published")
	}
	cluster.Operator.Kill()
	defer func() { served.must(cluster.Operator.Start(t.Context())) }()
	other.must(cluster.Client.Delete(t.Context(), other.configMap("default-policy")))

	replica := func() *harness.Operator {
		o, err := cluster.StartReplica(t.Context(), "--leader-elect", "--watch-namespaces", served.namespace)
		served.must(err)
		return o
	}
	// A repair shows that some replica leads; the second that it has finished the first.
	repairTwice := func() {
		for range 2 {
			served.must(cluster.Client.Delete(t.Context(), served.configMap("default-auth-requirements")))
			served.configMap("default-auth-requirements")
		}
	}
	const repairs = "cug_operator_repairs_total{"
	first := replica()
	defer first.Kill()
	repairTwice()
	second := replica()
	defer second.Kill()
	repairTwice()
	served.contains(served.metrics(first), repairs, `cug_operator_site_condition{condition="Ready",site="default",site_namespace="`+served.namespace+`"} 1`)
	if strings.Contains(served.metrics(second), "cug_operator_") {
		t.Error("the replica that does not lead has reconciled")
	}

	first.Stop()
	repairTwice()
	if err := cluster.Client.Get(t.Context(), other.key("default-policy"), &corev1.ConfigMap{}); !apierrors.IsNotFound(err) {
		t.Errorf("a namespace that is not served was written to: %v", err)
	}
}
