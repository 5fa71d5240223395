#!/usr/bin/env bats
# Targets in the near field, from exact path lengths in NumPy.
load ../support/common

# bats test_tags=statistical
@test "one point at 1 to 10 m from the cascade gives one row, in every estimator" {
    suite_py check_one_point_gives_one_row
}

@test "a board's unknown offset is fitted, and flat wavefronts at a near range still give one row" {
    suite_py check_unknown_offset
}

@test "arrays that stand apart see two near targets in one cell, with either phase sign" {
    suite_py check_arrays_that_stand_apart
}

@test "tb-synth bends the wavefront of a target whose range it knows" {
    suite_py check_synth_bends_the_wavefront
}

@test "two unequal targets in a near cell give two rows" {
    suite_py check_two_unequal_targets
}
