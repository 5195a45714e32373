//go:build e2e

// Package operations tests what an operations team installs beside cug: alerts, the dashboard,
// monitors and Gateway API routes. It needs an API server, but no node.
package operations

import (
	"fmt"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/cug-operator/cug/test/rig"
)

const monitoring = "charts/cug-operator/monitoring/"

type rule struct{ Alert, Expr string }

func alertRules(t *testing.T) (rules []rule) {
	var file struct{ Groups []struct{ Rules []rule } }
	rig.Must(t, yaml.Unmarshal([]byte(rig.Read(t, monitoring+"alerts.yaml")), &file))
	for _, group := range file.Groups {
		rules = append(rules, group.Rules...)
	}
	return rules
}

func promtool(t *testing.T, args ...string) {
	t.Helper()
	rig.Output(t, "promtool", args...)
}

func TestEachAlertFiresForItsFaultAndIsDocumented(t *testing.T) {
	promtool(t, "test", "rules", "testdata/alerts.yaml")
	cases, guide := rig.Read(t, "test/e2e/operations/testdata/alerts.yaml"), rig.Read(t, "docs/guides/monitoring.md")
	for _, rule := range alertRules(t) {
		if !strings.Contains(cases, `alertname="`+rule.Alert+`"`) || !strings.Contains(guide, "`"+rule.Alert+"`") {
			t.Errorf("%s lacks a case in testdata/alerts.yaml or a row in the guide", rule.Alert)
		}
	}
}

func dashboardQueries(t *testing.T) (queries []string) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	rig.Must(t, yaml.Unmarshal([]byte(rig.Read(t, monitoring+"dashboard.json")), &dashboard))
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.ReplaceAll(target.Expr, "$__rate_interval", "5m"))
		}
	}
	if len(queries) == 0 {
		t.Fatal("the dashboard has no query")
	}
	return queries
}

func TestDashboardQueriesParse(t *testing.T) {
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for i, query := range dashboardQueries(t) {
		rules += fmt.Sprintf("  - {record: query%d, expr: %q}\n", i, query)
	}
	promtool(t, "check", "rules", rig.Write(t, t.TempDir(), "rules.yaml", rules))
}
