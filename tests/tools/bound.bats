#!/usr/bin/env bats
# tb-crb and tb-bias.
load ../support/common

# bats test_tags=quick
@test "the reference bounds are met to 1e-5" {
    reference_design | tb-crb --target 34,66 --pulses 6 --snr 20 | tb-print |
        expect 'near(crb_theta_deg / 0.0256082, 1, 1e-5)' 'near(crb_phi_deg / 0.0346225, 1, 1e-5)'
    reference_design | tb-crb "${PAIR[@]}" | tb-print |
        expect 'near(crb_theta_deg / [0.0524214, 0.0595472], 1, 1e-5)' 'near(crb_phi_deg / [0.0604993, 0.0481211], 1, 1e-5)'
    reference_radar | tb-crb "${PAIR[@]}" | tb-print |
        expect 'near(crb_theta_deg / [0.0169808, 0.0187925], 1, 1e-5)' 'near(crb_phi_deg / [0.0204279, 0.0169142], 1, 1e-5)'
}

@test "a uniform line has the textbook bound" {
    line_array 10 | tb-crb --target 30,0 --snr 10 --pulses 5 | tb-print |
        expect 'near(np.radians(crb_theta_deg)**2 * 5 * 10 * 990 * np.pi**2 * 0.75, 6, 1e-6)' 'crb_phi_deg == 0'
}

# bats test_tags=quick
@test "a block's own bound is the inverse of a finite-difference Fisher matrix" {
    reference_design | tb-synth "${PAIR[@]}" --pulses 3 --blocks 2 | tb-crb >a.tb
    suite_py check_bound_against_fisher_matrix
}

# bats test_tags=quick
@test "bounds that do not exist are refused" {
    reference_radar >radar.tb
    refuses 1 'cannot tell these targets apart' tb-crb --target 10,20 --target 10,20 <radar.tb
    refuses 2 'needs at least one --target' tb-crb <radar.tb
    reference_blocks >blocks.tb
    refuses 1 'no truth' tb-crb <blocks.tb
}

# bats test_tags=statistical
@test "for the l1 designs of the URA the predicted bias is within 5% of matrix ESPRIT's" {
    reference_design >0.tb
    paper() { reference_radar | tb-design "${SECTOR[@]}" --minimize sidelobe --error-norm l1 "$@"; }
    paper --max-error 0.01 >1.tb
    suite_py check_bias_of_l1_designs
}

# The l1 design of the L has errors twice as large, and the second order costs it about 5%.
# bats test_tags=quick
@test "what the predicted bias misses is of second order, for every shape and map" {
    suite_py check_missed_bias_is_second_order
}

# bats test_tags=statistical
@test "the expected biases are those of random interpolation errors" {
    reference_design >design.tb
    suite_py check_expected_biases
}
