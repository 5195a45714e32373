//go:build e2e

package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

func (s *suite) specsReadBack(t *testing.T) {
	// Keys are sorted, as kubectl prints them.
	for _, c := range []struct{ kind, spec string }{
		{"ContentSite", `{}`},
		{"ClosedUserGroup", `{"path":"/content/minimal"}`},
		{"AuthRequirement", `{"path":"/content/minimal"}`},
		{"AccessControlList", `{"entries":[{"effect":"deny","group":"everyone","privileges":["jcr:write"]}],"path":"/content/minimal"}`},
		{"PrincipalGroup", `{"users":["alice"]}`},
	} {
		object := c.kind + "/minimal"
		s.other.Apply(t, fmt.Sprintf(`{"apiVersion":"cug-operator.io/v1alpha1","kind":%q,"metadata":{"name":"minimal"},"spec":%s}`, c.kind, c.spec))
		s.other.Wait(t, "condition=Ready", object)
		if stored := s.other.Run(t, "get", object, "-o", "jsonpath={.spec}"); stored != c.spec {
			t.Errorf("%s reads back as %s", object, stored)
		}
	}
}

func (s *suite) jobCompletes(t *testing.T) {
	job := func(name, args, fields string) string {
		return "{apiVersion: batch/v1, kind: Job, metadata: {name: " + name + "}, spec: {backoffLimit: 0, template: {" +
			"metadata: {labels: {cug-operator.io/site: default}}, spec: " + cluster.PodSpec(args, fields, "restartPolicy: Never,") + "}}}"
	}
	// One has no port and asks its sidecar for a decision the moment it starts; the other is proxied.
	s.other.Apply(t, job("asks", `get, "http://127.0.0.1:7482/auth/dispatcher?uri=`+cluster.PublicPage+`"`, ""))
	s.other.Apply(t, job("proxied", `get, "http://127.0.0.1:7481/healthz"`, "ports: [{name: http, containerPort: 8080}],"))
	s.other.Wait(t, "condition=Complete", "job/asks", "job/proxied")
	for _, name := range []string{"job/asks", "job/proxied"} {
		must(t, rig.Contains(s.other.Run(t, "logs", name, "-c", "app"), "200"))
	}
	s.other.Await(t, site, "{.status.sidecars}", "2/2")
}

func (s *suite) leastPrivilege(t *testing.T) {
	pod := s.magazine.Pods(t, "web")[0].Name
	if files := s.magazine.Run(t, "exec", pod, "-c", "app", "--", "/app", "files", "/var/run"); files != "" {
		t.Errorf("the application can see:\n%s", files)
	}
	must(t, rig.Contains(s.magazine.Run(t, "exec", pod, "-c", "app", "--", "/app", "files", "/etc"), "/etc/hosts"))

	sidecar := "--as=system:serviceaccount:" + s.magazine.Name + ":default "
	operator := "--as=system:serviceaccount:" + cluster.System + ":cug-operator "
	for question, want := range map[string]string{
		sidecar + "watch configmap/default-policy":                    "yes",
		sidecar + "update configmap/default-policy":                   "no",
		sidecar + "get configmap/default-policy -n " + s.other.Name:   "no",
		sidecar + "get configmap/default-auth-requirements":           "no",
		sidecar + "list configmaps":                                   "no",
		sidecar + "get secret/magazine-users":                         "no",
		sidecar + "list closedusergroups":                             "no",
		operator + "get secret/magazine-users":                        "no",
		operator + "get secret/default-session-keys":                  "no",
		operator + "list secrets":                                     "no",
		operator + "watch secrets -n " + cluster.System:               "no",
		operator + "patch mutatingwebhookconfigurations/other":        "no",
		operator + "patch mutatingwebhookconfigurations/cug-operator": "yes",
	} {
		if got, _ := s.magazine.Kubectl(strings.Fields("auth can-i " + question)...).Try(); strings.TrimSpace(got) != want {
			t.Errorf("can-i %s: %q", question, got)
		}
	}
}

// setMembers changes who is a member, and returns as soon as kubectl says that it is enforced.
func setMembers(t *testing.T, n cluster.Namespace, users ...string) {
	t.Helper()
	list, err := json.Marshal(users)
	must(t, err)
	n.Run(t, "patch", "principalgroup/members", "--type=merge", "-p", `{"spec":{"users":`+string(list)+`}}`)
	n.Wait(t, "condition=Enforced", "principalgroup/members")
}

