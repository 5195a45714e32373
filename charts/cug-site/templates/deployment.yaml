{{- include "cug-site.check" . }}
{{- $secrets := append .Values.secrets (printf "%s-session-keys" .Values.site) | uniq }}
apiVersion: v1
kind: ServiceAccount
{{ include "cug-site.metadata" (list . dict) }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "cug-site.metadata" (list . dict) }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {{- include "cug-site.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "cug-site.selector" . | nindent 8 }}
        # By this label the operator lets the service account read the site's policy, and
        # counts the pod for Enforced. It finds the container and the admin port by name.
        cug-operator.io/site: {{ .Values.site | quote }}
        cug-operator.io/inject: "false"
        {{- with .Values.podLabels }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "cug-site.name" . }}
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
          matchLabels: {{- include "cug-site.selector" . | nindent 12 }}
      containers:
      - name: cug-sidecar
        {{- with .Values.image }}
        image: {{ printf "%s:%s%s" .repository (.tag | default $.Chart.AppVersion) (.digest | empty | ternary "" (print "@" .digest)) | quote }}
        imagePullPolicy: {{ .pullPolicy }}
        {{- end }}
        args:
        - sidecar
        - --site={{ .Values.site }}
        {{- if eq .Values.mode "proxy" }}
        - --listen=:7480
        - --upstream={{ .Values.upstream.scheme }}://{{ .Values.upstream.service }}:{{ .Values.upstream.port | int }}
        {{- else }}
        - --decision-listen=:7482
        {{- end }}
        - --admin-listen=:7481
        - --secrets-dir=/var/run/cug/secrets
        - --state-dir=/var/run/cug/state
        {{- range .Values.extraArgs }}
        - {{ quote . }}
        {{- end }}
        {{- with concat (include "cug-site.memoryLimit" . | fromYamlArray) .Values.env }}
        env: {{- toYaml . | nindent 8 }}
        {{- end }}
        ports:
        {{- if eq .Values.mode "proxy" }}
        - {name: http, containerPort: 7480}
        {{- else }}
        - {name: decisions, containerPort: 7482}
        {{- end }}
        - {name: cug-admin, containerPort: 7481}
        readinessProbe:
          httpGet: {path: /readyz, port: cug-admin}
          periodSeconds: 2
          timeoutSeconds: 3
          failureThreshold: 5
        livenessProbe:
          httpGet: {path: /healthz, port: cug-admin}
          timeoutSeconds: 3
          failureThreshold: 6
        # Visitors keep getting answers until the Service has dropped this pod.
        lifecycle:
          preStop:
            sleep: {seconds: 3}
        resources: {{- toYaml .Values.resources | nindent 10 }}
        securityContext:
          allowPrivilegeEscalation: false
          readOnlyRootFilesystem: true
          capabilities: {drop: [ALL]}
        terminationMessagePolicy: FallbackToLogsOnError
        volumeMounts:
        - {name: state, mountPath: /var/run/cug/state}
        {{- range $i, $name := $secrets }}
        - {name: secret-{{ $i }}, mountPath: /var/run/cug/secrets/{{ $name }}, readOnly: true}
        {{- end }}
      volumes:
      - name: state
        emptyDir: {medium: Memory}
      {{- range $i, $name := $secrets }}
      - name: secret-{{ $i }}
        secret: {secretName: {{ quote $name }}}
      {{- end }}
{{- if .Values.podDisruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "cug-site.metadata" (list . dict) }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "cug-site.selector" . | nindent 6 }}
{{- end }}
