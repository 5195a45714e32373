{{- if .Values.metrics.enabled }}
apiVersion: v1
kind: Service
{{ include "cug.metadata" (list . "cug-operator-metrics") }}
spec:
  selector: {{- include "cug.selector" . | nindent 4 }}
  ports:
  - {name: metrics, port: 8080, targetPort: metrics}
{{- end }}
{{- if .Values.metrics.serviceMonitor.enabled }}
{{- if not .Values.metrics.enabled }}{{ fail "metrics.serviceMonitor.enabled needs metrics.enabled=true" }}{{ end }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "cug.labelled" (list . "cug-operator" .Values.metrics.serviceMonitor.labels) }}
spec:
  selector:
    matchLabels: {{- include "cug.selector" . | nindent 6 }}
  endpoints:
  - port: metrics
    interval: {{ .Values.metrics.serviceMonitor.interval }}
{{- end }}
