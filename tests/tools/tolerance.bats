#!/usr/bin/env bats
# The antennas' tolerance: tb-synth --perturb, the hybrid bound, and the standard errors.
load ../support/common

@test "perturbed antennas have the stated errors, anew in each block and before E" {
    suite_py check_perturbed_antennas
}

@test "samples carry the same errors as snapshots, and seed and index fix them" {
    suite_py check_samples_carry_the_same_errors
    tb-radar --grid 2x2 | refuses 2 'states none: give tb-radar --tolerance' tb-synth --perturb
}

@test "the hybrid bound is the inverse of a finite-difference Fisher matrix" {
    suite_py check_hybrid_bound
}

@test "without noise a line's hybrid bound is that of a slope through its phase errors" {
    line_array 10 >/dev/null
    tb-radar --rx line10.csv --tolerance 1,4 | tb-crb --target 30,0 --snr inf | tb-print |
        expect 'near(crb_theta_deg * np.pi * (0.75 * 82.5)**0.5, 4, 1e-4)'
}

# Data that disprove the tolerance scale it by their residual over the expected one, which so shows.
# bats test_tags=quick
@test "the spreads and the misfit of a fit are those of finite differences" {
    suite_py check_spreads_and_misfit
}

# bats test_tags=statistical
@test "on perturbed data the standard errors are true, and the RMSE is not below the hybrid bound" {
    reference_radar --tolerance 0.5,5 | tb-design "${SECTOR[@]}" --weights "$REFERENCE/weights.npy" >paper.tb
    suite_py check_standard_errors_on_perturbed_data
}
