package controllers

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/watches"
)

// The label is not called "namespace", which Prometheus gives to the operator's own.
const namespaceLabel, siteLabel = "site_namespace", "site"

var (
	publications = counter("cug_operator_revisions_total", "New revisions published.")
	repairs      = counter("cug_operator_repairs_total", "ConfigMaps restored after somebody changed or deleted them.")
	conditions   = gauge("cug_operator_site_condition", "1 if the site's condition is true, else 0.", "condition")
	sidecars     = gauge("cug_operator_site_sidecars", "Sidecars that are current, and that are not.", "state")
	policyCounts = gauge("cug_operator_site_policies", "Policies that are ready, and that are not.", "state")
)

func counter(name, help string) *prometheus.CounterVec {
	return promauto.With(metrics.Registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{namespaceLabel, siteLabel})
}

func gauge(name, help, label string) *prometheus.GaugeVec {
	return promauto.With(metrics.Registry).NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, []string{namespaceLabel, siteLabel, label})
}

func recordMetrics(site types.NamespacedName, status *v1alpha1.ContentSiteStatus) {
	set := func(g *prometheus.GaugeVec, label string, value int) {
		g.WithLabelValues(site.Namespace, site.Name, label).Set(float64(value))
	}
	for _, condition := range status.Conditions {
		// Stalled is absent when false, and would stay at 1. An unknown condition must raise no alert.
		if condition.Type == v1alpha1.ConditionStalled || condition.Status == metav1.ConditionUnknown {
			conditions.DeleteLabelValues(site.Namespace, site.Name, condition.Type)
			continue
		}
		value := 0
		if condition.Status == metav1.ConditionTrue {
			value = 1
		}
		set(conditions, condition.Type, value)
	}
	set(sidecars, "current", int(*status.Current))
	set(sidecars, "behind", int(*status.Total-*status.Current))
	set(policyCounts, "ready", status.Policies.Total-status.Policies.NotReady)
	set(policyCounts, "not_ready", status.Policies.NotReady)
}

func siteMetrics() []*prometheus.MetricVec {
	return []*prometheus.MetricVec{publications.MetricVec, repairs.MetricVec, conditions.MetricVec, sidecars.MetricVec, policyCounts.MetricVec}
}

func forgetMetrics(site types.NamespacedName) {
	for _, vec := range siteMetrics() {
		vec.DeletePartialMatch(prometheus.Labels{namespaceLabel: site.Namespace, siteLabel: site.Name})
	}
}

// forgetAllMetrics keeps a former leader from contradicting the new one.
func forgetAllMetrics() {
	for _, vec := range siteMetrics() {
		vec.Reset()
	}
}

func watchesDown(monitor *watches.Monitor) prometheus.Collector {
	return prometheus.NewGaugeFunc(
		prometheus.GaugeOpts{Name: "cug_operator_watches_down", Help: "Kinds whose watch of the API server is down."},
		func() float64 { return float64(len(monitor.Down())) })
}
