#!/usr/bin/env bash
# Usage: parallel.sh DESIGN.tb SHARDS [OPTION OF GNU parallel]...
# Runs shard.sh on this machine's cores or, with --sshlogin HOST,HOST, on others that have the tools
# on their PATH and rsync, and prints the score. The design and the script are copied to each host.
set -euo pipefail
: "${2:?usage: $0 DESIGN.tb SHARDS [OPTION OF GNU parallel]...}"
shards=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
name=${work##*/}
cp "$1" "$work/$name.design"
cp "${SHARD_SCRIPT:-$(dirname "$0")/shard.sh}" "$work/$name.sh"
shift 2
export BLOCKS=${BLOCKS:-1000}
copying=()
[[ " $* " != *" --sshlogin"* && " $* " != *" -S"* ]] ||
    copying=(--basefile "$name.design" --basefile "$name.sh" --cleanup --env BLOCKS)

# A failed shard must not leave a score of the others, so nothing is scored until all are done.
cd "$work"
seq "$shards" | parallel --halt now,fail=1 "${copying[@]}" "$@" \
    "bash $name.sh {}/$shards <$name.design" >all.tb
tb-score <all.tb | tb-print
