#!/usr/bin/env bash
# Usage: slurm.sh DESIGN.tb SHARDS FOLDER [OPTION OF sbatch]...
# Runs shard.sh as a Slurm job array, waits for it, and prints the score. The tools, this script, the
# design and the folder must be on a file system that the nodes share.
set -euo pipefail
: "${3:?usage: $0 DESIGN.tb SHARDS FOLDER [OPTION OF sbatch]...}"
mkdir -p "$3"
shards=$2
DESIGN=$(realpath "$1")
FOLDER=$(realpath "$3")
SHARD_SCRIPT=$(realpath "${SHARD_SCRIPT:-$(dirname "$0")/shard.sh}")
export DESIGN FOLDER SHARD_SCRIPT
shift 3

sbatch --wait --job-name tensorbeam --array "1-$shards" --output "$FOLDER/shard-%a.log" "$@" >&2 <<'JOB'
#!/bin/sh
bash "$SHARD_SCRIPT" "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" <"$DESIGN" \
    >"$FOLDER/shard-$SLURM_ARRAY_TASK_ID.tb"
JOB
parts=()
for ((i = 1; i <= shards; i++)); do
    parts+=("$FOLDER/shard-$i.tb")
    [[ -s ${parts[-1]} ]] || { echo "shard $i wrote nothing: see $FOLDER/shard-$i.log" >&2 && exit 1; }
done
cat "${parts[@]}" | tb-score | tb-print
