#!/usr/bin/env bash
# Prints the path of a real static site generator, installing a pinned one into the cache first.
#
# Usage: hack/generator.sh mkdocs|sphinx|hugo|vitepress|docusaurus
#
# MkDocs Material and Sphinx come from PyPI, Hugo from conda-forge, and the others from npm.
set -euo pipefail

name=${1:-}
pins=$(cd "$(dirname "${BASH_SOURCE[0]}")/tools" && pwd)/$name
cache=${CUG_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cug}

case $name in
  mkdocs | sphinx)
    dir=$cache/$name-$(cksum <"$pins/requirements.txt" | cut -d' ' -f1) binary=bin/${name/sphinx/sphinx-build} needs=python3
    install() { python3 -m venv "$dir" && "$dir/bin/pip" install --quiet --disable-pip-version-check --no-compile --no-deps -r "$pins/requirements.txt"; }
    ;;
  hugo)
    version=0.162.1
    dir=$cache/hugo-$version binary=bin/hugo needs=micromamba
    install() { micromamba create --quiet --yes --override-channels --channel conda-forge --prefix "$dir" "hugo=$version"; }
    ;;
  vitepress | docusaurus)
    dir=$cache/$name-$(cksum <"$pins/package-lock.json" | cut -d' ' -f1) binary=node_modules/.bin/$name needs=npm
    install() { mkdir -p "$dir" && cp "$pins"/package{,-lock}.json "$dir" && npm ci --prefix "$dir" --ignore-scripts --no-audit --no-fund --loglevel error; }
    ;;
  *) echo "usage: hack/generator.sh mkdocs|sphinx|hugo|vitepress|docusaurus" >&2; exit 2 ;;
esac

if [[ ! -e $dir/installed ]]; then
  command -v "$needs" >/dev/null || { echo "hack/generator.sh: install $needs so that $name can be fetched" >&2; exit 1; }
  echo "Installing $name into $dir (once)" >&2
  rm -rf "$dir" # what an interrupted installation left
  install >&2
  touch "$dir/installed"
fi
echo "$dir/$binary"
