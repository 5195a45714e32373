CHART := charts/cug-operator

# The chart names the version that a checkout builds.
VERSION ?= $(shell sed -n 's/^appVersion: //p' $(CHART)/Chart.yaml)
IMAGE ?= localhost/cug
IMAGE_ARCHS ?= amd64 arm64
ARCH ?= $(shell go env GOARCH)
PLATFORMS ?= $(shell go env GOOS)/$(ARCH)
DIST ?= dist
# Empty, a build shares the cache of `make build` and is much quicker, but holds local paths.
RELEASE_FLAGS ?= -trimpath

# $(call build-cug,OS,ARCH,FILE)
build-cug = GOOS=$(1) GOARCH=$(2) go build $(RELEASE_FLAGS) -o $(3) \
  -ldflags '-s -w -X github.com/cug-operator/cug/internal/cli.version=$(VERSION)' .
PACK_IMAGE := go -C hack/tools/image run .

.PHONY: generate-manifests generate-chart image image-push

generate: generate-chart

# A chart can read only its own folder, so it gets copies of what config/ installs.
generate-chart: generate-api generate-manifests
	rm -rf $(CHART)/generated && mkdir -p $(CHART)/generated/crds
	cp config/crd/bases/*.yaml $(CHART)/generated/crds/
	cp config/rbac/{role,own_role,user_roles}.yaml config/guard/guard.yaml $(CHART)/generated/
	cp config/webhook/manifests.yaml $(CHART)/generated/webhooks.yaml

image: ## Write the image for ARCH to dist/cug-image.tar, without Docker
	$(call build-cug,linux,$(ARCH),$(DIST)/linux_$(ARCH)/cug)
	$(PACK_IMAGE) -name $(IMAGE):$(VERSION) -archive "$(abspath $(DIST))/cug-image.tar" "$(ARCH)=$(abspath $(DIST))/linux_$(ARCH)/cug"

image-push: ## Push the image for amd64 and arm64 to IMAGE=<registry>/cug, without Docker
	@[[ $(IMAGE) != localhost/cug ]] || { echo "Name your registry: make image-push IMAGE=registry.example.org/cug" >&2; exit 2; }
	for arch in $(IMAGE_ARCHS); do $(call build-cug,linux,$$arch,$(DIST)/linux_$$arch/cug); done
	$(PACK_IMAGE) -name $(IMAGE):$(VERSION) -push $(foreach arch,$(IMAGE_ARCHS),"$(arch)=$(abspath $(DIST))/linux_$(arch)/cug")
