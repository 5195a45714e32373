//go:build store

// Package store_test runs two replicas of `cug serve` that share a real Redis server.
package store_test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cug-operator/cug/internal/identity/providertest"
	"github.com/cug-operator/cug/test/rig"
)

const (
	password  = "store-password"
	protected = "GET /members/a"
	form      = "Content-Type: application/x-www-form-urlencoded"
)

// server is a redis-server whose folder outlasts its restarts.
type server struct {
	*rig.Process
	*redis.Client
	addr string
}

func startRedis(t *testing.T, args ...string) server {
	addr := rig.FreeAddr(t)
	host, port, _ := net.SplitHostPort(addr)
	args = append(args, "--bind", host, "--port", port, "--save", "", "--requirepass", password)
	client := redis.NewClient(&redis.Options{Addr: addr, Password: password})
	t.Cleanup(func() { _ = client.Close() })
	return server{rig.Start(t, addr, "redis-server", args...), client, addr}
}

// site is two replicas, a and b, with a password file and a provider.
type site struct {
	*testing.T
	provider *providertest.Provider
	dir, app string
	a, b     replica
}

type replica struct {
	*rig.Process
	addr string
}

// startSite takes the settings of the store besides its password.
func startSite(t *testing.T, store string) *site {
	app := httptest.NewServer(http.HandlerFunc(rig.Echo))
	t.Cleanup(app.Close)
	s := &site{T: t, provider: providertest.Start(t, time.Now, false), dir: t.TempDir(), app: app.URL}
	rig.Write(t, s.dir, "users.yaml", rig.UsersSecret(t, "alice", "bob"))
	rig.Write(t, s.dir, "site.yaml", fmt.Sprintf(`apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec:
  runMode: web
  session: {store: {redis: {%s, passwordRef: {name: secrets, key: store}}}}
  identity:
  - htpasswd: {secretRef: {name: users, key: htpasswd}}
  - oidc: {name: test, issuer: %q, clientID: cug, clientSecretRef: {name: secrets, key: client}, refreshInterval: 1s, localLogout: true, outageGrace: 0s}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: members}
spec: {path: /members, groups: [members], users: [alice, bob]}
---
apiVersion: v1
kind: Secret
metadata: {name: secrets}
stringData: {store: %s, client: %s}
---
apiVersion: v1
kind: Secret
metadata: {name: default-session-keys}
stringData: {one: %s}
`, store, s.provider.URL, password, providertest.ClientSecret, strings.Repeat("k", 32)))
	s.a, s.b = s.startReplica(), s.startReplica()
	return s
}

func (r server) settings() string { return fmt.Sprintf("address: %q", r.addr) }

// startReplica starts one with nothing on its disk, as a new pod is.
func (s *site) startReplica() replica {
	addr := rig.FreeAddr(s.T)
	r := replica{rig.Start(s.T, addr, rig.Cug(s.T), "serve", "-f", s.dir, "--upstream", s.app, "--listen", addr, "--state-dir", s.TempDir()), addr}
	rig.Eventually(s.T, "the store to be in use", func() bool { return strings.Contains(r.Log(), "the session store is in use") })
	return r
}

func (s *site) signIn(at replica, user string) string {
	s.Helper()
	return rig.SignIn(s.T, at.addr, "/.cug/j_security_check", user)
}

func (s *site) signInAtProvider(at replica) string {
	s.Helper()
	begun := rig.Want(s.T, at.addr, http.StatusFound, "GET /.cug/login?provider=test")
	follow := func(addr string, from rig.Reply, headers ...string) rig.Reply {
		next, err := url.Parse(from.Header.Get("Location"))
		rig.Must(s.T, err)
		return rig.Want(s.T, addr, http.StatusFound, "GET "+next.RequestURI(), headers...)
	}
	return follow(at.addr, follow(strings.TrimPrefix(s.provider.URL, "http://"), begun), begun.Cookies(s.T)).Cookies(s.T)
}

func (s *site) post(at replica, path string, fields url.Values) int {
	return rig.Request{Line: "POST " + path, Headers: []string{form}, Body: fields.Encode()}.Send(s.T, at.addr).Status
}

// await waits until both replicas answer a cookie with a status, and serve a public page to it.
func (s *site) await(cookie string, status int) {
	s.Helper()
	for _, r := range []replica{s.a, s.b} {
		rig.Eventually(s.T, fmt.Sprint("status ", status), func() bool { return rig.Send(s.T, r.addr, protected, cookie).Status == status })
		rig.Want(s.T, r.addr, http.StatusOK, "GET /public", cookie)
	}
}

// staysOut asks both replicas with an ended session until a new login works on each.
func (s *site) staysOut(ended string) {
	s.Helper()
	for _, r := range []replica{s.a, s.b} {
		rig.Eventually(s.T, "a login", func() bool {
			works := s.post(r, "/.cug/j_security_check", url.Values{"j_username": {"bob"}, "j_password": {rig.Password("bob")}}) == http.StatusFound
			if rig.Send(s.T, r.addr, protected, ended).Status == http.StatusOK {
				s.Fatal("an ended session came back")
			}
			return works
		})
	}
}
