apiVersion: v1
kind: Service
{{ include "cug-site.metadata" (list . .Values.service.annotations) }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "cug-site.selector" . | nindent 4 }}
  ports:
  {{- if eq .Values.mode "proxy" }}
  - {name: http, port: 80, targetPort: http}
  {{- else }}
  # The same port speaks HTTP/1.1 and gRPC.
  - {name: decisions, port: 7482, targetPort: decisions, appProtocol: kubernetes.io/h2c}
  {{- end }}
{{- with .Values.upstream.podSelector }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "cug-site.metadata" (list $ dict) }}
spec:
  podSelector:
    matchLabels: {{- toYaml . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
  - from:
    - podSelector:
        matchLabels: {{- include "cug-site.selector" $ | nindent 10 }}
{{- end }}
