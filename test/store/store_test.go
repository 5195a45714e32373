//go:build store

package store_test

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/identity/providertest"
	"github.com/cug-operator/cug/test/rig"
)

func (s *site) signedOut(user string) string {
	s.Helper()
	cookie := s.signIn(s.a, user)
	s.await(cookie, http.StatusOK)
	rig.Want(s.T, s.a.addr, http.StatusFound, "GET /.cug/logout", cookie)
	s.await(cookie, http.StatusUnauthorized)
	return cookie
}

func TestLogoutHoldsEverywhere(t *testing.T) {
	t.Parallel()
	s := startSite(t, startRedis(t).settings())
	alice, bob := s.signIn(s.a, "alice"), s.signIn(s.b, "bob")
	s.await(alice, http.StatusOK)
	rig.Want(t, s.a.addr, http.StatusFound, "GET /.cug/logout", alice)
	time.Sleep(time.Second) // This is the promise, and four times the interval at which replicas ask.
	rig.Want(t, s.b.addr, http.StatusUnauthorized, protected, alice)

	s.a.Kill()
	s.b.Kill()
	s.a, s.b = s.startReplica(), s.startReplica()
	s.staysOut(alice)
	s.await(bob, http.StatusOK)
}

func TestStoreThatHangs(t *testing.T) {
	t.Parallel()
	store := startRedis(t)
	s := startSite(t, store.settings())
	ended, leaving, bob := s.signedOut("alice"), s.signIn(s.a, "alice"), s.signIn(s.a, "bob")

	rig.Must(t, syscall.Kill(store.PID(), syscall.SIGSTOP))
	resume := sync.OnceFunc(func() { rig.Must(t, syscall.Kill(store.PID(), syscall.SIGCONT)) })
	defer resume()
	s.await(bob, http.StatusServiceUnavailable)
	rig.Want(t, s.b.addr, http.StatusOK, protected, rig.Basic("bob"))
	rig.Want(t, s.a.addr, http.StatusServiceUnavailable, "GET /.cug/logout", leaving)

	resume()
	s.staysOut(ended)
	s.await(bob, http.StatusOK)
	s.await(leaving, http.StatusUnauthorized)
}

func TestStoreThatLosesItsData(t *testing.T) {
	for name, lose := range map[string]func(*site, server){
		"emptied": func(s *site, store server) { rig.Must(s.T, store.FlushAll(s.Context()).Err()) },
		"back at its snapshot": func(s *site, store server) {
			store.Kill()
			rig.Must(s.T, store.Start(s.Context()))
		},
	} {
		for _, newPods := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", new pods: ", newPods), func(t *testing.T) {
				t.Parallel()
				store := startRedis(t)
				s := startSite(t, store.settings())
				rig.Must(t, store.Save(t.Context()).Err())
				ended := s.signedOut("alice")
				if newPods {
					s.a.Kill()
					s.b.Kill()
				}
				lose(s, store)
				if newPods {
					s.a, s.b = s.startReplica(), s.startReplica()
				}
				s.staysOut(ended)
				s.await(s.signIn(s.a, "alice"), http.StatusOK)
			})
		}
	}
}

func TestStoreThatRestartsWithItsData(t *testing.T) {
	t.Parallel()
	store := startRedis(t, "--appendonly", "yes")
	s := startSite(t, store.settings())
	ended, bob := s.signedOut("alice"), s.signIn(s.a, "bob")
	store.Stop()
	s.await(bob, http.StatusServiceUnavailable)
	s.b.Kill()
	rig.Must(t, store.Start(t.Context()))
	s.b = s.startReplica()
	s.staysOut(ended)
	s.await(bob, http.StatusOK)
}

