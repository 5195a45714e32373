.PHONY: lint vet test-race

# Modules with Go code of ours; the others under hack/tools only pin a tool.
MODULES := $(shell for m in $$(find . -name go.mod); do d=$${m%/go.mod}; [ -n "$$(find $$d -name '*.go' -print -quit)" ] && echo $$d; done)

lint: ## Run golangci-lint on all code, tests and suites included
	linter=$$(hack/tool.sh golangci-lint); for module in $(MODULES); do (cd $$module && "$$linter" run --config $(CURDIR)/.golangci.yml ./...); done

vet: ## Type-check all code with go vet
	for module in $(MODULES); do go -C $$module vet -tags $(SUITES) ./...; done

test-race: ## Run the concurrent packages under the race detector (needs a C compiler)
	$(WITH_CONTROL_PLANE) CGO_ENABLED=1 go test -race -timeout 20m ./engine/... ./internal/identity/... ./internal/filter/... ./internal/sidecar/... ./internal/console/... ./controllers/... ./webhook/... ./test/integration
