#!/usr/bin/env bash
# Usage: run.sh [--tags TAGS] [SUITE...]
# Runs the bats suites (all, or those named) against $TB_BUILD, and ends with the count.
# TAGS is a filter of bats: `quick` picks the tests with that tag, `!statistical` those without that one.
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

if [[ ${1-} == --tags ]]; then
    # The help of bats 1.8 does not name the option.
    if printf '%s\n' 'Bats 1.8' "$(bats --version)" | sort -CV; then
        options+=(--filter-tags "$2")
    else
        echo "This bats is older than 1.8 and knows no tags, so the tests run whatever their tags are." >&2
    fi
    shift 2
fi

# The long suites start first, so that no core is left with one of them at the end.
if (($# == 0)); then
    long='^# bats file_tags=.*\<long\>'
    mapfile -t suites < <(grep -l "$long" tests/*/*.bats; grep -L "$long" tests/*/*.bats)
    set -- "${suites[@]}"
fi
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
