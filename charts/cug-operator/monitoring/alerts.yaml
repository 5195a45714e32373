# Prometheus alert rules. The chart ships them as a PrometheusRule; Prometheus also reads this file as it is.
# Sidecars' series need the labels site_namespace and site, which the chart's PodMonitor adds.
groups:
- name: cug-sites
  rules:
  - alert: CugSiteNotProtected
    expr: cug_operator_site_condition{condition="Protected"} == 0
    for: 5m
    labels: {severity: critical}
    annotations:
      summary: Content of {{ $labels.site_namespace }}/{{ $labels.site }} may be reachable without a check.
      description: Run "cug status -n {{ $labels.site_namespace }}" for the cause and the cure.
  - alert: CugSiteNotEnforced
    expr: cug_operator_site_condition{condition="Enforced"} == 0
    for: 5m
    labels: {severity: critical}
    annotations:
      summary: A change to {{ $labels.site_namespace }}/{{ $labels.site }} is not in force on every sidecar.
      description: Someone who was removed may still have access. Run "cug status -n {{ $labels.site_namespace }}".
  - alert: CugSiteNotReady
    expr: cug_operator_site_condition{condition="Ready"} == 0
    for: 5m
    labels: {severity: critical}
    annotations:
      summary: Changes to {{ $labels.site_namespace }}/{{ $labels.site }} are not published.
      description: Its last good revision stays in force. Run "cug status -n {{ $labels.site_namespace }}".
  - alert: CugPoliciesNotReady
    expr: cug_operator_site_policies{state="not_ready"} > 0
    for: 10m
    labels: {severity: warning}
    annotations:
      summary: "{{ $value }} policies of {{ $labels.site_namespace }}/{{ $labels.site }} are invalid or not published."
      description: Run "cug status -n {{ $labels.site_namespace }}".
  - alert: CugLoginsUnavailable
    expr: cug_operator_site_condition{condition="IdentityReady"} == 0
    for: 5m
    labels: {severity: warning}
    annotations:
      summary: An identity source of {{ $labels.site_namespace }}/{{ $labels.site }} cannot be used.
      description: Its users cannot sign in. Run "cug status -n {{ $labels.site_namespace }}".
  - alert: CugSidecarsOutdated
    expr: cug_operator_site_condition{condition="SidecarsUpToDate"} == 0
    for: 1d
    labels: {severity: info}
    annotations:
      summary: Pods of {{ $labels.site_namespace }}/{{ $labels.site }} run an older sidecar than the operator injects.
      description: Restart the workloads that "cug status -n {{ $labels.site_namespace }}" names.
- name: cug-operator
  rules:
  - alert: CugOperatorDown
    expr: absent(cug_operator_watches_down)
    for: 5m
    labels: {severity: critical}
    annotations:
      summary: No cug operator is running, or none is scraped.
      description: Sidecars keep their last revision, but no change is published and no labelled pod is admitted.
  - alert: CugOperatorCannotWatch
    expr: cug_operator_watches_down > 0
    for: 2m
    labels: {severity: critical}
    annotations:
      summary: The cug operator cannot watch the API server.
      description: It publishes no change until it can. Its log says why.
- name: cug-sidecars
  rules:
  - alert: CugSidecarOutOfSync
    expr: cug_policy_in_sync == 0
    for: 2m
    labels: {severity: critical}
    annotations:
      summary: The sidecar of {{ $labels.site_namespace }}/{{ $labels.pod }} may not have the newest policy.
      description: It cannot watch its ConfigMaps, or has refused a revision. Its log says which.
  - alert: CugDecisionLogLosesLines
    expr: increase(cug_decision_log_dropped_total[10m]) > 0
    labels: {severity: warning}
    annotations:
      summary: The decision log of {{ $labels.site_namespace }}/{{ $labels.pod }} is incomplete.
      description: Its standard output is not read fast enough. Check the node's log collector.
  - alert: CugUpstreamFailing
    expr: |
      sum by (site_namespace, site) (rate(cug_upstream_errors_total[5m]))
        > 0.05 * sum by (site_namespace, site) (rate(cug_decisions_total{verdict="allow"}[5m]))
    for: 5m
    labels: {severity: warning}
    annotations:
      summary: The application behind {{ $labels.site_namespace }}/{{ $labels.site }} fails for more than 5% of allowed requests.
      description: The sidecars answer 502 or 504. Their log names the error.
