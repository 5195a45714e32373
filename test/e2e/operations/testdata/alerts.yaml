# Each case has one fault, and expects that alert alone: not at first, and then once the fault has lasted.
rule_files: [../../../../charts/cug-operator/monitoring/alerts.yaml]
evaluation_interval: 1m
tests:
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_operator_site_condition{site_namespace="web",site="default",condition="Protected"}', values: 1x9 0x20}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 14m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 16m, exp_samples: [{labels: '{alertname="CugSiteNotProtected"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_operator_site_condition{site_namespace="web",site="default",condition="Enforced"}', values: 1x9 0x20}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 14m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 16m, exp_samples: [{labels: '{alertname="CugSiteNotEnforced"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_operator_site_condition{site_namespace="web",site="default",condition="Ready"}', values: 1x9 0x20}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 14m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 16m, exp_samples: [{labels: '{alertname="CugSiteNotReady"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_operator_site_condition{site_namespace="web",site="default",condition="IdentityReady"}', values: 1x9 0x20}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 14m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 16m, exp_samples: [{labels: '{alertname="CugLoginsUnavailable"}', value: 1}]}
- interval: 4m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x400}
  - {series: 'cug_operator_site_condition{site_namespace="web",site="default",condition="SidecarsUpToDate"}', values: 0x400}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 23h, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 25h, exp_samples: [{labels: '{alertname="CugSidecarsOutdated"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_operator_site_policies{site_namespace="web",site="default",state="ready"}', values: 7x30}
  - {series: 'cug_operator_site_policies{site_namespace="web",site="default",state="not_ready"}', values: 0x14 2x15}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 24m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 26m, exp_samples: [{labels: '{alertname="CugPoliciesNotReady"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x9 stale}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 14m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 16m, exp_samples: [{labels: '{alertname="CugOperatorDown"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x9 3x20}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 11m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 13m, exp_samples: [{labels: '{alertname="CugOperatorCannotWatch"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_policy_in_sync{site_namespace="web",site="default",pod="a"}', values: 1x9 0x20}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 11m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 13m, exp_samples: [{labels: '{alertname="CugSidecarOutOfSync"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_decision_log_dropped_total{site_namespace="web",site="default",pod="a"}', values: 4x9 9x20}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 9m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 11m, exp_samples: [{labels: '{alertname="CugDecisionLogLosesLines"}', value: 1}]}
- interval: 1m
  input_series:
  - {series: 'cug_operator_watches_down', values: 0x30}
  - {series: 'cug_decisions_total{site_namespace="web",site="default",verdict="allow"}', values: 0+100x30}
  - {series: 'cug_upstream_errors_total{site_namespace="web",site="default"}', values: 0+2x14 50+20x15}
  promql_expr_test:
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 14m, exp_samples: []}
  - {expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 25m, exp_samples: [{labels: '{alertname="CugUpstreamFailing"}', value: 1}]}
