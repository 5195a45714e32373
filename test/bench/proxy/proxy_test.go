//go:build bench

// Package proxy_test measures a signed-in member fetching a 1 KB page over 32 connections.
package proxy_test

import (
	"flag"
	"fmt"
	"net/http"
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
	rounds   = flag.Int("rounds", 15, "how often each server is measured; the median counts")
	duration = flag.Duration("duration", 4*time.Second, "the length of one measurement")
)

const pageURL = "/content/site/en/members/news/2026/article.html"

var page = strings.Repeat("0123456789abcdef", 64)

type contender struct {
	name, addr string
	cookie     string
	process    *rig.Process
	rates      []float64
	p99s, cpu  []time.Duration
	// startMiB is the peak resident size before the first request.
	startMiB float64
}

func TestProxy(t *testing.T) {
	upstream := startUpstream(t)
	cluster := startCluster(t)
	bare, peer := startBare(t, upstream), startOAuth2Proxy(t, upstream)
	cug := installed(t, rig.Cug(t))
	small, large := cluster.startSidecar(t, cug, upstream, 10), cluster.startSidecar(t, cug, upstream, 10000)
	linked := cluster.startSidecar(t, rig.Cug(t), upstream, 10)
	linked.name = "cug sidecar, 10, just linked"
	all := []*contender{upstream, bare, peer, small, large, linked}
	for _, c := range all {
		c.verify(t)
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
		report(overBare >= 1, "%s against a bare ReverseProxy: %.2f times its rate (target 1)", c.name, overBare)
		report(overPeer >= 3, "%s against oauth2-proxy: %.2f times its rate (target 3)", c.name, overPeer)
	}
	for _, c := range []*contender{small, linked} {
		report(c.peakMiB(t) <= 40, "%s, peak RSS under load: %.1f MiB (target 40)", c.name, c.peakMiB(t))
	}
	report(large.peakMiB(t) <= 64, "%s, peak RSS under load and reloads: %.1f MiB (target 64)", large.name, large.peakMiB(t))
}

func report(met bool, format string, args ...any) {
	verdict := "MISSED: "
	if met {
		verdict = "MET: "
	}
	fmt.Printf(verdict+format+"\n", args...)
}

func median[T float64 | time.Duration](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// verify checks that the page is served, and that a guard does guard it.
func (c *contender) verify(t *testing.T) {
	if reply := rig.Send(t, c.addr, "GET "+pageURL, c.headers()...); reply.Status != http.StatusOK || reply.Body != page {
		t.Fatalf("%s: a member got %d %.100q", c.name, reply.Status, reply.Body)
	}
	if c.cookie != "" && rig.Send(t, c.addr, "GET "+pageURL).Body == page {
		t.Fatalf("%s serves the page to anonymous", c.name)
	}
}

func (c *contender) headers() []string {
	headers := []string{"Accept: text/html", "User-Agent: Mozilla/5.0"}
	if c.cookie != "" {
		headers = append(headers, c.cookie)
	}
	return headers
}

func (c *contender) load(t *testing.T) string {
	args := []string{
		"--threads", "1", "--connections", "32", "--latency", "--timeout", "30",
		"--duration", fmt.Sprint(int(duration.Seconds())), "http://" + c.addr + pageURL,
	}
	for _, header := range c.headers() {
		args = append(args, "--header", header)
	}
	out := rig.Output(t, "wrk", args...)
	if strings.Contains(out, "Non-2xx") || strings.Contains(out, "Socket errors") {
		t.Fatalf("%s: not every request succeeded:\n%s", c.name, out)
	}
	c.verify(t) // wrk would count a redirect to a login page as a success.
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
