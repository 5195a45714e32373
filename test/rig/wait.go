package rig

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"sync"
	"testing"
	"time"
)

// Patience is how long to wait for anything, on a machine that may be busy.
const Patience = 3 * time.Minute

// Eventually waits until holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	Retry(t, func() error {
		if holds() {
			return nil
		}
		return errors.New("still waiting for " + what)
	})
}

// Retry waits until check passes, and ends the test with its last error if it never does.
// It asks often at first, and then less often, since a check may start a program.
func Retry(t testing.TB, check func() error) {
	t.Helper()
	for began := time.Now(); ; time.Sleep(min(10*time.Millisecond+time.Since(began)/10, 300*time.Millisecond)) {
		err := check()
		if err == nil {
			return
		}
		if time.Since(began) > Patience {
			t.Fatalf("after %s: %v", Patience, err)
		}
	}
}

// Listens returns a check that something accepts connections at addr.
func Listens(addr string) func(context.Context) error {
	return func(ctx context.Context) error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
		if err != nil {
			return err
		}
		return conn.Close()
	}
}

// Answers returns a check that a GET of url gives 200.
func Answers(client *http.Client, url string) func(context.Context) error {
	return func(ctx context.Context) error {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
		if err != nil {
			return err
		}
		response, err := client.Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return fmt.Errorf("%s answers %s", url, response.Status)
		}
		return nil
	}
}

var handedOut sync.Map

// FreeAddrs returns loopback addresses that nothing listens on, and never the same one twice.
// Their ports are below those that the system gives to outgoing connections, so that no
// connection takes one while its server is being restarted.
func FreeAddrs(ctx context.Context, n int) ([]string, error) {
	var addrs []string
	for tries := 0; len(addrs) < n; tries++ {
		if tries == 1000 {
			return nil, errors.New("found no free port on loopback")
		}
		addr := fmt.Sprint("127.0.0.1:", 11_000+rand.IntN(21_000))
		if _, taken := handedOut.LoadOrStore(addr, true); taken {
			continue
		}
		if listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr); err == nil && listener.Close() == nil {
			addrs = append(addrs, addr)
		}
	}
	return addrs, nil
}

// FreeAddr is FreeAddrs for one address.
func FreeAddr(t testing.TB) string {
	t.Helper()
	addrs, err := FreeAddrs(t.Context(), 1)
	Must(t, err)
	return addrs[0]
}
