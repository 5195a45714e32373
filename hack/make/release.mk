# Where `make publish` pushes the charts, beside the image.
CHARTS ?= oci://$(patsubst %/,%,$(dir $(IMAGE)))/charts
# More flags for `helm push`, such as --plain-http.
HELM_PUSH_FLAGS ?=

write-checksums = cd $(DIST) && $$(command -v sha256sum || echo shasum -a 256) \
  $$(ls | grep -E '^cug[_-].*$(VERSION).*\.(tar\.gz|tgz|json)$$|^install\.yaml$$') >SHA256SUMS

.PHONY: release install-yaml charts sbom publish lint-workflows

release: ## Write an archive for each of PLATFORMS (this machine's by default) to dist/
	for platform in $(PLATFORMS); do \
	  os=$${platform%/*} arch=$${platform#*/}; name=cug_$(VERSION)_$${os}_$$arch; dir=$(DIST)/$$name; \
	  exe=$$(GOOS=$$os go env GOEXE); rm -rf $$dir; \
	  $(call build-cug,$$os,$$arch,$$dir/cug$$exe); \
	  ln $$dir/cug$$exe $$dir/kubectl-cug$$exe; \
	  cp -R LICENSE README.md SECURITY.md CONTRIBUTING.md docs examples charts config $$dir/; \
	  tar -C $(DIST) -czf $$dir.tar.gz $$name; rm -rf $$dir; \
	done
	$(write-checksums)

install-yaml: ## Write dist/install.yaml, which installs the operator with IMAGE by kubectl alone
	mkdir -p $(DIST)
	"$$(hack/tool.sh kubectl)" kustomize config | sed -E 's#localhost/cug:[0-9.]+#$(IMAGE):$(VERSION)#' >$(DIST)/install.yaml

charts: ## Package both charts to dist/, with IMAGE as their default
	helm=$$(hack/tool.sh helm); for chart in cug-operator cug-site; do \
	  copy=$(DIST)/$$chart; rm -rf $$copy; mkdir -p $(DIST); cp -R charts/$$chart $$copy; \
	  sed -e '/^# No image is published/d' -e 's#repository: localhost/cug#repository: $(IMAGE)#' charts/$$chart/values.yaml >$$copy/values.yaml; \
	  "$$helm" package $$copy --version $(VERSION) --app-version $(VERSION) --destination $(DIST); rm -rf $$copy; \
	done

sbom: ## List the binary's modules in dist/cug_VERSION.spdx.json (needs micromamba, for syft)
	$(call build-cug,linux,$(ARCH),$(DIST)/linux_$(ARCH)/cug)
	SYFT_CHECK_FOR_APP_UPDATE=false "$$(hack/conda.sh syft)" scan --quiet file:$(DIST)/linux_$(ARCH)/cug \
	  --source-name cug --source-version $(VERSION) --output spdx-json=$(DIST)/cug_$(VERSION).spdx.json

# Everything is built before anything is pushed, and the image is there before a chart names it.
publish: release install-yaml charts sbom image-push ## Push the image and the charts, and leave a release's files in dist/
	helm=$$(hack/tool.sh helm); for chart in cug-operator cug-site; do \
	  "$$helm" push $(DIST)/$$chart-$(VERSION).tgz $(CHARTS) $(HELM_PUSH_FLAGS); \
	done
	$(write-checksums)

lint-workflows: ## Check the GitHub workflows with actionlint
	"$$(hack/conda.sh actionlint)" .github/workflows/*.yaml
