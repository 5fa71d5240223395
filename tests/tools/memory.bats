#!/usr/bin/env bats
# Under a cap on memory a tool finishes, with the same result, or says that memory ran out.
load ../support/common

# sweep INPUT COMMAND...: raise the cap until the command finishes, and then by what some threads need.
# TB_CAP_STEP, in kilobytes, makes it finer.
sweep() {
    local input=$1 step=${TB_CAP_STEP-12000} cap status enough=
    local stride=$step
    shift
    "$@" <"$input" >free.out 2>err
    for ((cap = 10000; cap <= ${enough:-1000000} + 400000; cap += stride)); do
        status=0
        capped "$cap" 20 timeout 60 "$@" <"$input" >capped.out 2>err || status=$?
        echo "$* under $cap kB: status $status: $(<err)" >last
        if ((status == 0)); then
            cmp free.out capped.out || { cat last; return 1; }
            enough=${enough:-$cap} stride=$((stride + step + stride / 2))
        elif ((status == 127)) && [[ -z $enough ]]; then
            continue # the system could not load the libraries
        elif ((status != 1)) || ! grep -q '^tb-.*memory' err; then
            cat last
            return 1
        fi
    done
    [[ -n $enough ]]
}

@test "the estimators finish or say that memory ran out, with any number of threads" {
    sanitized && skip 'a sanitizer fits under no cap'
    unset OPENBLAS_NUM_THREADS
    tb-radar --grid 3x3 | tb-synth --target 20,30 --emit snapshots --blocks 40 --pulses 40 >echo.tb
    tb-fold <echo.tb >folded.tb
    sweep echo.tb tb-ml --threads 1
    sweep echo.tb tb-scan --threads 8
    sweep folded.tb tb-esprit --threads 256
}

@test "a design finishes or says that memory ran out" {
    sanitized && skip 'a sanitizer fits under no cap'
    unset OPENBLAS_NUM_THREADS
    tb-radar --grid 3x3 --jitter 0.2 >radar.tb
    sweep radar.tb tb-design "${SECTOR[@]}" --virtual ura:2x2 --fixed-grid 5 --threads 8
}

@test "an FFT of a prime length finishes or says that memory ran out" {
    sanitized && skip 'a sanitizer fits under no cap'
    tb-radar --grid 1x1 --chirp-slope 1e12 --sample-rate 1e6 --samples 30011 | tb-synth --pulses 1 >beats.tb
    TB_CAP_STEP=${TB_CAP_STEP-1000} sweep beats.tb tb-mfilter
}

@test "a link opens or says that memory ran out" {
    sanitized && skip 'a sanitizer fits under no cap'
    tb-radar --grid 2x2 >radar.tb
    ulimit -s 8192
    refuses 1 'out of memory for the threads of ZeroMQ' capped 22000 5 tb-cat --out "ipc://$PWD/socket" --wait 0.1 <radar.tb
}

@test "tb-print does not hold the text of a block" {
    line_array 4 | tb-synth --pulses 100000 >echo.tb
    # 3 MB of numbers become 30 MB of JSON.
    capped 40000 20 tb-print --format json <echo.tb | wc -l >lines
    (($(<lines) == 400002))
}
