//go:build bench

// Package proxy_test measures the sidecar as a process: its rate beside other proxies, and its memory.
package proxy_test

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/test/rig"
)

var (
	rounds   = flag.Int("rounds", 7, "how often each server is measured; the median counts")
	duration = flag.Duration("duration", 3*time.Second, "the length of one measurement")
)

type contender struct {
	name, addr string
	// cookies are the users' Cookie headers, if the server has logins.
	cookies   []string
	script    string
	process   *rig.Process
	rates     []float64
	p99s, cpu []time.Duration
	// startMiB is the peak resident size before the first request.
	startMiB float64
}

func TestProxy(t *testing.T) {
	upstream := startUpstream(t)
	cluster := startCluster(t)
	bare, peer := startBare(t, upstream), startOAuth2Proxy(t, upstream)
	cug := installed(t, rig.Cug(t))
	small, large := cluster.startSidecar(t, cug, upstream, 10), cluster.startSidecar(t, cug, upstream, 10000)
	all := []*contender{upstream, bare, peer, small, large}
	for _, c := range all {
		c.script = c.writeScript(t)
		c.verify(t, len(users))
		c.startMiB = c.peakMiB(t)
		c.resetPeak(t)
	}
	// Taking turns spreads the machine's moods over all of them.
	for range *rounds {
		for _, c := range all {
			c.measure(t)
		}
	}
	cluster.churn(t, large, 10000)

	fmt.Printf("\n%-28s %9s %15s %9s %11s %13s %13s\n", "server", "median/s", "range", "p99", "CPU/request", "MiB starting", "MiB at work")
	for _, c := range all {
		fmt.Printf("%-28s %9.0f %7.0f-%-7.0f %9s %11s %13.1f %13.1f\n",
			c.name, median(c.rates), slices.Min(c.rates), slices.Max(c.rates), median(c.p99s), median(c.cpu), c.startMiB, c.peakMiB(t))
	}
	for _, c := range []*contender{small, large} {
		overBare, overPeer := median(c.rates)/median(bare.rates), median(c.rates)/median(peer.rates)
		rig.Target(overBare >= 0.9, "%s against a bare ReverseProxy: %.2f times its rate (target 0.9)", c.name, overBare)
		rig.Target(overPeer >= 2.5, "%s against oauth2-proxy: %.2f times its rate (target 2.5)", c.name, overPeer)
	}
	rig.Target(small.peakMiB(t) <= 48, "%s, peak RSS under load: %.1f MiB (target 48)", small.name, small.peakMiB(t))
	fmt.Printf("%s, peak RSS under load and reloads: %.1f MiB\n", large.name, large.peakMiB(t))
}

func median[T float64 | time.Duration](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

func (c *contender) load(t *testing.T) string {
	args := []string{
		"--threads", "1", "--connections", "32", "--latency", "--timeout", "30",
		"--duration", fmt.Sprint(int(duration.Seconds())), "--script", c.script, "http://" + c.addr,
	}
	out := rig.Output(t, "wrk", args...)
	if strings.Contains(out, "Non-2xx") || strings.Contains(out, "Socket errors") {
		t.Fatalf("%s: not every request succeeded:\n%s", c.name, out)
	}
	c.verify(t, 10) // wrk would count a redirect to a login page as a success.
	return out
}

func (c *contender) measure(t *testing.T) {
	before := c.cpuTime(t)
	out := c.load(t)
	c.cpu = append(c.cpu, ((c.cpuTime(t) - before) / time.Duration(number(t, out, `(\d+) requests in`))).Round(time.Microsecond))
	p99, err := time.ParseDuration(find(t, out, `(?m)^\s+99%\s+(\S+)`))
	if err != nil {
		t.Fatal(err)
	}
	c.rates, c.p99s = append(c.rates, number(t, out, `Requests/sec:\s+(\S+)`)), append(c.p99s, p99)
}

func (c *contender) proc(t *testing.T, name string) string {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", c.process.PID(), name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// cpuTime adds the 14th and 15th fields of stat, which count hundredths of a second.
func (c *contender) cpuTime(t *testing.T) time.Duration {
	stat := c.proc(t, "stat")
	return time.Duration(number(t, stat, `\) (?:\S+ ){11}(\d+)`)+number(t, stat, `\) (?:\S+ ){12}(\d+)`)) * 10 * time.Millisecond
}

// peakMiB is the most that the process has had resident, its binary's pages included.
func (c *contender) peakMiB(t *testing.T) float64 {
	return number(t, c.proc(t, "status"), `VmHWM:\s+(\d+) kB`) / 1024
}

func (c *contender) resetPeak(t *testing.T) {
	if err := os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", c.process.PID()), []byte("5"), 0); err != nil {
		t.Fatal(err)
	}
}

func find(t *testing.T, text, pattern string) string {
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, text)
	}
	return match[1]
}

func number(t *testing.T, text, pattern string) float64 {
	value, err := strconv.ParseFloat(find(t, text, pattern), 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}
