#!/usr/bin/env bats
# tb-esprit's count and flags, on random arrays and designs, with data made in NumPy.
# bats file_tags=long
load ../support/common

# bats test_tags=statistical
@test "one target counts as one after any design, smoothing and averaging, also beside errors" {
    suite_py check_one_target_counts_as_one
}

# bats test_tags=statistical
@test "the count after smoothing survives errors that nobody has stated" {
    suite_py check_count_with_unstated_errors
}

# bats test_tags=statistical
@test "faint targets count in exact data, and beside errors if they have signals of their own" {
    suite_py check_faint_targets
}

# bats test_tags=statistical
@test "noise gives no unflagged row, and neither does a target too many" {
    suite_py check_noise_is_flagged
}

@test "right rows stay unflagged where noise is most of the energy" {
    suite_py check_right_rows_stay_unflagged
    reference_design | tb-synth "${PAIR[@]}" --snr 10 --blocks 300 --emit snapshots | tb-fold | tb-esprit --targets 2 |
        tb-print | expect 'np.mean(flags == 0) > 0.98'
}

@test "permuted cables, a coherent pair and too many sources are a poor fit" {
    suite_py check_poor_fits
    reference_design | tb-synth "${PAIR[@]}" --coherent --blocks 50 --emit snapshots | tb-fold | tb-esprit | tb-lut |
        tb-print | expect 'rows == 50' 'flags.astype(int) & (8 | 64) != 0'
}

# bats test_tags=statistical
@test "a target outside the sector gives no unflagged ghost, with or without the table" {
    suite_py check_no_ghost_from_outside
}

@test "receivers of unknown phase spoil neither the estimates nor their flags" {
    suite_py check_receivers_of_unknown_phase
}

@test "grating lobes and the other end of a line are ambiguous; only the zenith has flag 2" {
    suite_py check_ambiguous_estimates
}

@test "two estimates never nearly coincide and cancel" {
    suite_py check_no_cancelling_pairs
}

@test "a fold that lost snapshots or does not tell its whole array is read, and a wrong one is refused" {
    line_array 16 | tb-synth --target 10,0 --target 30,0 --coherent --emit snapshots | tb-fold --smooth 9 >folded.tb
    suite_py check_old_fold
    tb-esprit <old.tb | tb-print | expect 'near(theta_deg, [10, 30], 0.5)' 'flags == 0'
    refuses 1 'does not hold the 8 subarrays' tb-esprit <wrong.tb
    tb-esprit <cut.tb | tb-print | expect 'near(theta_deg, [10, 30], 0.5)' 'flags == 0'
}

@test "a long line needs no matrix of its length squared" {
    line_array 8192 | tb-synth --target 10,0 --target 30,0 --emit snapshots | tb-fold >folded.tb
    for method in tev hosvd; do
        capped 600000 20 tb-esprit --threads 1 --method $method <folded.tb | tb-print |
            expect 'near(theta_deg, [10, 30], 0.05)'
    done
}
