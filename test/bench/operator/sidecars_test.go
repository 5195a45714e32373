//go:build bench

package operator_test

import (
	"fmt"
	"testing"
	"time"
)

// TestAHundredSidecars prints what the API server and the operator use with one
// sidecar and with 101, so that the difference is the cost of a hundred.
func TestAHundredSidecars(t *testing.T) {
	const idle, changes = 15 * time.Second, 20
	b := start(t)
	apiServer, err := b.APIServerPID()
	b.must(err)
	processes := []struct {
		name string
		pid  int
	}{{"API server", apiServer}, {"operator", b.Operator.PID()}}
	snapshot := func() []usage { return []usage{b.usage(processes[0].pid), b.usage(processes[1].pid)} }

	for _, sidecars := range []int{1, 101} {
		b.scaleTo(sidecars)
		time.Sleep(2 * time.Second) // Start-up work ends.
		first, writes := snapshot(), len(b.writes())
		time.Sleep(idle)
		second, idleWrites := snapshot(), len(b.writes())-writes
		var times []time.Duration
		for range changes {
			times = append(times, b.toggle("members"))
			b.awaitSite()
		}
		third := snapshot()

		fmt.Printf("%d sidecars: Enforced in median %v, slowest of %d %v; %.1f writes a change, %d while idle\n", sidecars,
			percentile(times, 50), changes, percentile(times, 100), float64(len(b.writes())-writes-idleWrites)/changes, idleWrites)
		for i, process := range processes {
			fmt.Printf("  %s: %.0f MiB resident, %.1f millicores idle, %v of CPU a change\n", process.name, second[i].mib,
				1000*(second[i].cpu-first[i].cpu).Seconds()/idle.Seconds(), ((third[i].cpu - second[i].cpu) / changes).Round(time.Millisecond))
		}
	}
}
