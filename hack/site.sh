#!/usr/bin/env bash
# Prints the folder of the test site as a real generator builds it, building it first if the
# cache lacks it. The site has a members' area at /members and a board area at /members/board.
#
# Usage: hack/site.sh GENERATOR          the whole site; see hack/generator.sh for the names
#        hack/site.sh GENERATOR public   the same site without its protected pages
set -euo pipefail

name=${1:?usage: hack/site.sh GENERATOR [public]} part=${2:-whole}
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tool=$("$root/hack/generator.sh" "$name")
sources=$root/test/generators/testdata
key=$({ echo "$tool"; cd "$sources"; find pages "$name" -type f | sort | xargs cksum; } | cksum | cut -d' ' -f1)
dir=${CUG_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cug}/sites/$name-$part-$key
if [[ -d $dir ]]; then echo "$dir"; exit; fi

echo "Building the $name site into $dir (once)" >&2
mkdir -p "$(dirname "$dir")"
work=$(mktemp -d "$dir.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$sources/$name/." .
mkdir -p docs
cp -r "$sources/pages/." docs
if [[ $part == public ]]; then rm -r docs/members; fi

# convert SUFFIX PROGRAM rewrites each Markdown page with an awk program.
convert() {
  find docs -name '*.md' | while read -r page; do
    awk "$2" "$page" >converted && rm "$page" && mv converted "${page%.md}$1"
  done
}

case $name in
  mkdocs) "$tool" build --quiet --site-dir out ;;
  sphinx)
    # shellcheck disable=SC2016 # awk's variables
    convert .rst '/^#/ { mark = /^##/ ? "-" : "="; sub(/^#+ /, ""); print; gsub(/./, mark) } { print }'
    find docs -name index.rst | while read -r index; do
      printf '\n.. toctree::\n   :glob:\n\n   *\n' >>"$index"
      if compgen -G "$(dirname "$index")/*/index.rst" >/dev/null; then printf '   */index\n' >>"$index"; fi
    done
    "$tool" -q -c . -d doctrees docs out
    ;;
  hugo)
    # shellcheck disable=SC2016 # awk's variables
    convert .md 'NR == 1 { sub(/^# /, ""); print "---\ntitle: \"" $0 "\"\ndate: 2024-03-01\ntags: [club]\n---"; next } { print }'
    find docs -name index.md -execdir mv index.md _index.md ';'
    "$tool" --quiet --destination out
    ;;
  vitepress) ln -s "${tool%/.bin/*}" node_modules && "$tool" build docs --outDir out ;;
  docusaurus) ln -s "${tool%/.bin/*}" node_modules && "$tool" build --out-dir out ;;
esac >&2
[[ -d $dir ]] || mv out "$dir"
echo "$dir"
