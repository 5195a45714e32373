# README.md describes each value; values.schema.json refuses any other.

# No image is published: build one with `make image-push` and name it here.
image:
  repository: localhost/cug
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Empty: all namespaces, through a ClusterRole. Otherwise a Role in each.
watchNamespaces: []

sidecar:
  image: ""
  imagePullSecrets: []
  resources:
    requests: {cpu: 10m, memory: 32Mi}
    limits: {memory: 256Mi}
  # A forward proxy on the way to identity providers.
  proxy: {https: "", http: "", noProxy: ""}

crds:
  enabled: true
  keep: true

# Refuses labelled pods that got no sidecar, also after an uninstall.
guard:
  enabled: true

userRoles:
  enabled: true

certManager:
  enabled: false
  issuerRef: {}

metrics:
  enabled: true
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  # The sidecars of all sites.
  podMonitor:
    enabled: false
    interval: 30s
    labels: {}
  alerts:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    labels: {grafana_dashboard: "1"}

replicas: 2
podDisruptionBudget:
  enabled: true
resources:
  requests: {cpu: 50m, memory: 128Mi}
  limits: {memory: 1Gi}
extraArgs: []
podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
