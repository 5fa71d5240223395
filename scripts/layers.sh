#!/usr/bin/env bash
# Usage: layers.sh [ROOT]
# Fails if a C file includes a header that its folder may not use; docs/contributing.md explains.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

# From the bottom up. A folder may include its own headers and those of the folders before it.
layers=(lib/base lib/kernels lib/linalg lib/radar lib/solver lib/design lib/signal lib/bound lib/estimate
    lib/io lib/cli lib/formats
    protocol/frame protocol/schema protocol/filter protocol/text protocol/link protocol/farm
    tools/common tools/calibrate tools/detect tools/export tools/import tools/plot tools/radar tools)

# These know nothing of radar, and so may use only what is listed.
declare -A only=([lib/io]='lib/base' [lib/cli]='lib/base' [protocol/frame]='lib/base')

declare -A rank
for i in "${!layers[@]}"; do rank[${layers[i]}]=$i; done

may_include() {
    [[ -n ${rank[$1]-} && -n ${rank[$2]-} ]] || return 1
    [[ $1 != "$2" ]] || return 0
    [[ -z ${only[$1]-} || " ${only[$1]} " == *" $2 "* ]] && ((${rank[$2]} < ${rank[$1]}))
}

status=0
while IFS=: read -r file line header; do
    may_include "${file%/*}" "${header%/*}" && continue
    echo "$file:$line: ${file%/*} may not include $header: see scripts/layers.sh" >&2
    status=1
done < <(grep -rnE --include='*.[ch]' --include='*.inc' '^ *# *include *("|<(lib|protocol|tools|tests)/)' lib protocol tools |
    sed -E 's/ *# *include *["<]([^">]*).*/\1/')
exit $status
