#!/usr/bin/env bats
# The C unit tests, whose folders mirror those of the source.
load ../support/common

@test "the kernels of every instruction set agree with OpenBLAS and libm" {
    "$BUILD_DIR/unit/lib/kernels/kernels"
}

@test "the eigensolvers and LAPACK recover known eigenvectors" {
    "$BUILD_DIR/unit/lib/linalg/eigen"
}

@test "ordered arrays, bisection and peaks on a grid are right" {
    "$BUILD_DIR/unit/lib/base/searching"
}

@test "a co-array within the tolerance of a grid is kept whole, and any other's largest part found" {
    "$BUILD_DIR/unit/lib/radar/coarray/coarray"
}

@test "UTF-16 and UTF-32 become UTF-8, damaged or not" {
    "$BUILD_DIR/unit/lib/formats/table/text_encoding"
}

@test "tail probabilities and the count of signals are right" {
    "$BUILD_DIR/unit/lib/estimate/quality/signal_rank"
}

@test "a frame at its limits is scanned and packed, and one beyond them is refused" {
    "$BUILD_DIR/unit/protocol/frame/frame"
}

@test "a session mends losses, keeps to its windows, and ends only after its data" {
    "$BUILD_DIR/unit/protocol/link/session"
}

@test "the block queue keeps results in order, and is bounded in blocks and bytes" {
    "$BUILD_DIR/unit/protocol/farm/block_queue"
}

@test "the worker pool deals with workers that die, hang, stall or answer wrongly" {
    "$BUILD_DIR/unit/protocol/farm/worker_pool"
}

@test "every kind of response has its closed form, and its derivatives those of finite differences" {
    "$BUILD_DIR/unit/lib/radar/response"
}
