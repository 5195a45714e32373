//go:build soak

package soak

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cug-operator/cug/test/harness"
)

// stallLog restarts a sidecar with both its outputs on a pipe that is full and that nobody reads.
func stallLog(t *testing.T, sidecar *harness.Sidecar) {
	t.Helper()
	sidecar.Kill()
	sidecar.LogPath = filepath.Join(t.TempDir(), "log")
	must(t, syscall.Mkfifo(sidecar.LogPath, 0o600))
	pipe, err := syscall.Open(sidecar.LogPath, os.O_RDWR|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	must(t, err)
	t.Cleanup(func() { _ = syscall.Close(pipe) })
	for err == nil {
		_, err = syscall.Write(pipe, make([]byte, 4096))
	}
	must(t, sidecar.Start(t.Context()))
}

// surviveDesynchronisation has the application pass a member's pages and form data to the
// next request on the connection, while the replies to everyone else are checked. The
// member's own are not: only turning reuse off keeps those apart.
func (r run) surviveDesynchronisation(ctx context.Context, t *testing.T) {
	site := r.sidecars[0].URL
	member := r.traffic.callers[slices.IndexFunc(r.traffic.callers, func(c *caller) bool { return c.user == vaultUser })]
	ctx, cancel := context.WithCancel(ctx)
	var (
		workers  sync.WaitGroup
		provoked atomic.Int64
	)
	defer workers.Wait()
	defer cancel()
	for _, provocation := range []request{
		{page: vaultPage, behaviour: surplus},
		{page: vaultPage, behaviour: unread, body: []byte(contentFor(vaultPage, vaultUser))},
	} {
		workers.Go(func() {
			for ; ctx.Err() == nil; pause(ctx, 30*time.Millisecond) {
				if got, _ := provocation.perform(ctx, r.traffic.client(member), member, site); got.content != "" {
					provoked.Add(1)
				}
			}
		})
	}
	defer r.traffic.startWith(ctx, []string{site}, maxReplies, func(random *rand.Rand) request {
		public := randomRequest(random)
		public.page = publicPage
		return public
	})()
	r.await(ctx, t, "replies beside a misbehaving application", func(then, now counts) bool {
		return provoked.Load() >= 200 && now.replies >= then.replies+*requests/20
	})
	t.Logf("the application passed on %d pages and forms of a member", provoked.Load())
}
