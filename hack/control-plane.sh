#!/usr/bin/env bash
# Prints a folder that holds etcd, kube-apiserver and kubectl. It tries, in order:
# $KUBEBUILDER_ASSETS, conda-forge if micromamba is installed, the cache, a download by
# setup-envtest, a build from Go modules.
set -euo pipefail

hack=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
complete() { [[ -x $1/etcd && -x $1/kube-apiserver && -x $1/kubectl ]]; }
found() { (cd "$1" && pwd); exit 0; }

if [[ -n ${KUBEBUILDER_ASSETS:-} ]]; then
  complete "$KUBEBUILDER_ASSETS" && found "$KUBEBUILDER_ASSETS"
  echo "KUBEBUILDER_ASSETS is $KUBEBUILDER_ASSETS, which lacks etcd, kube-apiserver or kubectl: correct it or unset it" >&2
  exit 1
fi

if [[ -z ${CUG_BUILD_TOOLS:-} ]] && command -v micromamba >/dev/null && server=$("$hack/conda.sh" kube-apiserver); then
  # conda-forge's etcd is too old for the API server's consistent reads from its cache.
  dir=$(dirname "$server")
  complete "$dir" || ln -sf "$("$hack/tool.sh" etcd)" "$dir/etcd"
  complete "$dir" && found "$dir"
fi
export CUG_BUILD_TOOLS=1

built=$(dirname "$("$hack/tool.sh" --path etcd)")
complete "$built" && found "$built"
for dir in "$built"/download/k8s/*; do
  complete "$dir" && found "$dir"
done

minor=$(sed -n 's|.*k8s.io/kubernetes v\([0-9]*\.[0-9]*\)\..*|\1|p' "$hack/tools/kubernetes/go.mod")
echo "Looking for a download of the Kubernetes $minor control plane" >&2
if setup=$("$hack/tool.sh" setup-envtest) &&
  dir=$("$setup" use "$minor.x" --bin-dir "$built/download" -p path 2>/dev/null) && complete "$dir"; then
  found "$dir"
fi

echo "None can be downloaded, so it is built from Go modules: about 11 minutes on two cores, once." >&2
for tool in etcd kube-apiserver kubectl; do
  "$hack/tool.sh" "$tool" >/dev/null
done
found "$built"
