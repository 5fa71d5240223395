#!/usr/bin/env bats
# A row with flag 0 is right to within its stated error: on random arrays, with data made in NumPy.
# bats file_tags=long
load ../support/common

@test "a target 10 to 40 dB below another is found" {
    suite_py check_weak_target_is_found
}

# bats test_tags=statistical
@test "the search finds the optimum for several targets in one snapshot" {
    suite_py check_optimum_in_one_snapshot
}

# bats test_tags=statistical
@test "the count survives errors that nobody has stated" {
    suite_py check_count_with_unstated_errors
}

# bats test_tags=statistical
@test "faint targets count in exact data, and beside errors if they have signals of their own" {
    suite_py check_faint_targets
}

# bats test_tags=statistical
@test "noise gives no row, or one that is flagged as weak" {
    suite_py check_noise_is_flagged
}

# bats test_tags=statistical
@test "near the threshold an outlier is flagged, and flag 2 stays with the zenith" {
    suite_py check_outliers_are_flagged
}

@test "an estimate that may belong at the other end of a line, or on a grating lobe, is ambiguous" {
    suite_py check_ambiguous_estimates
}

@test "a poor fit catches permuted cables, wrong units and too many sources, and names them" {
    suite_py check_poor_fits
    tb-import y.npy --axes block,channel,pulse <radar.tb | tb-ml 2>log >/dev/null
    grep -q 'flag 64, poor fit.*permuted cables.*--units.*more sources.*--smooth.*outside the sector' log
}

@test "no two estimates nearly coincide and cancel" {
    suite_py check_no_cancelling_pairs
}

# bats test_tags=statistical
@test "the standard errors hold the antennas' errors, stated or only seen" {
    suite_py check_standard_errors_with_antenna_errors
    refuses 2 'DB,DEG' tb-radar --grid 2x2 --tolerance 0.5
    refuses 2 'tb-calibrate' tb-radar --grid 2x2 --tolerance 0.5,90
}

@test "two measured reflectors give two rows" {
    need_data cascade-86
    tb-radar --rx "$DATA/rx.csv" --phase-sign plus | tb-import "$DATA/snapshot.mat" --axes pulse,rx | tb-ml | tb-print |
        expect 'rows == 2' 'near(np.degrees(np.arcsin(u)), [0, 7], 0.1)' 'flags == 0'
}

# bats test_tags=statistical
@test "the errors of a small MIMO radar's antennas give no ghosts along its arrays" {
    suite_py check_no_ghosts_along_the_arrays
}

@test "on an L, two targets in one snapshot keep their own u and v" {
    suite_py check_two_targets_on_an_l
}

@test "two swapped cables do not pass for a handful of targets" {
    suite_py check_swapped_cables
}

@test "tb-scan flags a peak that is a sidelobe, or that two coherent targets share" {
    suite_py check_scan_flags_false_peaks
}

# bats test_tags=statistical
@test "dozens of targets of unequal power are all found" {
    suite_py check_dozens_of_targets
}
