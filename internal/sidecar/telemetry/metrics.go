// Package telemetry holds the sidecar's metrics and its decision log.
//
// No metric has a label that a client or a policy author can choose: users,
// paths and rules appear in the decision log only.
package telemetry

import (
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics are those of one server.
type Metrics struct {
	registry  *prometheus.Registry
	decisions *prometheus.CounterVec
	logins    *prometheus.CounterVec
	loads     *prometheus.CounterVec
	info      *prometheus.GaugeVec
	inSync    prometheus.Gauge
	loadedAt  atomic.Pointer[time.Time]

	// UpstreamErrors counts requests that were answered 502 or 504.
	UpstreamErrors prometheus.Counter
	// UpstreamLatency observes the seconds until the upstream's reply began.
	UpstreamLatency prometheus.Histogram
	// Revoked counts open requests that were closed because access ended.
	Revoked prometheus.Counter
}

// NewMetrics returns metrics in a registry of their own.
func NewMetrics() *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(m.registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	counter := func(name, help string) prometheus.Counter { return counters(name, help).WithLabelValues() }

	m.decisions = counters("cug_decisions_total", "Access decisions. Those with enforced=false were let through by Audit.", "via", "verdict", "enforced")
	m.logins = counters("cug_logins_total", "Login attempts.", "source", "result")
	m.loads = counters("cug_policy_loads_total", "Policy revisions that were loaded or refused.", "result")
	m.UpstreamErrors = counter("cug_upstream_errors_total", "Requests answered 502 or 504 because the upstream failed.")
	m.Revoked = counter("cug_connections_revoked_total", "Open requests closed because their subject lost access.")
	m.UpstreamLatency = with.NewHistogram(prometheus.HistogramOpts{
		Name: "cug_upstream_latency_seconds", Help: "Time until the upstream's reply began.",
		Buckets: prometheus.ExponentialBuckets(0.001, 4, 9),
	})
	m.info = with.NewGaugeVec(prometheus.GaugeOpts{Name: "cug_policy_info", Help: "The revision in force: one series, or none."},
		[]string{"site", "revision", "enforcement"})
	m.inSync = with.NewGauge(prometheus.GaugeOpts{Name: "cug_policy_in_sync", Help: "1 while the revision in force is known to be the newest."})
	with.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "cug_policy_revision_age_seconds", Help: "Time since the revision in force was loaded; -1 without one.",
	}, m.revisionAge)
	return m
}

// CountLostLogLines exports how many lines of the server's own log were lost.
func (m *Metrics) CountLostLogLines(log *Spool) {
	m.countLost("cug_log_dropped_total", "Lines of the server's own log lost because the output was blocked or failed.", log)
}

func (m *Metrics) countLost(name, help string, spool *Spool) {
	promauto.With(m.registry).NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, func() float64 { return float64(spool.Lost()) })
}

func (m *Metrics) revisionAge() float64 {
	if at := m.loadedAt.Load(); at != nil {
		return time.Since(*at).Seconds()
	}
	return -1
}

// Handler serves the metrics in Prometheus's format.
func (m *Metrics) Handler() http.Handler {
	// A gzip writer holds about 1 MiB, to save a few kilobytes a scrape.
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{DisableCompression: true})
}

// Loaded records that a revision came into force.
func (m *Metrics) Loaded(site, revision, enforcement string) {
	now := time.Now()
	m.loadedAt.Store(&now)
	m.loads.WithLabelValues("loaded").Inc()
	m.info.Reset()
	m.info.WithLabelValues(site, revision, enforcement).Set(1)
}

// Refused records that a newer policy could not be used.
func (m *Metrics) Refused() {
	m.loads.WithLabelValues("refused").Inc()
	m.inSync.Set(0)
}

// InSync records whether the revision in force is known to be the newest.
func (m *Metrics) InSync(known bool) {
	if known {
		m.inSync.Set(1)
	} else {
		m.inSync.Set(0)
	}
}

// Login counts a login attempt. Both labels must come from a fixed set.
func (m *Metrics) Login(source, result string) { m.logins.WithLabelValues(source, result).Inc() }
