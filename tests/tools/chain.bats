#!/usr/bin/env bats
# tb-chain against the pipeline, and the threads that both share.
# bats file_tags=long
load ../support/common

threads_started() {
    strace -f -qq -o calls -e trace=clone,clone3 "$@" >/dev/null
    grep -c CLONE_THREAD calls || true
}

@test "random chains give the pipeline's bytes, status and warnings, with any threads and bad blocks" {
    count=30
    if sanitized; then count=12; fi
    py -c 'import chains; chains.compare(np.random.default_rng(int(sys.argv[1])), int(sys.argv[2]))' "${SEED:-17}" "${CHAINS:-$count}"
}

# bats test_tags=quick
@test "a whole experiment runs in one process, with a tool twice" {
    stages=("tb-radar --grid 4x4 --jitter 0.2 --pick-rx 4" "tb-design ${SECTOR[*]} --virtual ura:3x3 --minimize squares"
        "tb-design ${SECTOR[*]} --virtual ura:2x2" "tb-synth ${PAIR[*]} --snr 10:10:30 --blocks 200" tb-cat tb-mfilter tb-cat
        "tb-ml --targets 2" tb-score "tb-print --format json")
    line=$(printf '%s | ' "${stages[@]}")
    bash -o pipefail -c "${line% | }" >piped.json
    line=${line//|/!}
    # shellcheck disable=SC2086 # the words are to be split
    tb-chain ${line% ! } | cmp - piped.json
    grep -q rmse_theta_deg piped.json
}

# bats test_tags=quick
@test "files and links work at the ends, and a chain can be a farm's worker" {
    tb-radar --grid 3x3 | tb-synth "${PAIR[@]}" --blocks 300 >echo.tb
    tb-mfilter <echo.tb | tb-ml >wanted.tb
    tb-chain tb-mfilter --in echo.tb ! tb-ml --out a.tb
    tb-chain --in echo.tb --out=b.tb --threads 3 tb-mfilter ! tb-ml
    cmp a.tb wanted.tb
    cmp b.tb wanted.tb
    tb-print <wanted.tb >wanted.csv
    tb-keygen own
    tb-cat --in echo.tb --out @ipc://in --key own.key --allow own.pub --timeout 20 &
    tb-print --in @ipc://out --out linked.csv --timeout 20 &
    tb-chain tb-mfilter --in ipc://in --key own.key --server-key own.pub ! tb-ml --out ipc://out --timeout 20
    wait $!
    cmp linked.csv wanted.csv
    tb-farm --join ipc://farm --timeout 20 --run 'tb-chain tb-mfilter ! tb-ml' &
    tb-farm --listen ipc://farm --timeout 20 <echo.tb | tb-print | cmp - wanted.csv
    wait $!
}

@test "what cannot be in a chain is refused, with the way out" {
    refuses 2 'tb-chain: "grep" is no tool of tensorbeam: .* \| in place of !' tb-chain tb-radar --grid 2x2 ! grep x
    refuses 2 'tb-farm is no filter .* \|' tb-chain tb-cat ! tb-farm --listen ipc://farm
    refuses 2 'a tool is missing' tb-chain
    refuses 2 'a tool is missing' tb-chain tb-cat ! ! tb-cat
    refuses 2 'a tool is missing' tb-chain tb-cat !
    refuses 2 'tb-radar: .* must come first' tb-chain tb-cat ! tb-radar --grid 2x2
    refuses 2 'tb-print: .* must come last' tb-chain tb-print ! tb-cat
    refuses 2 'tb-export: .* must come last' tb-chain tb-export x.npy ! tb-cat
    refuses 2 'tb-cat: --out is only for the last' tb-chain tb-cat --out x.tb ! tb-ml
    refuses 2 'tb-ml: --in is only for the first' tb-chain tb-cat ! tb-ml --in x.tb
    refuses 2 'cannot both come on standard input' tb-chain tb-cat ! tb-import - --format cf32_le
    refuses 2 'tb-radar reads no stream' tb-chain --in x.tb tb-radar --grid 2x2 ! tb-cat
    refuses 2 'go after its name' tb-chain --strict tb-cat ! tb-cat
    refuses 2 'tb-ml: unknown option --tragets' tb-chain tb-ml --tragets 2 ! tb-print
    tb-radar --grid 2x2 | tb-synth --emit snapshots | tb-export y.npy
    cp y.npy kept.npy
    refuses 2 'both an input and the output' tb-chain tb-radar --grid 2x2 ! tb-import y.npy --axes block,waveform,rx,pulse ! tb-export y.npy
    refuses 1 '^tb-import: .*say what each axis is' tb-chain tb-radar --grid 2x2 ! tb-import y.npy ! tb-export kept.npy
    [[ $(wc -l <refused.err) == 1 ]]
    cmp y.npy kept.npy
}

@test "a live block leaves before the next one comes, and a reader that leaves ends the chain" {
    tb-radar --grid 2x2 | tee radar.tb | tb-synth --target 30,45 --blocks 80 --emit snapshots | tee echo.tb | tb-export y.npy
    suite_py check_live_block_leaves
    run bash -c 'set -o pipefail; tb-chain tb-radar --grid 2x2 ! tb-synth --blocks 1000000000 ! tb-mfilter | head -c 1000000 >/dev/null'
    [[ $status == 141 && -z $output ]]
}

@test "memory is flat over a million blocks" {
    sanitized && skip "the sanitizers keep freed memory"
    for blocks in 20000 1000000; do
        /usr/bin/time -f %M -o "$blocks.peak" tb-chain --threads 2 tb-radar --grid 2x2 ! tb-synth --target 30,45 --pulses 2 --snr 30 \
            --emit snapshots --blocks $blocks ! tb-fold ! tb-esprit --targets 1 ! tb-print | wc -l >lines
        (($(<lines) == blocks + 1))
    done
    (($(<1000000.peak) < $(<20000.peak) + 2000))
}

@test "threads start for slow blocks that wait, for large ones in a file, and for the cells of one" {
    sanitized && skip "the sanitizers cannot be traced"
    py -c 'np.savetxt("rx.csv", np.random.default_rng(1).uniform(0, 8, (16, 2)))'
    tb-radar --rx rx.csv | tb-synth --target 20,30 --target 40,100 --blocks 20 --pulses 32 >slow.tb
    [[ $(threads_started tb-scan --method capon --targets 2 --threads 4 --in slow.tb) == 3 ]]
    tb-radar --grid 4x4 | tb-synth --target 20,30 --blocks 6 --pulses 256 --emit snapshots >large.tb
    [[ $(threads_started tb-ml --threads 4 --in large.tb) == 3 ]]
    [[ $(threads_started tb-ml --threads 1 --in large.tb) == 0 ]]
    tb-radar --grid 2x2 | tb-synth --target 20,30,range=5 --gates 40 | tb-mfilter >cells.tb
    [[ $(threads_started tb-ml --threads 4 --in cells.tb) == 3 ]]
    tb-ml --threads 4 <cells.tb | cmp - <(tb-ml --threads 1 <cells.tb)
}
