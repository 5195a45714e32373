apiVersion: apps/v1
kind: Deployment
{{ include "cug.metadata" (list . "cug-operator") }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {{- include "cug.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "cug.selector" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: cug-operator
      {{- with .Values.imagePullSecrets }}
      imagePullSecrets:
      {{- range . }}
      - name: {{ quote . }}
      {{- end }}
      {{- end }}
      {{- range $field := list "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
      - maxSkew: 1
        topologyKey: kubernetes.io/hostname
        whenUnsatisfiable: ScheduleAnyway
        labelSelector:
          matchLabels: {{- include "cug.selector" . | nindent 12 }}
      containers:
      - name: operator
        image: {{ include "cug.image" . | quote }}
        imagePullPolicy: {{ .Values.image.pullPolicy }}
        args:
        - operator
        - --leader-elect
        - --webhook-listen=:9443
        - --metrics-listen={{ ternary ":8080" "" .Values.metrics.enabled }}
        - --health-listen=:8081
        - --memory-limit=$(GOMEMLIMIT)
        - --sidecar-image=$(SIDECAR_IMAGE)
        - --sidecar-pull-policy={{ .Values.image.pullPolicy }}
        {{- range $resource := list "cpu" "memory" }}
        {{- range $bound := list "request" "limit" }}
        {{- $value := dig (printf "%ss" $bound) $resource "none" ($.Values.sidecar.resources | default dict) }}
        - --sidecar-{{ $resource }}-{{ $bound }}={{ $value }}
        {{- end }}
        {{- end }}
        {{- with .Values.sidecar.imagePullSecrets }}
        - --sidecar-pull-secrets={{ join "," . }}
        {{- end }}
        {{- range $value, $flag := dict "https" "https-proxy" "http" "http-proxy" "noProxy" "no-proxy" }}
        {{- with get ($.Values.sidecar.proxy | default dict) $value }}
        - {{ printf "--sidecar-%s=%s" $flag . | replace "$" "$$" | quote }}
        {{- end }}
        {{- end }}
        {{- with .Values.watchNamespaces }}
        - --watch-namespaces={{ join "," . }}
        {{- end }}
        {{- if .Values.certManager.enabled }}
        - --webhook-cert-dir=/var/run/cug/webhook
        {{- end }}
        {{- range .Values.extraArgs }}
        - {{ quote . }}
        {{- end }}
        env:
        - name: SIDECAR_IMAGE
          value: {{ .Values.sidecar.image | default (include "cug.image" .) | quote }}
        # The container's limit, in bytes. The operator keeps its collector a tenth below it.
        - name: GOMEMLIMIT
          valueFrom:
            resourceFieldRef: {resource: limits.memory, divisor: "1"}
        ports:
        - {name: webhook, containerPort: 9443}
        {{- if .Values.metrics.enabled }}
        - {name: metrics, containerPort: 8080}
        {{- end }}
        - {name: health, containerPort: 8081}
        readinessProbe:
          httpGet: {path: /readyz, port: health}
          periodSeconds: 2
          timeoutSeconds: 3
          failureThreshold: 5
        livenessProbe:
          httpGet: {path: /healthz, port: health}
          timeoutSeconds: 3
          failureThreshold: 6
        # The webhooks keep answering until the Service has dropped this pod.
        lifecycle:
          preStop:
            sleep: {seconds: 3}
        resources: {{- toYaml .Values.resources | nindent 10 }}
        securityContext:
          allowPrivilegeEscalation: false
          readOnlyRootFilesystem: true
          capabilities: {drop: [ALL]}
        terminationMessagePolicy: FallbackToLogsOnError
      {{- if .Values.certManager.enabled }}
        volumeMounts:
        - {name: webhook-cert, mountPath: /var/run/cug/webhook, readOnly: true}
      volumes:
      - name: webhook-cert
        secret: {secretName: cug-operator-webhook-cert}
      {{- end }}
{{- if .Values.podDisruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "cug.metadata" (list . "cug-operator") }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "cug.selector" . | nindent 6 }}
{{- end }}
