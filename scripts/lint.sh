#!/usr/bin/env bash
# Runs every linter and type check; with the argument "format", formats the C files instead.
set -euo pipefail
cd "$(dirname "$0")/.."

files() {
    find lib protocol tools tests pipelines scripts .ci -type f -regextype posix-extended \
        -regex "$1" | sort
}

mapfile -t c_files < <(files '.*\.(c|h|inc)')
if [[ ${1-} == format ]]; then
    exec clang-format -i "${c_files[@]}"
fi

status=0
step() {
    echo "lint: $1"
    "${@:2}" || status=1
}

# shellcheck disable=SC2317 # called through step
tidy() {
    files '.*\.c' | xargs -P "$(nproc)" -n 4 sh -c \
        'clang-tidy --quiet "$@" -- -std=c11 -I. -D_GNU_SOURCE 2>/dev/null' tidy
}

mapfile -t shell_files < <(files '.*(\.(sh|bash|bats|sbatch)|/run)')
mapfile -t python_files < <(files '.*\.py')
step layers scripts/layers.sh
step clang-format clang-format --dry-run --Werror "${c_files[@]}"
step shellcheck shellcheck --external-sources --source-path=SCRIPTDIR "${shell_files[@]}"
step pyflakes pyflakes3 "${python_files[@]}"
step mypy "${PYTHON:-/usr/bin/python3}" -m mypy --strict --cache-dir build/mypy protocol/python/tensorbeam
step clang-tidy tidy
exit $status
