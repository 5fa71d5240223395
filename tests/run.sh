#!/usr/bin/env bash
# Runs the bats suites (all, or those named) against $TB_BUILD, and ends with the count.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

log=$(mktemp)
trap 'rm -f "$log"' EXIT

# bats 1.2.1 has neither option, so it runs one suite after another.
offered=$(bats --help)
options=(--tap)
if [[ $offered == *--print-output-on-failure* ]]; then
    options+=(--print-output-on-failure)
fi
if [[ $offered == *--no-parallelize-within-files* ]] && command -v parallel >/dev/null && (($(nproc) > 1)); then
    options+=(--jobs "$(nproc)" --no-parallelize-within-files)
fi

(($# > 0)) || set -- tests/*/*.bats
bats "${options[@]}" "$@" </dev/null | tee "$log"
status=$?
skipped=$(grep -c '^ok .* # skip' "$log")
passed=$(($(grep -c '^ok ' "$log") - skipped))
failed=$(grep -c '^not ok ' "$log")
((status == 0 || failed > 0)) || failed=1
count="$passed passed, $failed failed"
((skipped == 0)) || count+=", $skipped skipped"
echo "$count"
((failed == 0))
