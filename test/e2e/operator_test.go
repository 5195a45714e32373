//go:build e2e

package e2e

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

// tryPod asks the API server whether it would admit a pod with these labels.
func tryPod(n cluster.Namespace, labels string) error {
	return n.TryApply("{apiVersion: v1, kind: Pod, metadata: {name: trial, labels: {"+labels+"}}, spec: "+
		cluster.PodSpec("site", "ports: [{name: http, containerPort: 8080}],", "")+"}", "--dry-run=server")
}

const labelled = "cug-operator.io/site: default"

// refused returns an error unless err is one that says words.
func refused(err error, words string) error {
	if err == nil {
		return errors.New("admitted, but want a refusal that says " + words)
	}
	return rig.Contains(err.Error(), words)
}

// admission returns an error unless both kinds of webhook answer.
func (s *suite) admission() error {
	outside := "{apiVersion: cug-operator.io/v1alpha1, kind: ClosedUserGroup, metadata: {name: outside}, spec: {path: /etc}}"
	return errors.Join(tryPod(s.magazine, labelled), refused(s.magazine.TryApply(outside), "UnsupportedPath"))
}

func (s *suite) certificateRecovers(t *testing.T) {
	containers := func() string {
		return s.system.Run(t, "get", "pods", "-o", "jsonpath={..containerID}")
	}
	before := containers()
	const bundle = "{.webhooks[0].clientConfig.caBundle}"
	configurations := []string{"mutatingwebhookconfiguration/cug-operator", "validatingwebhookconfiguration/cug-operator"}
	for _, configuration := range configurations {
		s.system.Run(t, "patch", configuration, "--type=json", "-p", `[{"op":"remove","path":"/webhooks/0/clientConfig/caBundle"}]`)
	}
	for _, configuration := range configurations {
		s.system.Await(t, configuration, bundle, "LS0tLS1CRUdJT") // A PEM header in base64.
	}
	rig.Retry(t, s.admission)

	old := s.system.Run(t, "get", configurations[0], "-o", "jsonpath="+bundle)
	s.system.Run(t, "delete", "secret/cug-operator-webhook-tls")
	s.system.Wait(t, "create", "secret/cug-operator-webhook-tls")
	rig.Retry(t, func() error {
		must(t, s.admission()) // It works throughout the switch.
		return s.serveStoredCertificate(t)
	})
	if s.system.Run(t, "get", configurations[0], "-o", "jsonpath="+bundle) == old {
		t.Error("caBundle did not change")
	}
	if after := containers(); after != before {
		t.Errorf("the operator restarted: %s, then %s", before, after)
	}
}

// serveStoredCertificate returns an error unless each replica presents the certificate of the Secret.
func (s *suite) serveStoredCertificate(t *testing.T) error {
	stored := s.system.Run(t, "get", "secret/cug-operator-webhook-tls", "-o", `go-template={{index .data "tls.crt" | base64decode}}`)
	for _, pod := range s.system.Pods(t, "cug-operator") {
		handshake := s.client.Kubectl("exec", "-i", "relay", "--", "/app", "trust",
			net.JoinHostPort(pod.Status.PodIP, "9443"), "cug-operator-webhook."+cluster.System+".svc")
		handshake.Input = stored
		if _, err := handshake.Try(); err != nil {
			return err
		}
	}
	return nil
}

func (s *suite) metrics(t *testing.T) {
	answer := s.Do(t, cluster.Request{Address: s.system.ServiceAddress(t, "cug-operator-metrics"), Target: "/metrics"})
	must(t, rig.Contains(answer.Body, "leader_election_master_status", "controller_runtime_webhook_requests_total"))
}

// crash ends a container's process abruptly, and waits until the kubelet has started another.
func crash(t *testing.T, n cluster.Namespace, pod, container string) {
	t.Helper()
	n.Run(t, "debug", pod, "--image="+cluster.AppImage, "--target="+container, "--profile=restricted", "--", "/app", "crash")
	status := `{.status['containerStatuses','initContainerStatuses'][?(@.name=="` + container + `")]`
	n.Await(t, "pod/"+pod, "exit="+status+".lastState.terminated.exitCode} ready="+status+".ready}", "exit=2 ready=true")
}

