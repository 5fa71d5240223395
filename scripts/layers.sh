#!/usr/bin/env bash
# Usage: layers.sh [ROOT]
# Fails if a C file includes a header that its folder may not use, or if modules include one another
# in a circle. docs/contributing.md explains.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

# From the bottom up. A folder may include its own headers and those of the folders before it.
layers=(lib/{base,kernels,linalg} lib/radar{,/pattern,/coarray} lib/{solver,design}
    lib/signal{,/synth,/clean,/detect,/calibrate} lib/bound
    lib/estimate{,/model,/search,/quality,/ml,/scan,/esprit} lib/score
    lib/{io,cli} lib/formats/{table,array,ti,recording,antenna,cloud}
    protocol/{frame,schema,filter,text,link,farm}
    tools/{common,calibrate,detect,export,import,plot,radar} tools)

# These know nothing of radar, and so may use only what is listed.
declare -A only=([lib/io]='lib/base' [lib/cli]='lib/base' [protocol/frame]='lib/base')

declare -A rank
for i in "${!layers[@]}"; do rank[${layers[i]}]=$i; done

may_include() {
    [[ -n ${rank[$1]-} && -n ${rank[$2]-} ]] || return 1
    [[ $1 != "$2" ]] || return 0
    [[ -z ${only[$1]-} || " ${only[$1]} " == *" $2 "* ]] && ((${rank[$2]} < ${rank[$1]}))
}

# A line FILE:LINE:HEADER for each include of one of our own headers.
includes() {
    grep -rnE --include='*.[ch]' --include='*.inc' '^ *# *include *("|<(lib|protocol|tools|tests)/)' lib protocol tools |
        sed -E 's/ *# *include *["<]([^">]*).*/\1/'
}

status=0
while IFS=: read -r file line header; do
    may_include "${file%/*}" "${header%/*}" && continue
    echo "$file:$line: ${file%/*} may not include $header: see scripts/layers.sh" >&2
    status=1
done < <(includes)

# A module is a .c file with its header. tsort names the members of each circle that it finds.
if ! sed -E 's/\.[a-z]+:[0-9]+:/ /; s/\.[a-z]+$//' < <(includes) | tsort >/dev/null; then
    echo "These modules include one another in a circle: move what they share to a module of its own." >&2
    status=1
fi
exit $status
