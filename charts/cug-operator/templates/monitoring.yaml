{{- /* `helm upgrade --reuse-values` leaves out the values that an earlier chart did not have. */}}
{{- $podMonitor := .Values.metrics.podMonitor | default dict }}
{{- $alerts := .Values.metrics.alerts | default dict }}
{{- $dashboard := .Values.metrics.dashboard | default dict }}
{{- if $podMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
{{ include "cug.labelled" (list . "cug-sidecars" $podMonitor.labels) }}
spec:
  namespaceSelector:
    {{- with .Values.watchNamespaces }}
    matchNames: {{- toYaml . | nindent 4 }}
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchExpressions:
    - {key: cug-operator.io/site, operator: Exists}
  podMetricsEndpoints:
  - port: cug-admin
    interval: {{ $podMonitor.interval | default "30s" }}
    # The labels that the operator's own metrics have.
    relabelings:
    - {sourceLabels: [__meta_kubernetes_namespace], targetLabel: site_namespace}
    - {sourceLabels: [__meta_kubernetes_pod_label_cug_operator_io_site], targetLabel: site}
{{- end }}
{{- if $alerts.enabled }}
{{- if not .Values.metrics.enabled }}{{ fail "metrics.alerts.enabled needs metrics.enabled=true" }}{{ end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "cug.labelled" (list . "cug" $alerts.labels) }}
spec: {{- .Files.Get "monitoring/alerts.yaml" | fromYaml | toYaml | nindent 2 }}
{{- end }}
{{- if $dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
{{ include "cug.labelled" (list . "cug-dashboard" $dashboard.labels) }}
data:
  cug.json: {{ .Files.Get "monitoring/dashboard.json" | quote }}
{{- end }}