// revokeAndRestore asks each replica once after each change: there is no second chance.
func (s *suite) revokeAndRestore(t *testing.T) {
	t.Helper()
	pods := replicas(t, s.magazine)
	alice := s.Login(t, pods[0], "alice")
	for _, change := range []struct {
		member string
		status int
	}{{"carol", http.StatusNotFound}, {"alice", http.StatusOK}} {
		setMembers(t, s.magazine, change.member)
		for _, address := range pods {
			must(t, s.Expect(t, address, cluster.MembersPage, alice, change.status))
		}
	}
}

func (s *suite) revocation(t *testing.T) {
	for range 5 {
		s.revokeAndRestore(t)
	}
}

func (s *suite) gapsAreReported(t *testing.T) {
	n, protected := s.other, condition("Protected")
	n.Await(t, site, protected, "True")

	n.Run(t, "expose", "deployment/web", "--name=direct", "--port=80", "--target-port=8080")
	n.Await(t, site, protected, "False", "ServiceBypass", "direct")
	// The report is true, and this is how a leak looks to the watch that later steps rely on.
	direct := n.ServiceAddress(t, "direct")
	rig.Retry(t, func() error { return s.Expect(t, direct, cluster.MembersPage, nil, http.StatusOK) })
	n.Run(t, "patch", "service/direct", "-p", `{"spec":{"ports":[{"port":80,"targetPort":"http"}]}}`)
	n.Await(t, site, protected, "True")

	n.Apply(t, "{apiVersion: v1, kind: Pod, metadata: {name: bare}, spec: "+cluster.PodSpec("site", "", "")+"}")
	n.Run(t, "label", "pod/bare", "cug-operator.io/site=default")
	n.Await(t, site, protected, "False", "PodWithoutSidecar", "bare")
	n.Await(t, site, condition("Enforced"), "False")
	n.Run(t, "delete", "pod/bare")
	n.Await(t, site, protected, "True")

	useSecret := func(name string) {
		n.Run(t, "patch", site, "--type=json", "-p", `[{"op":"replace","path":"/spec/identity/0/htpasswd/secretRef/name","value":"`+name+`"}]`)
	}
	useSecret("next-users")
	n.Await(t, site, protected, "False", "SecretNotMounted", "next-users")
	useSecret("magazine-users")
	n.Await(t, site, protected, "True")
}

// overlay writes a kustomization over a folder of config/, as the manual tells users to.
func overlay(t *testing.T, base, rest string) string {
	t.Helper()
	dir := t.TempDir()
	relative, err := filepath.Rel(dir, rig.Path(base))
	must(t, err)
	rig.Write(t, dir, "kustomization.yaml", fmt.Sprintf(
		"resources: [%q]\nimages: [{name: localhost/cug, newName: %s, newTag: %s}]\n%s", relative, cluster.Repository, cluster.Tag, rest))
	return dir
}

func (s *suite) decisionService(t *testing.T) {
	n := s.other
	n.Run(t, "apply", "-k", overlay(t, "config/decision-service", `
patches:
- patch: |
    apiVersion: apps/v1
    kind: Deployment
    metadata: {name: cug-decisions}
    spec:
      template:
        spec:
          containers:
          - name: cug-sidecar
            volumeMounts: [{name: users, mountPath: /var/run/cug/secrets/magazine-users, readOnly: true}]
          volumes: [{name: users, secret: {secretName: magazine-users}}]
`))
	pods := n.Rollout(t, "cug-decisions")
	n.Await(t, site, "{.status.sidecars}", "4/4")
	n.Await(t, site, condition("Protected"), "True")

	ask := func(address string, session http.Header, want int) error {
		header := http.Header{"X-Forwarded-Uri": {cluster.MembersPage}, "X-Forwarded-Method": {"GET"}, "Cookie": session["Cookie"]}
		if answer := s.Do(t, cluster.Request{Address: address, Target: "/auth/forwarded", Header: header}); answer.Status != want {
			return fmt.Errorf("%s: want %d, got %s", address, want, answer)
		}
		return nil
	}
	service := n.ServiceAddress(t, "cug-decisions")
	rig.Retry(t, func() error { return ask(service, nil, http.StatusFound) })
	alice := s.Login(t, service, "alice")
	must(t, ask(service, alice, http.StatusOK))
	setMembers(t, n, "carol")
	for _, pod := range pods {
		must(t, ask(net.JoinHostPort(pod.Status.PodIP, "7482"), alice, http.StatusNotFound))
	}
	n.Run(t, "delete", "deployment", "--all", "--wait=false")
}
