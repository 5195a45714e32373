// Package cluster drives a cluster as a user does, with kubectl and Helm, for the suites
// that need real pods.
package cluster

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/test/rig"
)

// The images that hack/make/e2e.mk loads. The two tags hold the same binary.
const (
	Repository = "cug.test/cug"
	Tag        = "e2e"
	NextTag    = "e2e-next"
	AppImage   = "cug.test/app:e2e"
)

// System is the operator's namespace.
const System = "cug-system"

// Namespace runs kubectl in one namespace of the cluster under test.
type Namespace struct {
	Name             string
	context, kubectl string
}

// Connect returns the operator's namespace in the cluster that E2E_CONTEXT names, and removes
// what the tests installed when they end. It refuses a cluster that already has cug: the
// suites delete its CRDs.
func Connect(t *testing.T) Namespace {
	t.Helper()
	system := Namespace{Name: System, context: os.Getenv("E2E_CONTEXT"), kubectl: rig.Tool(t, "kubectl")}
	if system.context == "" {
		t.Fatal("no cluster is named: run this suite through make")
	}
	if found := system.Run(t, "get", "crd/contentsites.cug-operator.io", "namespace/"+System, "--ignore-not-found", "-o", "name"); found != "" {
		t.Fatalf("these tests would destroy an installation; use a cluster without:\n%s", found)
	}
	t.Cleanup(func() {
		if t.Failed() {
			system.Report(t)
		}
		if !system.private() {
			_, _ = system.Helm(t, "uninstall", "cug", "--ignore-not-found").Try()
			system.Run(t, "delete", "--ignore-not-found", "-k", rig.Path("config"))
		}
	})
	return system
}

// private reports whether the cluster ends with the tests, and needs no cleaning.
func (n Namespace) private() bool { return n.context == "private-node" }

// Create makes another namespace, which enforces Pod Security "restricted" and goes with the test.
func (n Namespace) Create(t *testing.T, name string) Namespace {
	t.Helper()
	n.Name = name
	n.Run(t, "create", "namespace", name)
	n.Run(t, "label", "namespace", name, "pod-security.kubernetes.io/enforce=restricted")
	t.Cleanup(func() {
		if t.Failed() {
			n.Report(t)
		}
		if name != System {
			n.Run(t, "delete", "namespace", name, fmt.Sprintf("--wait=%t", !n.private()))
		}
	})
	return n
}

// Kubectl prepares a command.
func (n Namespace) Kubectl(args ...string) rig.Command {
	return rig.Command{Args: slices.Concat([]string{n.kubectl, "--context", n.context, "--namespace", n.Name}, args)}
}

// Helm prepares a command.
func (n Namespace) Helm(t testing.TB, args ...string) rig.Command {
	return rig.Command{Args: slices.Concat([]string{rig.Tool(t, "helm"), "--kube-context", n.context, "--namespace", n.Name}, args)}
}

// Run runs kubectl, which must succeed.
func (n Namespace) Run(t testing.TB, args ...string) string {
	t.Helper()
	return n.Kubectl(args...).Run(t)
}

// TryApply applies manifests.
func (n Namespace) TryApply(manifests string, flags ...string) error {
	command := n.Kubectl(append([]string{"apply", "-f", "-"}, flags...)...)
	command.Input = manifests
	_, err := command.Try()
	return err
}

// Apply applies manifests, which must succeed.
func (n Namespace) Apply(t testing.TB, manifests string) {
	t.Helper()
	rig.Must(t, n.TryApply(manifests))
}

// Wait runs kubectl wait.
func (n Namespace) Wait(t testing.TB, condition string, objects ...string) {
	t.Helper()
	n.Run(t, append([]string{"wait", "--for=" + condition, "--timeout=" + rig.Patience.String()}, objects...)...)
}

// Await waits until a JSONPath of an object holds all the words.
func (n Namespace) Await(t testing.TB, object, path string, words ...string) {
	t.Helper()
	rig.Retry(t, func() error {
		out, err := n.Kubectl("get", object, "-o", "jsonpath="+path).Try()
		if err != nil {
			return err
		}
		return rig.Contains(out, words...)
	})
}

// Rollout waits until a Deployment's new pods are ready and its old ones are gone, and returns the pods.
func (n Namespace) Rollout(t testing.TB, deployment string) []corev1.Pod {
	t.Helper()
	n.Run(t, "rollout", "status", "deployment/"+deployment, "--timeout="+rig.Patience.String())
	var pods []corev1.Pod
	rig.Retry(t, func() error {
		pods = n.Pods(t, deployment)
		for _, pod := range pods {
			if pod.DeletionTimestamp != nil {
				return fmt.Errorf("%s is still terminating", pod.Name)
			}
		}
		return nil
	})
	return pods
}

// Pods returns the pods with an app.kubernetes.io/name.
func (n Namespace) Pods(t testing.TB, name string) []corev1.Pod {
	t.Helper()
	return Get[corev1.PodList](t, n, "pods", "-l", "app.kubernetes.io/name="+name).Items
}

// Get decodes what kubectl get prints.
func Get[T any](t testing.TB, n Namespace, args ...string) T {
	t.Helper()
	var object T
	rig.Must(t, json.Unmarshal([]byte(n.Run(t, append([]string{"get", "-o", "json"}, args...)...)), &object))
	return object
}

// Report logs what helps to understand a failure.
func (n Namespace) Report(t testing.TB) {
	for _, command := range []string{
		"get pods -o wide", "get cug", "get contentsites -o jsonpath={..status}", "events --types Warning",
		"logs -l app.kubernetes.io/name --all-containers --prefix --tail 8 --ignore-errors",
	} {
		out, _ := n.Kubectl(strings.Fields(command)...).Try()
		t.Logf("kubectl -n %s %s\n%s", n.Name, command, out)
	}
}
