#!/usr/bin/env bats
# Full disks, closed pipes, signals, extreme numbers and hostile text.
load ../support/common

pair() {
    reference_design | tb-synth "${PAIR[@]}" "$@"
}

@test "a full disk is an error in every kind of writer" {
    pair --blocks 20 >a.tb
    refuses 1 'No space left' tb-cat --out /dev/full <a.tb
    refuses 1 'No space left' bash -c 'tb-print <a.tb >/dev/full'
    refuses 1 'No space left' bash -c 'tb-esprit --help >/dev/full'
    for ending in npy mat png svg; do ln -s /dev/full full.$ending; done
    refuses 1 'full.npy: No space left' tb-export full.npy <a.tb
    refuses 1 'full.mat: No space left' tb-export full.mat <a.tb
    refuses 1 'full.png: No space left' tb-plot full.png <a.tb
    refuses 1 'full.svg: No space left' tb-plot full.svg <a.tb
}

@test "on a disk that fills up, the old file stays and nothing is left beside it" {
    unshare --map-root-user --mount true || skip "mount namespaces are not allowed here"
    pair --blocks 20 >a.tb
    mkdir disk
    fill() {
        set -e
        mount -t tmpfs -o size=$((2 * $(getconf PAGESIZE))) none disk
        for command in 'tb-cat --out disk/old.tb' 'tb-print --out disk/old.csv' 'tb-export disk/old.npy' \
            'tb-export disk/old.mat' 'tb-plot disk/old.png'; do
            local file=${command##* }
            echo precious >"$file"
            # shellcheck disable=SC2086 # a command and its options
            refuses 1 "$file: No space left" $command <a.tb
            [[ $(cat disk/*) == precious ]]
            rm "$file"
        done
    }
    unshare --map-root-user --mount bash -c "$(declare -f fill refuses); fill"
}

@test "a limit on the size of files is an error, not a signal, and the old file stays" {
    pair --blocks 20 >a.tb
    limited() { (ulimit -f 8 && "$@" <a.tb); }
    mkdir out
    for name in old.tb old.csv old.npy old.mat; do echo precious >out/$name; done
    refuses 1 'old.tb.*too large' limited tb-cat --out out/old.tb
    refuses 1 'old.csv.*too large' limited tb-print --out out/old.csv
    refuses 1 'old.npy.*too large' limited tb-export out/old.npy
    refuses 1 'too large' limited tb-export out/old.mat
    echo precious >out/old.png
    refuses 1 'gnuplot' limited tb-plot out/old.png --show pattern
    [[ $(cat out/* | uniq -c) =~ ^\ *5\ precious$ && $(find out -type f | wc -l) == 5 ]]
}

@test "head ends every stage quietly" {
    reference_design >design.tb
    # shellcheck disable=SC2016 # for the inner shell
    timeout 60 bash -c 'tb-synth --target 33,66 --blocks 1e9 <design.tb | tb-mfilter | tb-fold | tb-esprit |
        tb-lut | tb-cat | tb-print | head -n 3 >rows; echo "${PIPESTATUS[@]}" >statuses' 2>log
    [[ ! -s log && $(wc -l <rows) == 3 && $(<statuses) == '141 141 141 141 141 141 141 0' ]]
}

@test "SIGTERM ends a tool at once; it replaces no file, leaves no litter, and later stages fail" {
    pair --blocks 3 | head -c -20 >open.tb
    mkdir out
    suite_py check_sigterm
}

@test "--out naming an input is refused, under any of its names" {
    pair >a.tb
    cp a.tb copy.tb
    cp "$REFERENCE/rx.csv" "$REFERENCE/weights.npy" .
    ln -s a.tb soft.tb
    ln a.tb hard.tb
    for name in a.tb ./a.tb soft.tb hard.tb; do
        refuses 2 'both an input and the output' tb-mfilter --in a.tb --out $name
        refuses 2 'both an input and the output' tb-mfilter --out $name <a.tb
    done
    refuses 2 'both an input and the output' tb-radar --rx rx.csv --out rx.csv
    refuses 2 'both an input and the output' tb-import weights.npy --out weights.npy <a.tb
    refuses 2 'both an input and the output' tb-design --weights weights.npy --out weights.npy <a.tb
    cmp a.tb copy.tb
    cmp rx.csv "$REFERENCE/rx.csv"
    cmp weights.npy "$REFERENCE/weights.npy"
}

@test "samples scaled by 1e30 or 1e-30 give the same answers; NaN or Inf spoils only its block" {
    pair --blocks 5 --snr 30 >coded.tb
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 50e-6 --samples 32 |
        tb-synth --target 20,40,range=9,doppler=3 --pulses 32 --snr 30 --blocks 5 >fmcw.tb
    suite_py check_scaled_and_spoilt_samples
}

@test "text from a stream stays text in CSV, JSON, tables and messages" {
    suite_py check_text_stays_text
}
