name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+*"]

permissions:
  contents: read

jobs:
  ci:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: ci
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: write
      packages: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
    - uses: actions/checkout@v5
      with:
        persist-credentials: false
    - uses: actions/setup-go@v6
      with:
        go-version: "1.26"
        cache: false
    - uses: mamba-org/setup-micromamba@v2
      with:
        init-shell: none
    - name: Sign in to the registry
      # The image tool and Helm both read Docker's credentials.
      run: docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
    - name: Push the image and the charts
      run: >-
        make publish VERSION="${GITHUB_REF_NAME#v}" IMAGE="ghcr.io/${GITHUB_REPOSITORY,,}"
        PLATFORMS="linux/amd64 linux/arm64 darwin/amd64 darwin/arm64"
    - name: Create the release
      run: >-
        gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
        dist/*.tar.gz dist/*.tgz dist/*.spdx.json dist/install.yaml dist/SHA256SUMS
