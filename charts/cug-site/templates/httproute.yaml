{{- if .Values.httpRoute.enabled }}
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
{{ include "cug-site.metadata" (list . dict) }}
spec:
  parentRefs: {{- toYaml .Values.httpRoute.parentRefs | nindent 2 }}
  {{- with .Values.httpRoute.hostnames }}
  hostnames: {{- toYaml . | nindent 2 }}
  {{- end }}
  rules:
  - matches:
    - path: {type: PathPrefix, value: {{ quote .Values.httpRoute.pathPrefix }}}
    backendRefs:
    - {name: {{ include "cug-site.name" . }}, port: 80}
{{- end }}
