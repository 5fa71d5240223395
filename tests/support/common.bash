# Loaded by every suite. Each test runs in a folder of its own.
if declare -F bats_require_minimum_version >/dev/null; then
    bats_require_minimum_version 1.5.0
else
    load ../support/old-bats
fi

export ROOT=${BATS_TEST_DIRNAME%/tests/*}
export BUILD_DIR=${TB_BUILD:-$ROOT/build}
export REFERENCE=$ROOT/tests/fixtures/reference
export PATH=$BUILD_DIR/bin:$PATH
export PYTHONPATH=$ROOT/protocol/python:$ROOT/tests/support PYTHONPYCACHEPREFIX=$BUILD_DIR/pycache
unset PYTHONDONTWRITEBYTECODE
export OPENBLAS_NUM_THREADS=1
export PAIR=(--target '33,66' --target '39,71')
export SECTOR=(--theta 30:40 --phi 65:75)

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
}

# suite_py FUNCTION [ARGUMENT...]: calls that function of the .py file beside the suite.
suite_py() {
    "${PYTHON:-/usr/bin/python3}" "$ROOT/tests/support/call.py" "${BATS_TEST_FILENAME%.bats}.py" "$@"
}

# A few lines of Python, from standard input or -c, with tests/support/model.py in scope.
py() {
    local code
    if [[ ${1-} == -c ]]; then
        code=$2
        shift 2
    else
        code=$(cat)
    fi
    "${PYTHON:-/usr/bin/python3}" -c "from model import *
$code" "$@"
}

# expect EXPRESSION...: each holds for every row of the CSV on standard input, which has rows.
expect() {
    "${PYTHON:-/usr/bin/python3}" "$ROOT/tests/support/expect.py" "$@"
}

# refuses STATUS PATTERN COMMAND...: the command exits so, and its message matches the regex.
refuses() {
    local wanted=$1 pattern=$2 status=0
    shift 2
    "$@" >refused.out 2>refused.err || status=$?
    cat refused.err
    [[ $status == "$wanted" ]] || { echo "exit status $status, not $wanted"; return 1; }
    grep -Eq -- "$pattern" refused.err
}

# shellcheck disable=SC2120 # the suites pass options
reference_radar() {
    tb-radar --tx "$REFERENCE/tx.csv" --rx "$REFERENCE/rx.csv" "$@"
}

# The paper's design. Its warning about the gain is tested in design.bats.
reference_design() {
    reference_radar | tb-design "${SECTOR[@]}" --weights "$REFERENCE/weights.npy" 2>/dev/null
}

reference_blocks() {
    reference_design | tb-import "$REFERENCE/blocks.npy" --axes block,waveform,rx,pulse
}

# A passive line of $1 elements at half a wavelength.
line_array() {
    awk -v n="$1" 'BEGIN { for (i = 0; i < n; i++) print i / 2 ",0" }' >"line$1.csv"
    tb-radar --rx "line$1.csv"
}

need_data() {
    [[ -d ${TB_TEST_DATA-}/$1 ]] || skip "TB_TEST_DATA does not hold $1"
    export DATA=$TB_TEST_DATA/$1
}

ti_radar() {
    tb-radar --tx "$DATA/tx.csv" --rx "$DATA/rx.csv" --phase-sign plus --frequency 77.4201e9 \
        --chirp-slope 60e12 --sample-rate 2.5e6 --chirp-period 92e-6
}

sanitized() {
    [[ -n ${TB_SANITIZED-} ]]
}

# capped KILOBYTES SECONDS COMMAND...: with so much address space and CPU time. A sanitizer's shadow memory
# fits under no cap, and its code is slower.
capped() (
    if sanitized; then
        ulimit -t $((10 * $2))
    else
        ulimit -v "$1" -t "$2"
    fi
    exec "${@:3}"
)
