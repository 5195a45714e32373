//go:build e2e

package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/cug-operator/cug/internal/cli"
	"github.com/cug-operator/cug/internal/identity/providertest"
	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

// people is the magazine with bearer tokens too, and with bob as a member.
type people struct {
	*suite
	n      cluster.Namespace
	pods   []string
	tokens *providertest.Provider
}

func (s *suite) endingAccess(t *testing.T) {
	p := people{suite: s, n: s.system.Create(t, "cug-e2e-people"), tokens: providertest.Start(t, time.Now, false)}
	// The pods cannot reach the provider, so the application beside each sidecar serves its keys.
	reply, err := p.tokens.Client.Get(p.tokens.URL + "/keys")
	must(t, err)
	defer reply.Body.Close()
	keys, err := io.ReadAll(reply.Body)
	must(t, err)
	p.n.Run(t, "apply", "-f", rig.Path(example))
	p.n.Run(t, "patch", site, "--type=json", "-p", fmt.Sprintf(
		`[{"op":"add","path":"/spec/identity/-","value":{"jwt":{"issuer":%q,"audiences":[%q],"jwksURL":"http://127.0.0.1:8080/keys"}}}]`,
		p.tokens.URL, providertest.ClientID))
	p.n.Apply(t, strings.Replace(cluster.Workload(), "ports: [{name: http,", fmt.Sprintf("env: [{name: JWKS, value: %q}], ports: [{name: http,", keys), 1))
	p.pods = replicas(t, p.n)
	p.n.Await(t, site, "{.status.sidecars}", "2/2")
	setMembers(t, p.n, "alice", "bob")

	_ = t.Run("cug revoke", p.revoke) && t.Run("a grant ends with nothing else running", p.grantEnds)
}

func (p people) bearer(user string) http.Header {
	return http.Header{"Authorization": {"Bearer " + p.tokens.Token(providertest.Claims{"sub": user, "iat": time.Now().Unix()})}}
}

func (p people) cug(t *testing.T, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	args = append([]string{"cug"}, append(args, "--context", os.Getenv("E2E_CONTEXT"), "-n", p.n.Name)...)
	if code := cli.Run(t.Context(), args, nil, &out, &out); code != 0 {
		t.Fatalf("%q ended with %d: %s", args, code, &out)
	}
	return out.String()
}

// revoke asks each replica once after the command returns: there is no second chance.
func (p people) revoke(t *testing.T) {
	alice := p.Login(t, p.pods[0], "alice")
	for _, flags := range [][]string{nil, nil, {"--block"}} {
		cookie, token := p.Login(t, p.pods[0], "bob"), p.bearer("bob")
		var sockets []*websocket.Conn
		for _, pod := range p.pods {
			sockets = append(sockets, p.Socket(t, pod, cluster.MembersPage, cookie), p.Socket(t, pod, cluster.MembersPage, token))
		}
		must(t, rig.Contains(p.cug(t, append([]string{"revoke", "bob"}, flags...)...), "holds on 2 sidecars"))
		for _, socket := range sockets {
			if rig.Echoes(t, socket) {
				t.Error("a WebSocket of bob's is still open")
			}
		}
		for _, pod := range p.pods {
			must(t, p.Expect(t, pod, cluster.MembersPage, cookie, http.StatusFound))
			must(t, p.Expect(t, pod, cluster.MembersPage, token, http.StatusUnauthorized))
			must(t, p.Expect(t, pod, cluster.PublicPage, cookie, http.StatusOK))
			must(t, p.Expect(t, pod, cluster.MembersPage, alice, http.StatusOK))
		}
	}

	var result struct {
		Enforced bool
		Before   string
	}
	must(t, json.Unmarshal([]byte(p.cug(t, "revoke", "bob", "-o", "json")), &result))
	if !result.Enforced || result.Before != "" {
		t.Errorf("revoking a blocked user gives %+v, and must keep the block", result)
	}
	must(t, p.Expect(t, p.pods[1], cluster.MembersPage, p.bearer("bob"), http.StatusUnauthorized))
	must(t, rig.Contains(p.n.Run(t, "get", "revocation/bob"), "bob", "True"))
}

func (p people) grantEnds(t *testing.T) {
	carol := p.bearer("visiting-carol")
	end := time.Now().Add(30 * time.Second).Truncate(time.Second)
	until := end.UTC().Format(time.RFC3339)
	p.n.Apply(t, "{apiVersion: cug-operator.io/v1alpha1, kind: PrincipalGroup, metadata: {name: grant}, spec: {group: members, users: [visiting-carol], validUntil: "+until+"}}")
	p.n.Wait(t, "condition=Enforced", "principalgroup/grant")
	must(t, rig.Contains(p.n.Run(t, "get", "principalgroup/grant"), "UNTIL", until))

	p.system.Run(t, "scale", "deployment/cug-operator", "--replicas=0")
	p.system.Wait(t, "delete", "pods", "-l", "app.kubernetes.io/name=cug-operator")
	client, resume := p.system.PauseAPIServer(t, p.Relay)
	var sockets []*websocket.Conn
	for _, pod := range p.pods {
		sockets = append(sockets, client.Socket(t, pod, cluster.MembersPage, carol))
	}
	time.Sleep(time.Until(end) - 2*time.Second)
	for _, pod := range p.pods {
		if err := client.Expect(t, pod, cluster.MembersPage, carol, http.StatusOK); err != nil && time.Now().Before(end) {
			t.Errorf("before the end: %v", err)
		}
	}
	time.Sleep(time.Until(end))
	for i, pod := range p.pods {
		must(t, client.Expect(t, pod, cluster.MembersPage, carol, http.StatusNotFound))
		rig.Eventually(t, "the WebSocket to close", func() bool { return !rig.Echoes(t, sockets[i]) })
	}

	resume()
	p.system.Run(t, "scale", "deployment/cug-operator", "--replicas=2")
	p.system.Rollout(t, "cug-operator")
	rig.Retry(t, p.admission)
}