func (s *suite) killLeader(t *testing.T) {
	leader := func() string {
		return s.system.Run(t, "get", "lease/cug-operator", "-o", "jsonpath={.spec.holderIdentity}")
	}
	old := leader()
	pod, _, _ := strings.Cut(old, "_")
	crash(t, s.system, pod, "operator")
	rig.Retry(t, func() error {
		if now := leader(); now == old || now == "" {
			return fmt.Errorf("the leader is %q", now)
		}
		return s.admission()
	})
	s.system.Rollout(t, "cug-operator")
	s.revokeAndRestore(t)
}

func (s *suite) upgrade(t *testing.T) {
	crd := func() string { return s.system.Run(t, "get", "crd/contentsites.cug-operator.io", "-o", "yaml") }
	_, err := s.system.Helm(t, "upgrade", "cug", rig.Path(chart), "--reset-then-reuse-values", "--set", "watchNamespaces={absent}").Try()
	must(t, refused(err, "create the namespace first"))
	must(t, rig.Contains(crd(), oldCRD))
	s.system.Helm(t, "upgrade", "cug", rig.Path(chart), "--wait", "--reset-then-reuse-values",
		"--set", "image.tag="+cluster.NextTag, "--set", "watchNamespaces={"+s.magazine.Name+"}").Run(t)
	s.system.Rollout(t, "cug-operator")
	if strings.Contains(crd(), oldCRD) {
		t.Error("the CRD was not upgraded")
	}

	// The new release is confined to one namespace.
	rig.Retry(t, s.admission)
	s.revokeAndRestore(t)
	must(t, refused(tryPod(s.other, labelled), "does not serve the namespace"))
	answer, _ := s.other.Kubectl("auth", "can-i", "list", "configmaps", "--as=system:serviceaccount:"+cluster.System+":cug-operator").Try()
	must(t, rig.Contains(answer, "no"))
}

func (s *suite) operatorDown(t *testing.T) {
	s.system.Run(t, "scale", "deployment/cug-operator", "--replicas=0")
	s.system.Wait(t, "delete", "pods", "-l", "app.kubernetes.io/name=cug-operator")
	must(t, refused(tryPod(s.magazine, labelled), "inject.cug-operator.io"))
	must(t, tryPod(s.magazine, ""))
	s.magazine.Run(t, "label", "pods", "-l", "app.kubernetes.io/name=web", "updated=while-down")

	s.corruptPolicy(t)
	s.stillServes(t)
	s.deletePolicy(t)
	s.stillServes(t)

	s.system.Run(t, "scale", "deployment/cug-operator", "--replicas=2")
	s.system.Rollout(t, "cug-operator")
	rig.Retry(t, s.admission)
	s.revokeAndRestore(t)
}

func (s *suite) uninstall(t *testing.T) {
	stored := func() []string { // Some API servers list a category's kinds in any order.
		return slices.Sorted(strings.Lines(s.magazine.Run(t, "get", "cug", "-o", "name")))
	}
	policies := stored()
	s.system.Helm(t, "uninstall", "cug").Run(t)
	s.system.Wait(t, "delete", "pods", "-l", "app.kubernetes.io/name=cug-operator")
	if kept := stored(); !slices.Equal(kept, policies) || len(kept) == 0 {
		t.Errorf("before: %q\nafter: %q", policies, kept)
	}
	must(t, refused(tryPod(s.magazine, labelled), "got no sidecar"))
	must(t, tryPod(s.magazine, ""))
	s.stillServes(t)
}

func (s *suite) installWithKustomize(t *testing.T) {
	s.system.Run(t, "apply", "-k", overlay(t, "config", ""))
	s.system.Rollout(t, "cug-operator")
	rig.Retry(t, s.admission)
	s.revokeAndRestore(t)
	s.rollTo(t, cluster.Tag)
}
