# README.md describes each value; values.schema.json refuses any other.

# The ContentSite in the release's namespace, and every Secret that it names.
site: default
secrets: []

# proxy: forward allowed requests to the upstream. decisions: answer a gateway's checks.
mode: proxy

upstream:
  service: ""
  port: 80
  scheme: http
  # The labels of the application's pods. With them, a NetworkPolicy lets only the proxy reach those pods.
  podSelector: {}

# No image is published: build one with `make image-push` and name it here.
image:
  repository: localhost/cug
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

service:
  type: ClusterIP
  annotations: {}

httpRoute:
  enabled: false
  parentRefs: []
  hostnames: []
  pathPrefix: /

ingress:
  enabled: false
  className: ""
  hosts: []
  pathPrefix: /
  tlsSecretName: ""
  annotations: {}

replicas: 2
podDisruptionBudget:
  enabled: true
resources:
  requests: {cpu: 10m, memory: 32Mi}
  limits: {memory: 256Mi}
extraArgs: []
env: []
podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
