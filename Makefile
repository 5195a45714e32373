SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
.DEFAULT_GOAL := help

# One setting for the binary, the tests and the tools lets them share Go's build cache.
export CGO_ENABLED := 0

# The build tags of the suites that need more than Go.
SUITES := e2e,argocd,browser,gateways,generators,corpus,oracle,soak,store,keycloak,bench

# Starts a recipe line that needs etcd, kube-apiserver and kubectl.
WITH_CONTROL_PLANE := KUBEBUILDER_ASSETS=$$(hack/control-plane.sh); export KUBEBUILDER_ASSETS;

.PHONY: help build test generate generate-api check-generated

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / {printf "  %-18s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

build: ## Build bin/cug
	go build -o bin/cug .

test: ## Run every test that needs only Go, some against a real API server
	$(WITH_CONTROL_PLANE) go test -timeout 20m ./...

generate: generate-api ## Write deep copies, CRDs, RBAC, webhook manifests and their copies

generate-api:
	"$$(hack/tool.sh controller-gen)" object crd paths=./api/... output:crd:dir=config/crd/bases

check-generated: ## Fail if `make generate` would change a file
	@hack/check-generated.sh

include $(sort $(wildcard hack/make/*.mk))
