{{/* Object names are fixed: the CRDs and the pod label are cluster-wide, so a cluster has one installation. */}}

{{- define "cug.selector" -}}
app.kubernetes.io/name: cug-operator
{{- end }}

{{- define "cug.labels" -}}
{{ include "cug.selector" . }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* The metadata of an object in the release's namespace. Takes (list $ NAME). */}}
{{- define "cug.metadata" -}}
metadata:
  name: {{ index . 1 }}
  namespace: {{ (index . 0).Release.Namespace | quote }}
  labels: {{- include "cug.labels" (index . 0) | nindent 4 }}
{{- end }}

{{/* The same with more labels, by which another program selects the object. Takes (list $ NAME LABELS). */}}
{{- define "cug.labelled" -}}
metadata:
  name: {{ index . 1 }}
  namespace: {{ (index . 0).Release.Namespace | quote }}
  labels: {{- merge (dict) (index . 2 | default dict) (include "cug.labels" (index . 0) | fromYaml) | toYaml | nindent 4 }}
{{- end }}

{{- define "cug.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}{{ with .Values.image.digest }}@{{ . }}{{ end }}
{{- end }}

{{/* The objects in a file under generated/, labelled, as a JSON list. Takes (list $ PATH). */}}
{{- define "cug.load" -}}
{{- $root := index . 0 }}
{{- $objects := list }}
{{- range regexSplit "(?m)^---\\s*$" ($root.Files.Get (index . 1)) -1 }}
  {{- $object := fromYaml . }}
  {{- if $object.kind }}
    {{- $_ := set $object.metadata "labels" (merge (include "cug.labels" $root | fromYaml) ($object.metadata.labels | default dict)) }}
    {{- $objects = append $objects $object }}
  {{- end }}
{{- end }}
{{- if not $objects }}{{ fail (printf "%s is missing or unreadable: run make generate" (index . 1)) }}{{ end }}
{{- toJson $objects }}
{{- end }}

{{/* Marks an object to outlast the release. Takes (list OBJECT ARGO_CD_SYNC_OPTIONS). */}}
{{- define "cug.keep" -}}
{{- $metadata := (index . 0).metadata }}
{{- $keep := dict "helm.sh/resource-policy" "keep" "argocd.argoproj.io/sync-options" (index . 1) }}
{{- $_ := set $metadata "annotations" (merge $keep ($metadata.annotations | default dict)) }}
{{- end }}

{{/* What a binding says after its metadata. Takes (list $ ROLE_KIND ROLE_NAME). */}}
{{- define "cug.bind" -}}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ index . 1 }}, name: {{ index . 2 }}}
subjects:
- {kind: ServiceAccount, name: cug-operator, namespace: {{ (index . 0).Release.Namespace | quote }}}
{{- end }}
