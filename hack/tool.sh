#!/usr/bin/env bash
# Prints the path of a tool, building it first if the cache lacks it.
#
# Usage: hack/tool.sh NAME         the tool's path
#        hack/tool.sh --path NAME  where it is or would be, without building
#
# Each tool is pinned by a module under hack/tools. The cache lies outside the
# checkout ($CUG_CACHE), keyed by that module's go.mod and main.go, so a fresh clone reuses it.
#
# Kubernetes and Helm take 20 minutes to build on two cores. Where micromamba is installed,
# conda-forge's builds are taken instead, unless CUG_BUILD_TOOLS is set.
set -euo pipefail

build=true
if [[ ${1:-} == --path ]]; then build=false; shift; fi
name=${1:?usage: hack/tool.sh [--path] NAME}

case $name in
  etcd) module=kubernetes package=go.etcd.io/etcd/server/v3 ;;
  kubectl | kubelet | kube-*) module=kubernetes package=k8s.io/kubernetes/cmd/$name ;;
  controller-gen) module=controller-gen package=sigs.k8s.io/controller-tools/cmd/controller-gen ;;
  setup-envtest) module=controller-gen package=sigs.k8s.io/controller-runtime/tools/setup-envtest ;;
  golangci-lint) module=golangci-lint package=github.com/golangci/golangci-lint/v2/cmd/golangci-lint ;;
  dex) module=dex package=. ;;
  oauth2-proxy) module=oauth2-proxy package=github.com/oauth2-proxy/oauth2-proxy/v7 ;;
  podinfo | podcli) module=podinfo package=github.com/stefanprodan/podinfo/cmd/$name ;;
  helm) module=helm package=helm.sh/helm/v4/cmd/helm ;;
  argocd) module=argocd package=github.com/argoproj/argo-cd/v3/cmd; export GOTOOLCHAIN=go1.27.3 ;;
  *) echo "hack/tool.sh: unknown tool $name; add it to the table in this script" >&2; exit 2 ;;
esac

if [[ -z ${CUG_BUILD_TOOLS:-} && ($name == kube* || $name == helm) ]] && command -v micromamba >/dev/null; then
  exec "$(dirname "${BASH_SOURCE[0]}")/conda.sh" "$name"
fi

source_dir=$(cd "$(dirname "${BASH_SOURCE[0]}")/tools/$module" && pwd)
cache=${CUG_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cug}
dir=$cache/$module-$(find "$source_dir" -maxdepth 1 -name main.go -exec cat {} + | cat "$source_dir/go.mod" - | cksum | cut -d' ' -f1)

if $build && [[ ! -x $dir/$name ]]; then
  ldflags='-s -w'
  if [[ $module == kubernetes ]]; then
    # Kubernetes reads its own version from the linker, and gates features by it.
    version=$(go -C "$source_dir" list -m -f '{{.Version}}' k8s.io/kubernetes)
    IFS=. read -r major minor _ <<<"${version#v}"
    stamp=k8s.io/component-base/version
    ldflags+=" -X $stamp.gitVersion=$version -X $stamp.gitMajor=$major -X $stamp.gitMinor=$minor"
  fi
  echo "Building $name into $dir (once)" >&2
  mkdir -p "$dir"
  CGO_ENABLED=0 go -C "$source_dir" build -buildvcs=false -ldflags "$ldflags" -o "$dir/$name.$$" "$package" >&2
  mv "$dir/$name.$$" "$dir/$name"
fi
echo "$dir/$name"
