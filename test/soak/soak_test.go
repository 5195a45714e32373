//go:build soak

package soak

import (
	"context"
	"flag"
	"net/http"
	"sync"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/cug-operator/cug/test/harness"
)

var (
	requests = flag.Int("requests", 1_000_000, "the least number of replies to check")
	rounds   = flag.Int("rounds", 5, "how often to go through the faults")
	binary   = flag.String("cug", "", "the cug binary")
	dex      = flag.String("dex", "", "the binary built from hack/tools/dex")
	logDir   = flag.String("logs", "", "keep the processes' logs in this folder")
)

const (
	patience = 3 * time.Minute
	// The traffic stops by itself at these bounds, whatever else hangs.
	maxDuration = 25 * time.Minute
	maxReplies  = 10_000_000
)

// fault takes processes down, and brings them back.
type fault struct {
	name           string
	inject, repair func()
}

func (r run) faults(ctx context.Context, t *testing.T) []fault {
	s := r.stack
	first, second := s.sidecars[1], s.sidecars[2]
	killAPIServer := func() { must(t, s.KillAPIServer()) }
	startAPIServer := func() { must(t, s.StartAPIServer(t.Context())) }
	return []fault{
		{"operator", s.Operator.Kill, func() { must(t, s.Operator.Start(t.Context())) }},
		{"a sidecar", first.Kill, func() { must(t, first.Start(t.Context())) }},
		{"API server", killAPIServer, startAPIServer},
		{"identity provider", s.provider.Kill, func() { must(t, s.provider.Start(t.Context())) }},
		{"API server, and a sidecar that restarts without it", func() {
			killAPIServer()
			second.Kill()
			must(t, second.Start(t.Context()))
			awaitReady(t, second)
		}, startAPIServer},
		{"API server, three times in close succession", func() { r.restartInCloseSuccession(ctx, t) }, func() {}},
	}
}

// awaitReady fails unless the sidecar gets a policy, which without the API server can only be its saved copy.
func awaitReady(t *testing.T, sidecar *harness.Sidecar) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, sidecar.AdminURL+"/readyz", nil)
	must(t, err)
	err = wait.PollUntilContextTimeout(t.Context(), 50*time.Millisecond, patience, true, func(context.Context) (bool, error) {
		response, err := exchange(http.DefaultClient, request)
		return response.status == http.StatusOK, err
	})
	if err != nil {
		t.Fatalf("waiting for a sidecar to load its saved policy: %v\n%s", err, sidecar.Tail())
	}
}

// run is a stack under churn.
type run struct {
	*stack
	checker *checker
	traffic *traffic
	changes churner
}

func TestSoak(t *testing.T) {
	if *binary == "" || *dex == "" {
		t.Fatal("-cug and -dex are needed: run `make soak`")
	}
	ctx, cancel := context.WithTimeout(t.Context(), maxDuration)
	r := run{stack: startStack(t), checker: &checker{}}
	r.traffic = newTraffic(r.checker)
	var background sync.WaitGroup
	defer background.Wait()
	defer cancel()

	changes := churner{client: r.Client, checker: r.checker, writing: &sync.Mutex{}}
	r.changes = changes
	for o := range objectCount {
		must(t, changes.change(ctx, o, versions[o][0], patience))
	}
	for _, c := range r.traffic.callers {
		if c.jar != nil {
			must(t, r.traffic.signIn(ctx, c, r.sidecars[0].URL))
		}
	}
	for o := range objectCount {
		background.Go(func() { changes.run(ctx, o) })
	}
	background.Go(func() { r.traffic.keepSignedIn(ctx, r.sidecars[0].URL) })
	background.Go(func() { r.traffic.keepSigningOut(ctx, r.sidecars[0].URL) })

	r.surviveFaults(ctx, t)
	blocked, logouts := r.checker.snapshot().blocked, r.traffic.logouts.Load()
	if t.Logf("%d requests of blocked users, %d logouts", blocked, logouts); blocked == 0 || logouts == 0 {
		t.Error("without both, the run proves nothing about them")
	}
	if !t.Failed() {
		r.catchPlantedFault(ctx, t)
		r.catchPlantedMix(ctx, t)
	}
}

