#!/usr/bin/env bash
# Prints the path of a program from conda-forge, installing it first if the cache lacks it.
#
# Usage: hack/conda.sh NAME
set -euo pipefail

name=${1:?usage: hack/conda.sh NAME}
case $name in
  kube*) environment=kubernetes-1.34.3 packages=(kubernetes-{server,node,client}=1.34.3) ;;
  helm) environment=helm-4.2.0 packages=(kubernetes-helm=4.2.0) ;;
  traefik) environment=traefik-3.7.1 packages=(traefik=3.7.1) ;;
  syft) environment=syft-1.44.0 packages=(syft=1.44.0) ;;
  actionlint) environment=actionlint-1.7.12 packages=(actionlint=1.7.12) ;;
  *) echo "hack/conda.sh: unknown program $name; add it to the table in this script" >&2; exit 2 ;;
esac

dir=${CUG_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cug}/$environment
if [[ ! -x $dir/bin/$name ]]; then
  command -v micromamba >/dev/null || { echo "hack/conda.sh: install micromamba, so that $name can be fetched from conda-forge" >&2; exit 1; }
  echo "Installing ${packages[*]} into $dir (once)" >&2
  rm -rf "$dir" # what an interrupted installation left
  micromamba create --quiet --yes --override-channels --channel conda-forge --prefix "$dir" "${packages[@]}" >&2
fi
echo "$dir/bin/$name"
