#!/usr/bin/env bats
# Each decision of the judge falls where docs/method.md says: scenes on both sides of its threshold.
load ../support/common

# bats test_tags=statistical
@test "noise passes the test for a signal once in a thousand blocks" {
    suite_py check_false_alarm_rate
}

@test "a source under the noise's margin is weak, unless the noise is measured or the model exact" {
    suite_py check_noise_margin
}

@test "a fit is poor from a tenth of the energy on" {
    suite_py check_poor_share
}

@test "a signal that does not arrive with its direction's response is a poor fit, and its neighbour is not" {
    suite_py check_poor_target
}

@test "a coherent target counts if it exceeds the tolerance's ghosts, or dominates the errors that show" {
    suite_py check_ghost_share
    suite_py check_dominance
    suite_py check_small_arrays
}

@test "errors of three times the stated tolerance disprove it" {
    suite_py check_disproved_tolerance
}

@test "a pair is unresolved within two standard errors, and if it cancels" {
    suite_py check_merged_pairs
    suite_py check_cancelling_pairs
}

@test "an alias within 3.5 standard errors of the sector makes a row ambiguous" {
    suite_py check_alias_reach
}

@test "a row may lie a quarter of a beam outside its sector" {
    suite_py check_rim
}

@test "a row without standard errors is weak if it may be a third of a beam off" {
    suite_py check_right_beams
}

@test "faint coherent targets need numbers to spare, or a few of them would fit any error" {
    suite_py check_spare_numbers
}

@test "a target without an eigenvalue of its own is still found in its direction" {
    suite_py check_target_below_the_eigenvalues
}

@test "a target is not called weak because others were left out" {
    suite_py check_strong_in_poor_fit
}

@test "the error of interpolating a coarse table of patterns gives no ghosts" {
    suite_py check_coarse_patterns
}

@test "a faint coherent target needs twice the usual threshold, unless the model is exact" {
    suite_py check_unseen_errors
}

@test "six equal targets in one snapshot are counted" {
    suite_py check_hidden_targets
}

@test "a pair that the user vouches for is trusted on five channels" {
    suite_py check_given_pair_on_five_channels
}

@test "a near alias that the antennas' errors could have chosen is flagged" {
    suite_py check_near_alias_beside_errors
}