func (r run) surviveFaults(ctx context.Context, t *testing.T) {
	stop := r.traffic.start(ctx, []string{r.sidecars[0].URL, r.sidecars[1].URL, r.sidecars[2].URL}, maxReplies)
	defer stop()
	sidecar := &growth{name: "the steady sidecar", metricsURL: r.sidecars[0].AdminURL + "/metrics"}
	operator := &growth{name: "the operator", metricsURL: r.Operator.MetricsURL}
	sidecar.restart()

	// The operator is spared in the later rounds, so that growth would show in it too.
	var plan []fault
	for round := range *rounds {
		faults := r.faults(ctx, t)
		if round > *rounds/2 {
			faults = faults[1:]
		}
		plan = append(plan, faults...)
	}
	share := *requests/(2*len(plan)) + 1
	for _, f := range plan {
		began := time.Now()
		f.inject()
		r.await(ctx, t, "replies during the fault", func(then, now counts) bool { return now.replies >= then.replies+share })
		f.repair()
		r.await(ctx, t, "changes to be enforced again", func(then, now counts) bool {
			return now.replies >= then.replies+share && now.confirmations >= then.confirmations+int(objectCount)
		})
		t.Logf("killed and restarted in %s: %s", time.Since(began).Round(time.Second), f.name)
		if f.name == "operator" {
			operator.restart()
		}
		sidecar.sample(t)
		operator.sample(t)
	}
	stop()
	sidecar.check(t)
	operator.check(t)
	r.surviveDesynchronisation(ctx, t)
	r.report(t)
}

func (r run) report(t *testing.T) {
	c := r.checker.snapshot()
	t.Logf("%d replies checked: %d had to be refused, %d had to be allowed", c.replies, c.mustRefuse, c.mustAllow)
	t.Logf("%d protected pages served, %d replies unavailable, %d requests unanswered, %d logins", c.served, c.unavailable, r.traffic.unanswered.Load(), r.traffic.logins.Load())
	t.Logf("%d policy changes, %d of them confirmed as Enforced", c.changes, c.confirmations)
	t.Logf("%d bodies of %d MiB in all, and %d WebSocket messages, confirmed by checksum",
		r.traffic.bodies.Load(), r.traffic.uploadedBytes.Load()>>20, r.traffic.messages.Load())
	t.Logf("%d leaks, %d wrong refusals, %d damaged", c.leaks, c.wrongRefusals, c.damaged)
	for _, example := range c.examples {
		t.Error(example)
	}
	// A stack that refused everything, or a checker for which anything was possible, would find no leak either.
	if c.served < c.replies/20 || c.unavailable > c.mustAllow/20 || c.mustRefuse+c.mustAllow < c.replies/2 ||
		r.traffic.bodies.Load() == 0 || r.traffic.messages.Load() == 0 {
		t.Error("too few requests put the stack to the test")
	}
}

func (r run) catchPlantedFault(ctx context.Context, t *testing.T) {
	defer r.traffic.start(ctx, []string{r.startStaleSidecar(t).URL}, maxReplies)()
	r.await(ctx, t, "the checker to catch a replica with a stale policy", func(_, now counts) bool { return now.leaks > 0 })
	t.Logf("the planted fault was caught: %d leaks", r.checker.snapshot().leaks)
}

// await waits until the counts have moved as wanted.
func (r run) await(ctx context.Context, t *testing.T, what string, done func(then, now counts) bool) {
	t.Helper()
	then := r.checker.snapshot()
	err := wait.PollUntilContextTimeout(ctx, 50*time.Millisecond, patience, true, func(context.Context) (bool, error) {
		return done(then, r.checker.snapshot()), nil
	})
	if err != nil {
		t.Fatalf("waiting for %s: %v\n%+v\nThe operator's log ends:\n%s", what, err, r.checker.snapshot(), r.Operator.Tail())
	}
}
