apiVersion: apps/v1
kind: Deployment
metadata:
  name: cug-operator
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels:
      app.kubernetes.io/name: cug-operator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cug-operator
    spec:
      serviceAccountName: cug-operator
      nodeSelector:
        kubernetes.io/os: linux
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
      - maxSkew: 1
        topologyKey: kubernetes.io/hostname
        whenUnsatisfiable: ScheduleAnyway
        labelSelector:
          matchLabels:
            app.kubernetes.io/name: cug-operator
      containers:
      - name: operator
        image: localhost/cug:0.1.0
        imagePullPolicy: IfNotPresent
        args:
        - operator
        - --leader-elect
        - --webhook-listen=:9443
        - --metrics-listen=:8080
        - --health-listen=:8081
        - --memory-limit=$(GOMEMLIMIT)
        - --sidecar-image=$(SIDECAR_IMAGE)
        - --sidecar-pull-policy=IfNotPresent
        - --sidecar-cpu-request=10m
        - --sidecar-cpu-limit=none
        - --sidecar-memory-request=32Mi
        - --sidecar-memory-limit=256Mi
        env:
        - name: SIDECAR_IMAGE
          value: localhost/cug:0.1.0
        # The container's limit, in bytes. The operator keeps its collector a tenth below it.
        - name: GOMEMLIMIT
          valueFrom:
            resourceFieldRef: {resource: limits.memory, divisor: "1"}
        ports:
        - {name: webhook, containerPort: 9443}
        - {name: metrics, containerPort: 8080}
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
        resources:
          requests: {cpu: 50m, memory: 128Mi}
          limits: {memory: 1Gi}
        securityContext:
          allowPrivilegeEscalation: false
          readOnlyRootFilesystem: true
          capabilities: {drop: [ALL]}
        terminationMessagePolicy: FallbackToLogsOnError
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cug-operator
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: cug-operator
