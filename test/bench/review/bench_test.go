//go:build bench

// Package review_test times the review commands as a user runs them: the
// whole process, from reading YAML to the last line of output.
package review_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/review/reviewtest"
	"github.com/cug-operator/cug/test/rig"
)

func TestDiff(t *testing.T) {
	cug := rig.Cug(t)
	for _, change := range reviewtest.LargeChanges {
		var times []time.Duration
		for _, policies := range []int{1_000, 10_000, 100_000} {
			dir, site := t.TempDir(), reviewtest.LargeSite(policies)
			was, now := rig.Write(t, dir, "old.yaml", site), rig.Write(t, dir, "new.yaml", strings.Replace(site, change.Old, change.New, 1))
			times = append(times, rig.Median(map[bool]int{true: 1, false: 5}[policies > 10_000], func() {
				out, err := exec.CommandContext(t.Context(), cug, "diff", was, now, "--fail-on", "none").CombinedOutput()
				if err != nil || !strings.Contains(string(out), change.Finding) || strings.Contains(string(out), "Not exact") {
					t.Fatalf("%v: %.2000s", err, out)
				}
			}))
		}
		growth := float64(times[2]) / float64(times[1])
		fmt.Printf("diff, %s changed: %v, %v and %v for 1,000, 10,000 and 100,000 policies\n", change.Name, times[0], times[1], times[2])
		rig.Target(times[1] < 2*time.Second, "diff of 10,000 policies, %s changed: %v (target under 2 s)", change.Name, times[1])
		rig.Target(growth <= 15, "diff of ten times as many, %s changed: %.1f times as long (target about 10, read as at most 15)", change.Name, growth)
	}
}

func TestConsole(t *testing.T) {
	addr := rig.FreeAddr(t)
	rig.Start(t, addr, rig.Cug(t), "console", "--listen", addr, "-f", rig.Write(t, t.TempDir(), "site.yaml", reviewtest.LargeSite(10_000)))
	for _, page := range []string{"/?path=/content/r7/team7", "/?q=team1", "/matrix", "/requirements", "/explain?target=/content/r7/team7.html"} {
		size := 0
		took := rig.Median(9, func() { size = len(rig.Want(t, addr, 200, "GET "+page, "Host: "+addr).Body) })
		fmt.Printf("console at 10,000 policies, %s: %v, %d KiB\n", page, took, size>>10)
	}
}
