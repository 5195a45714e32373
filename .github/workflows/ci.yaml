name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    # .ci/run expects Debian and root, and its private Kubernetes node needs namespaces and cgroups.
    container:
      image: golang:1.26-bookworm
      options: --privileged
    steps:
    - uses: actions/checkout@v5
      with:
        # One suite builds the oldest release from the history.
        fetch-depth: 0
        persist-credentials: false
    - uses: actions/setup-node@v5
      with:
        node-version: 20
    - run: apt-get update -qq && apt-get install -y -qq bzip2
    - uses: mamba-org/setup-micromamba@v2
      with:
        init-shell: none
        micromamba-binary-path: /usr/local/bin/micromamba
    - uses: actions/cache@v4
      with:
        path: ~/.cache/cug
        key: tools-${{ hashFiles('hack/*.sh', 'hack/tools/**') }}
    - run: git config --global --add safe.directory '*'
    - run: bash .ci/run