func TestReplicasRefreshOnceBetweenThem(t *testing.T) {
	t.Parallel()
	store := startRedis(t)
	s := startSite(t, store.settings())
	s.provider.Change(func(b *providertest.Behaviour) { b.RefreshTokenPrefix = "refresh-token-" })
	cookie := s.signInAtProvider(s.a) // It is never replaced, and each refresh token works once.
	rig.Eventually(t, "three refreshes", func() bool {
		var requests sync.WaitGroup
		for _, r := range []replica{s.a, s.b, s.a, s.b} {
			requests.Go(func() { rig.Want(t, r.addr, http.StatusOK, protected, cookie) })
		}
		requests.Wait()
		return s.provider.Calls("/token") > 3 || t.Failed()
	})

	keys := store.Keys(t.Context(), "*:session:*").Val()
	if len(keys) != 1 {
		t.Fatalf("the store has the sessions %q", keys)
	}
	stored := store.Get(t.Context(), keys[0]).Val()
	if strings.Contains(stored, "refresh-token-") {
		t.Error("the store holds a readable token")
	}
	rig.Want(t, s.b.addr, http.StatusUnauthorized, protected, "Cookie: cug-session="+stored)
}

func TestBackChannelLogoutReachesEveryReplicaOnce(t *testing.T) {
	t.Parallel()
	s := startSite(t, startRedis(t).settings())
	send := func(to replica, token string, want int) {
		t.Helper()
		if got := s.post(to, "/.cug/backchannel-logout", url.Values{"logout_token": {token}}); got != want {
			t.Errorf("the logout token got %d, want %d", got, want)
		}
	}
	first, token := s.signInAtProvider(s.a), s.provider.LogoutToken(providertest.Claims{"sub": "alice"})
	send(s.a, token, http.StatusOK)
	s.await(first, http.StatusUnauthorized)

	second, stranger := s.signInAtProvider(s.b), providertest.Start(t, time.Now, false)
	send(s.b, token, http.StatusBadRequest)
	send(s.b, stranger.LogoutToken(providertest.Claims{"sub": "alice", "iss": s.provider.URL}), http.StatusBadRequest)
	send(s.b, s.provider.LogoutToken(providertest.Claims{"sub": "alice", "aud": "another-client"}), http.StatusBadRequest)
	rig.Want(t, s.b.addr, http.StatusOK, protected, second)
}

func TestFailedLoginsAreCountedTogether(t *testing.T) {
	t.Parallel()
	s := startSite(t, startRedis(t).settings())
	try := func(at replica, user, password string) int {
		return s.post(at, "/.cug/j_security_check", url.Values{"j_username": {user}, "j_password": {password}})
	}
	s.signIn(s.b, "alice")
	for i := 0; try(s.a, "alice", strconv.Itoa(i)) != http.StatusTooManyRequests; i++ {
		if i > 50 {
			t.Fatal("the guesses are not throttled")
		}
	}
	if got := try(s.b, "alice", rig.Password("alice")); got != http.StatusTooManyRequests {
		t.Errorf("the other replica answered %d", got)
	}
	s.signIn(s.b, "bob")
}

func TestSentinel(t *testing.T) {
	t.Parallel()
	host, port, _ := net.SplitHostPort(startRedis(t).addr)
	config := rig.Write(t, t.TempDir(), "sentinel.conf", fmt.Sprintf("sentinel monitor main %s %s 1\nsentinel auth-pass main %s\n", host, port, password))
	startSite(t, startRedis(t, config, "--sentinel").settings()+", sentinelMaster: main, sentinelPasswordRef: {name: secrets, key: store}").signedOut("alice")
}

func TestCluster(t *testing.T) {
	t.Parallel()
	_, busPort, _ := net.SplitHostPort(rig.FreeAddr(t))
	node := startRedis(t, "--cluster-enabled", "yes", "--cluster-port", busPort, "--cluster-announce-ip", "127.0.0.1")
	rig.Must(t, node.ClusterAddSlotsRange(t.Context(), 0, 16383).Err())
	startSite(t, node.settings()+", cluster: true").signedOut("alice")
}
