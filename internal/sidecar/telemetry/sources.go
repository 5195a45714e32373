package telemetry

import "github.com/prometheus/client_golang/prometheus"

var sourceUsable = prometheus.NewDesc("cug_identity_source_usable",
	"1 if the identity source has no known fault, else 0; /revision says why.", []string{"source"}, nil)

// ReportSources exports whether each identity source is usable, by its place and
// kind. usable is called at each scrape.
func (m *Metrics) ReportSources(usable func() map[string]bool) {
	m.registry.MustRegister(sourceCollector(usable))
}

type sourceCollector func() map[string]bool

func (sourceCollector) Describe(out chan<- *prometheus.Desc) { out <- sourceUsable }

func (c sourceCollector) Collect(out chan<- prometheus.Metric) {
	for source, usable := range c() {
		value := 0.0
		if usable {
			value = 1
		}
		out <- prometheus.MustNewConstMetric(sourceUsable, prometheus.GaugeValue, value, source)
	}
}
