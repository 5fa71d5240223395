#!/usr/bin/env bats
# Seeded properties of the stream format.
load ../support/common

@test "any tensor makes the round trip, and its numbers are read as NumPy reads them" {
    suite_py check_tensor_round_trip
}

@test "a stream cut at any byte is an error, and only whole blocks come out" {
    suite_py check_cut_at_any_byte
}

@test "a stream delivered a byte at a time gives the same bytes" {
    suite_py check_byte_at_a_time
}

@test "every legal encoding of the same frames gives the same estimates" {
    suite_py check_every_legal_encoding
}

@test "every value of the public MessagePack suite passes through, in each of its encodings" {
    need_data formats/msgpack
    suite_py check_public_messagepack_suite
}

@test "the estimators write the same bytes on any number of threads, and however blocks are grouped" {
    reference_design | tb-synth "${PAIR[@]}" --blocks 1500 --emit snapshots | tee snapshots.tb | tb-fold >folded.tb
    for threads in 1 2 5; do
        {
            tb-esprit --threads $threads <folded.tb
            tb-ml --threads $threads <snapshots.tb
            dd if=snapshots.tb bs=$((3000 * threads)) status=none | tb-scan --threads $threads
        } >$threads.tb
    done
    cmp 1.tb 2.tb
    cmp 1.tb 5.tb
}
