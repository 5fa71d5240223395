#!/usr/bin/env bats
# How antennas get into tb-radar: element patterns, and positions with z.
load ../support/common

# bats test_tags=quick
@test "with their patterns, tb-ml is right to 0.01 degrees on eight coupled monopoles" {
    suite_py check_eight_monopoles
}

@test "with their export, tb-ml is right to 0.04 degrees on 4 x 16 patches from HFSS" {
    need_data hfss-4x16
    suite_py check_hfss_patches
}

@test "64 coupled monopoles pass without a word, and not in another order" {
    need_data nec-64
    suite_py check_order_of_64_monopoles
}

@test "the header holds the front, referred to each element, with a mean power of 1" {
    suite_py check_header_holds_the_front
}

@test "every ordinary grid gives the same directions" {
    suite_py check_every_ordinary_grid
}

@test "a component that changes sign with a signed theta is joined without a step" {
    suite_py check_signed_theta
}

@test "a part of the hemisphere serves, and estimates keep to it" {
    suite_py check_part_of_the_hemisphere
}

@test "a single cut serves a line" {
    suite_py check_single_cut
}

@test "patterns read the same from every kind of .npz and .mat" {
    suite_py check_npz_and_mat_forms
}

@test "a real table is each element's amplitude" {
    suite_py check_real_table
}

@test "patterns serve both sides of a radar, with either sign and with heights" {
    suite_py check_both_sides
}

@test "an HFSS export reads in each of its forms" {
    suite_py check_hfss_forms
}

@test "an HFSS export that is incomplete or ambiguous says what to do" {
    suite_py check_faulty_hfss_exports
}

@test "patterns that do not fit the positions are refused with the cause" {
    suite_py check_misfit_to_positions
}

@test "another origin is named, and allowed for" {
    suite_py check_another_origin
}

@test "strong coupling, noise and elements that look different ways raise no doubt" {
    suite_py check_strong_coupling_raises_no_doubt
}

# bats test_tags=statistical
@test "dense dipoles, coupled through their impedances, raise no doubt" {
    suite_py check_dense_dipoles_raise_no_doubt
}

@test "a table that is too coarse, in other units or incomplete says so" {
    suite_py check_faulty_tables
}

@test "tilted and volume arrays give directions" {
    suite_py check_tilted_and_volume_arrays
}

@test "only heights, patterns and coupling make a stream version 2" {
    suite_py check_stream_version
}

@test "tb-print, tb-export and the Python module show and keep the antennas" {
    suite_py check_antennas_are_shown_and_kept
    tb-print <radar.tb | expect 'aperture_z_wavelengths == 1' 'tx_pattern_points == 0' 'rx_pattern_points == 19 * 72' \
        'tx_coupling == 1' 'rx_coupling == 0'
    refuses 1 'no tx_patterns' tb-export x.npy --field tx_patterns <radar.tb
}
