{{/* The suffix keeps the objects apart from the application's, also when this is a subchart of its release. */}}
{{- define "cug-site.name" -}}
{{ .Release.Name | trunc 59 | trimSuffix "-" | trimSuffix "-cug" }}-cug
{{- end }}

{{- define "cug-site.selector" -}}
app.kubernetes.io/name: cug-site
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The metadata of an object. Takes (list $ ANNOTATIONS). */}}
{{- define "cug-site.metadata" -}}
{{- $root := index . 0 -}}
metadata:
  name: {{ include "cug-site.name" $root }}
  namespace: {{ $root.Release.Namespace | quote }}
  labels:
    {{- include "cug-site.selector" $root | nindent 4 }}
    app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
    app.kubernetes.io/managed-by: {{ $root.Release.Service }}
  {{- with index . 1 }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}

{{/* Makes Go's collector work harder from nine tenths of the memory limit, before the kernel would end the process. */}}
{{- define "cug-site.memoryLimit" -}}
{{- $limit := dig "limits" "memory" "" (.Values.resources | default dict) | toString }}
{{- $unit := get (dict "M" 1000000 "Mi" 1048576 "G" 1000000000 "Gi" 1073741824) (regexFind "[A-Za-z]+$" $limit) }}
{{- if $unit }}
- {name: GOMEMLIMIT, value: "{{ mulf (regexFind "^[0-9.]+" $limit) $unit 0.9 | int64 }}"}
{{- else }}[]{{ end }}
{{- end }}

{{/* Refuses values that do not fit together. */}}
{{- define "cug-site.check" -}}
{{- if eq .Values.mode "proxy" }}
  {{- if not .Values.upstream.service }}
    {{- fail "upstream.service is missing: name the application's Service, or set mode=decisions for a gateway's checks" }}
  {{- end }}
  {{- if eq .Values.upstream.service (include "cug-site.name" .) }}
    {{- fail "upstream.service is this release's own Service: name the application's" }}
  {{- end }}
{{- else }}
  {{- if or .Values.upstream.service .Values.upstream.podSelector }}
    {{- fail "upstream is set, but mode=decisions forwards nothing: remove upstream, or set mode=proxy" }}
  {{- end }}
  {{- if or .Values.httpRoute.enabled .Values.ingress.enabled (ne .Values.service.type "ClusterIP") }}
    {{- fail "mode=decisions must stay inside the cluster, since it tells any caller what is protected: turn off httpRoute and ingress, and keep service.type=ClusterIP" }}
  {{- end }}
{{- end }}
{{- if and .Values.httpRoute.enabled (not .Values.httpRoute.parentRefs) }}
  {{- fail "httpRoute.parentRefs is missing: name your Gateway, as in httpRoute.parentRefs[0].name=web" }}
{{- end }}
{{- if and .Values.ingress.enabled (not .Values.ingress.hosts) }}
  {{- fail "ingress.hosts is missing: list the site's host names" }}
{{- end }}
{{- end }}
