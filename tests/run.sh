#!/usr/bin/env bash
# Runs the bats suites (all, or those named) against $TB_BUILD, and ends with the count.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

log=$(mktemp)
trap 'rm -f "$log"' EXIT
jobs=()
command -v parallel >/dev/null && (($(nproc) > 1)) && jobs=(--jobs "$(nproc)" --no-parallelize-within-files)
(($# > 0)) || set -- tests/*/*.bats
bats --tap --print-output-on-failure "${jobs[@]}" "$@" </dev/null | tee "$log"
status=$?
skipped=$(grep -c '^ok .* # skip' "$log")
passed=$(($(grep -c '^ok ' "$log") - skipped))
failed=$(grep -c '^not ok ' "$log")
((status == 0 || failed > 0)) || failed=1
((skipped == 0)) || echo "$skipped skipped"
echo "$passed passed, $failed failed"
((failed == 0))
