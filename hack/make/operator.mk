.PHONY: generate-manifests bench-operator

generate: generate-manifests

generate-manifests:
	"$$(hack/tool.sh controller-gen)" rbac:roleName=cug-operator webhook paths=./controllers/... paths=./webhook/... \
		output:rbac:dir=config/rbac output:webhook:dir=config/webhook

BENCHMARKS += bench-operator

bench-operator: build ## Measure how fast, and at what cost, a change reaches the sidecars
	$(WITH_CONTROL_PLANE) go test -tags bench -count=1 -timeout 15m -v ./test/bench/operator
