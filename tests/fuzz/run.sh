#!/usr/bin/env bash
# Usage: run.sh FUZZER SECONDS
# Runs one fuzzer from its seeds. Its corpus, log and findings stay beside the executable.
set -euo pipefail
fuzzer=$1
name=${fuzzer##*/}
tests=$(dirname "$0")/..
seeds=$tests/fuzz/seeds/$name
[[ $name != stream ]] || seeds=$tests/fixtures/streams
mkdir -p "$fuzzer.corpus"

# A large allocation fails, which is a path to test, instead of filling the machine.
export ASAN_OPTIONS=allocator_may_return_null=1:max_allocation_size_mb=64:quarantine_size_mb=32
if "$fuzzer" -max_total_time="$2" -timeout=60 -max_len=8192 -close_fd_mask=2 \
    -artifact_prefix="$fuzzer." "$fuzzer.corpus" "$seeds" 2>"$fuzzer.log"; then
    echo "$name: $(grep '^Done' "$fuzzer.log")"
else
    grep -v '^#[0-9]' "$fuzzer.log" | tail -n 60 | cut -c1-200
    exit 1
fi
