#!/usr/bin/env bash
# Usage: all.sh FOLDER
# Runs every experiment of the paper, and writes CSV files and pictures to FOLDER.
set -euo pipefail
folder=${1:?usage: $0 FOLDER}
experiments=(pattern-ura pattern-l error-map crb-shapes bias rmse-one rmse-two resolution equal-power
    equal-antenna-power hardware-errors)

rm -rf "$folder/designs" "$folder/flags.log"
for i in "${!experiments[@]}"; do
    echo "[$((i + 1))/${#experiments[@]}] ${SECONDS}s: ${experiments[i]}" >&2
    "$(dirname "$0")/${experiments[i]}.sh" "$folder"
done
echo "Done in ${SECONDS}s; the results are in $folder" >&2
