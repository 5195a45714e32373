#!/usr/bin/env bash
# Prints the path of Keycloak's start script, installing it from Maven Central first if the cache lacks it.
# It needs Java 17 or later, and Maven.
set -euo pipefail

version=26.4.0
dir=${CUG_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cug}/keycloak-$version
if [[ ! -e $dir/installed ]]; then
  echo "Installing Keycloak $version into $dir (once)" >&2
  rm -rf "$dir" # what an interrupted installation left
  mkdir -p "$dir"
  (cd "$dir" && mvn --quiet --batch-mode dependency:copy "-Dartifact=org.keycloak:keycloak-quarkus-dist:$version:tar.gz" -DoutputDirectory=. >&2)
  tar -xzf "$dir/keycloak-quarkus-dist-$version.tar.gz" -C "$dir" --strip-components 1
  rm "$dir/keycloak-quarkus-dist-$version.tar.gz"
  "$dir/bin/kc.sh" build --db dev-mem >&2
  touch "$dir/installed"
fi
echo "$dir/bin/kc.sh"
