// Pins the modules whose CRDs the shipped manifests are validated against. Nothing is compiled.
module github.com/cug-operator/cug/hack/tools/crds

go 1.26.0

require (
	github.com/envoyproxy/gateway v1.8.3
	github.com/prometheus-operator/prometheus-operator v0.92.1
	sigs.k8s.io/gateway-api v1.5.1
)
