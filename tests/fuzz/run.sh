#!/usr/bin/env bash
# Usage: run.sh FUZZER SECONDS [RUNS]
# Runs one fuzzer from its seeds, until either bound is reached; 0 seconds are none. Its corpus, log and
# findings stay beside the executable.
set -euo pipefail
fuzzer=$1
name=${fuzzer##*/}
tests=$(dirname "$0")/..
seeds=$tests/fuzz/seeds/$name
mkdir -p "$fuzzer.corpus"

# Every stored stream and seed, after every first byte that picks a tool in stream.c.
if [[ $name == stream ]]; then
    seeds=$fuzzer.seeds
    mkdir -p "$seeds"
    calls=$(grep -o '{&tb_' "$tests/fuzz/stream.c" | wc -l)
    for stream in "$tests"/fixtures/streams/*/*.tb "$tests"/fuzz/seeds/stream/*.tb; do
        for ((call = 0; call < calls; call++)); do
            { printf %b "\\x$(printf %02x "$call")" && cat "$stream"; } >"$seeds/$call-${stream##*/}"
        done
    done
fi

# A large allocation fails, which is a path to test, instead of filling the machine.
export ASAN_OPTIONS=allocator_may_return_null=1:max_allocation_size_mb=64:quarantine_size_mb=32
if "$fuzzer" -max_total_time="$2" -runs="${3:--1}" -timeout=60 -max_len=8192 -close_fd_mask=2 \
    -entropic_scale_per_exec_time=1 -artifact_prefix="$fuzzer." "$fuzzer.corpus" "$seeds" 2>"$fuzzer.log"; then
    echo "$name: $(grep '^Done' "$fuzzer.log")"
else
    grep -v '^#[0-9]' "$fuzzer.log" | tail -n 60 | cut -c1-200
    exit 1
fi
