//go:build browser && keycloak

package login_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// keycloak is a real Keycloak with its data in memory.
type keycloak struct {
	t   *testing.T
	url string
}

func startKeycloak(t *testing.T) keycloak {
	addr := rig.FreeAddr(t)
	host, port, _ := net.SplitHostPort(addr)
	rig.Run(t, &rig.Process{
		Args: []string{
			// The start script passes no signal on to Java, so the shell ends its whole process group.
			"bash", "-c", `set -m; "$@" & trap 'kill -KILL -- -$!' TERM; wait`, "keycloak",
			strings.TrimSpace(rig.Output(t, rig.Path("hack/keycloak.sh"))), "start", "--optimized", "--cache=local",
			"--http-enabled=true", "--http-host=" + host, "--http-port=" + port, "--hostname=http://" + addr,
		},
		Env:   []string{"KC_BOOTSTRAP_ADMIN_USERNAME=admin", "KC_BOOTSTRAP_ADMIN_PASSWORD=admin", "JAVA_OPTS_APPEND=-XX:TieredStopAtLevel=1"},
		Ready: rig.Answers(http.DefaultClient, "http://"+addr+"/realms/master"),
	})
	return keycloak{t, "http://" + addr}
}

// admin calls the admin API below /admin/realms, and returns the answer.
func (k keycloak) admin(method, path, body string) []byte {
	k.t.Helper()
	login, err := http.PostForm(k.url+"/realms/master/protocol/openid-connect/token",
		url.Values{"grant_type": {"password"}, "client_id": {"admin-cli"}, "username": {"admin"}, "password": {"admin"}})
	rig.Must(k.t, err)
	defer login.Body.Close()
	var token struct {
		Access string `json:"access_token"`
	}
	rig.Must(k.t, json.NewDecoder(login.Body).Decode(&token))
	request, err := http.NewRequest(method, k.url+"/admin/realms"+path, strings.NewReader(body))
	rig.Must(k.t, err)
	request.Header = http.Header{"Authorization": {"Bearer " + token.Access}, "Content-Type": {"application/json"}}
	response, err := http.DefaultClient.Do(request)
	rig.Must(k.t, err)
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	if response.StatusCode >= http.StatusMultipleChoices {
		k.t.Fatalf("%s %s: %s %s", method, path, response.Status, answer)
	}
	return answer
}

// sessions counts a user's sessions in a realm. Test users have their realm and name as their ID.
func (k keycloak) sessions(realm, name string) int {
	var sessions []json.RawMessage
	rig.Must(k.t, json.Unmarshal(k.admin(http.MethodGet, fmt.Sprintf("/%s/users/%[1]s-%s/sessions", realm, name), ""), &sessions))
	return len(sessions)
}

func keycloakUser(realm, name, role string) string {
	return fmt.Sprintf(`{"id": "%s-%s", "username": %[2]q, "enabled": true, "email": "%[2]s@example.org", "emailVerified": true,
		"firstName": %[2]q, "lastName": "Tester", "realmRoles": [%q], "credentials": [{"type": "password", "value": "password"}]}`, realm, name, role)
}

// guideBlock returns the nth block of a language in the guide to SAML, for a site and a realm.
func (k keycloak) guideBlock(s *site, realm, language string, n int) string {
	block, _, _ := strings.Cut(strings.Split(rig.Read(k.t, "docs/guides/saml.md"), "```"+language+"\n")[n], "```")
	return strings.NewReplacer("https://www.example.org", s.url, "https://keycloak.example.org/realms/site", k.url+"/realms/"+realm,
		"https://idp.example.org", k.url+"/realms/corp", "CLIENT_SECRET", "cug-secret").Replace(block)
}

// addRealm has the guide's client and the member alice. Each of its refresh tokens works once.
// It returns an identity source.
func (k keycloak) addRealm(s *site, realm, settings string) string {
	k.admin(http.MethodPost, "", fmt.Sprintf(`{"realm": %q, "enabled": true, "revokeRefreshToken": true, "eventsEnabled": true,
		"enabledEventTypes": ["REFRESH_TOKEN", "REFRESH_TOKEN_ERROR"], "roles": {"realm": [{"name": "members"}]}, "users": [%s]}`,
		realm, keycloakUser(realm, "alice", "members")))
	k.admin(http.MethodPost, "/"+realm+"/clients", k.guideBlock(s, realm, "json", 1))
	return fmt.Sprintf(`{oidc: {name: Keycloak, issuer: "%s/realms/%s", clientID: magazine, clientSecretRef: {name: client, key: secret},
		scopes: [profile, email], userClaim: preferred_username, %s}}`, k.url, realm, settings)
}

// serveReplicas runs two replicas with a shared store behind the site's address, which asks them in
// turn. It returns their own addresses.
func (s *site) serveReplicas(source string) (addrs []string) {
	store := rig.FreeAddr(s.t)
	host, port, _ := net.SplitHostPort(store)
	rig.Start(s.t, store, "redis-server", "--bind", host, "--port", port, "--save", "")
	keys := rig.Write(s.t, s.t.TempDir(), "keys.yaml",
		"{apiVersion: v1, kind: Secret, metadata: {name: default-session-keys}, stringData: {one: "+strings.Repeat("k", 32)+"}}")
	for range 2 {
		replica := newSite(s.t, "localhost")
		replica.flags, replica.settings = []string{"-f", keys}, fmt.Sprintf("session: {store: {redis: {address: %q}}}", store)
		replica.serve(source)
		addrs = append(addrs, replica.addr)
	}
	var requests atomic.Int64
	balancer := httptest.NewUnstartedServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.Out.URL.Scheme, r.Out.URL.Host, r.Out.URL.RawQuery = "http", addrs[requests.Add(1)%2], r.In.URL.RawQuery
	}})
	listener, err := net.Listen("tcp", s.addr)
	rig.Must(s.t, err)
	rig.Must(s.t, balancer.Listener.Close())
	balancer.Listener = listener
	balancer.Start()
	s.t.Cleanup(balancer.Close)
	return addrs
}

func (b tab) signInAtKeycloak(user string) {
	b.t.Helper()
	b.waitFor("document.readyState == 'complete' && document.forms[0].id", "kc-form-login")
	b.eval(fmt.Sprintf(`(window.username && (username.value = %q), password.value = "password", document.forms[0].submit())`, user))
}
