{{- if .Values.ingress.enabled }}
apiVersion: networking.k8s.io/v1
kind: Ingress
{{ include "cug-site.metadata" (list . .Values.ingress.annotations) }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with .Values.ingress.tlsSecretName }}
  tls:
  - secretName: {{ quote . }}
    hosts: {{- toYaml $.Values.ingress.hosts | nindent 4 }}
  {{- end }}
  rules:
  {{- range .Values.ingress.hosts }}
  - host: {{ quote . }}
    http:
      paths:
      - path: {{ quote $.Values.ingress.pathPrefix }}
        pathType: Prefix
        backend:
          service:
            name: {{ include "cug-site.name" $ }}
            port: {name: http}
  {{- end }}
{{- end }}
