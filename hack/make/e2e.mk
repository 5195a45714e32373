# A kubectl context to test in. Without one, root on Linux gets a private one-node cluster.
E2E_CONTEXT ?=
# The command that gives that cluster's nodes an image archive, whose path is appended.
E2E_LOAD ?= $(if $(filter kind-%,$(E2E_CONTEXT)),kind load image-archive --name $(E2E_CONTEXT:kind-%=%))

E2E := $(CURDIR)/bin/e2e
E2E_IMAGES := $(addprefix bin/e2e/,app.tar cug.tar cug-next.tar podinfo.tar)

# $(call in-cluster,TAG,PACKAGE) builds the tests first, since the private node has no network.
define in-cluster
go test -tags $(1) -c -o "$(E2E)/$(1).test" $(2)
$(if $(E2E_CONTEXT),\
  [[ -n "$(E2E_LOAD)" ]] || { echo "Set E2E_LOAD to the command that loads an image archive into $(E2E_CONTEXT)" >&2; exit 2; }; \
  for image in $(E2E_IMAGES); do $(E2E_LOAD) $$image; done; E2E_CONTEXT=$(E2E_CONTEXT),\
  NODE_IMAGES="$(E2E_IMAGES)" NODE_PAUSE=cug.test/app:e2e NODE_LOGS="$(E2E)/logs" hack/node/run.sh) \
  "$(E2E)/$(1).test" -test.v -test.failfast -test.timeout 30m $(E2E_FLAGS)
endef

.PHONY: e2e e2e-packages e2e-images e2e-pods e2e-guides e2e-argocd

e2e: e2e-packages e2e-pods $(if $(E2E_CONTEXT),,e2e-guides) ## Test the charts, the release and real pods (root on Linux, or E2E_CONTEXT=kind-kind)

e2e-packages: build
	hack/tool.sh helm >/dev/null; hack/tool.sh kubectl >/dev/null
	go -C hack/tools/image test ./...
	go test -tags e2e -count=1 -timeout 20m ./test/e2e/chart ./test/e2e/release ./test/e2e/operations

e2e-images:
	$(call build-cug,linux,$(ARCH),"$(E2E)/cug")
	GOOS=linux GOARCH=$(ARCH) go build -ldflags '-s -w' -o "$(E2E)/app" ./test/e2e/app
	$(PACK_IMAGE) -name cug.test/app:e2e -archive "$(E2E)/app.tar" "$(ARCH)=$(E2E)/app"
	$(PACK_IMAGE) -name cug.test/cug:e2e -archive "$(E2E)/cug.tar" "$(ARCH)=$(E2E)/cug"
	$(PACK_IMAGE) -name cug.test/cug:e2e-next -archive "$(E2E)/cug-next.tar" "$(ARCH)=$(E2E)/cug"
	$(PACK_IMAGE) -name cug.test/podinfo:e2e -archive "$(E2E)/podinfo.tar" -helper "$$(hack/tool.sh podcli)" "$(ARCH)=$$(hack/tool.sh podinfo)"
	hack/tool.sh helm >/dev/null
e2e-images: RELEASE_FLAGS :=

e2e-pods: e2e-images
	$(call in-cluster,e2e,./test/e2e)

e2e-guides: e2e-images ## Run the guides' commands on a private node, with a registry, Dex, Traefik and Podinfo's chart
	@[[ -z "$(E2E_CONTEXT)" ]] || { echo "This suite runs on a private node only" >&2; exit 2; }
	hack/tool.sh dex >/dev/null; hack/gateway.sh traefik >/dev/null
	go -C hack/tools/crds mod download sigs.k8s.io/gateway-api
	go -C hack/tools/podinfo mod download github.com/stefanprodan/podinfo
	$(call in-cluster,e2e,./test/e2e/guide)

e2e-argocd: e2e-images ## Sync the operator and a site with a real Argo CD (needs Redis and Git; builds for about 9 minutes, once)
	@[[ -z "$(E2E_CONTEXT)" ]] && command -v redis-server >/dev/null || { echo "This suite needs redis-server, and runs on a private node only" >&2; exit 2; }
	hack/tool.sh argocd >/dev/null
	GOTOOLCHAIN=go1.27.3 go -C hack/tools/argocd mod download github.com/argoproj/argo-cd/v3
	$(call in-cluster,argocd,./test/argocd)
