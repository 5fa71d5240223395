#!/usr/bin/env bats
# tb-calibrate: the reflector's range bin, sweeps, and coupling.
load ../support/common

CHIRP='--frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --samples 128'

@test "coupling of random planes and lines is found in noise, and the report foretells the error" {
    suite_py check_coupling_in_noise
}

@test "a MIMO radar gets a matrix for each side, also through weights that mix the transmitters" {
    suite_py check_matrix_for_each_side
}

@test "coupling is fitted on top of heights, patterns and a former coupling" {
    suite_py check_coupling_on_top_of_a_response
}

# bats test_tags=quick
@test "gains come from a sweep, and a matrix is fitted to what they leave" {
    suite_py check_gains_then_matrix
}

@test "a sweep that is too small, too narrow or beyond any matrix is said to be" {
    suite_py check_poor_sweeps_are_named
}

@test "directions that do not belong to the blocks are refused with the cure" {
    suite_py check_foreign_directions_are_refused
}

# bats test_tags=quick
@test "a failed block keeps its row, and a sweep may come as several streams" {
    suite_py check_failed_block_and_several_streams
    refuses 1 'different radars' tb-calibrate --directions sweep.csv <mixed.tb
}

@test "a design is dropped from the fitted radar, or refused if it hides the transmitters" {
    suite_py check_design_is_dropped_or_refused
    reference_blocks >blocks.tb
    refuses 1 'record the sweep without the design' tb-calibrate --directions sweep.csv --model coupling <blocks.tb
    refuses 2 'needs a sweep' tb-calibrate --target 0,0 --model coupling <blocks.tb
    refuses 2 'target.*directions' tb-calibrate <blocks.tb
}

@test "tables of directions: units, order, a line's signed theta, and what is ambiguous" {
    line_array 4 >radar.tb
    for target in 20,180 5,0 40,0; do tb-synth --target $target --snr inf --emit snapshots <radar.tb; done >sweep.tb
    for text in '-20\n5\n40' '20 180\n5 0\n40 0' 'Phi (°);Theta (°)\n180;20,0\n0;5\n0;40' '1,20,180\n2,5,0\n3,40,0' \
        'block,theta\n0,-20\n1,5\n2,40' '# theta_rad phi_rad\n-0.349066 0\n0.0872665 0\n0.698132 0'; do
        printf '%b\n' "$text" >sweep.csv
        tb-calibrate --directions sweep.csv <sweep.tb | tb-print | expect 'near(phase_deg, 0, 0.01)'
    done
    while IFS='|' read -r text words; do
        printf '%b\n' "$text" >sweep.csv
        refuses 1 "$words" tb-calibrate --directions sweep.csv <sweep.tb
    done <<'TABLES'
azimuth,elevation\n-20,0\n5,0\n40,0|not understood
theta_mrad,phi\n-20,0\n5,0\n40,0|deg or rad
-0.35,0\n0.09,0\n0.7,0|could be radians
1,-20\n2,5\n3,40|count the rows
180,20\n0,5\n0,40|line 1: theta is 180
block,theta\n0,-20\n2,40\n1,5|line 3 is for block 2
TABLES
    printf '%s\n' -20 5 40 >sweep.csv
    tb-radar --grid 2x2 | tb-synth --target 0,0 --emit snapshots | refuses 1 'add phi_deg' tb-calibrate --directions sweep.csv
}

@test "leakage around range 0 and in the last bins is passed over" {
    # shellcheck disable=SC2086 # several options
    tb-radar --board xwr1642 $CHIRP >radar.tb
    suite_py make_reflectors_beside_leakage
    for name in near mirror alone; do
        tb-import $name.npy --axes pulse,channel,sample <radar.tb | tb-mfilter >$name.tb
    done
    tb-detect <near.tb >cells.tb
    for name in near mirror cells; do
        tb-calibrate --target 0,0 <$name.tb 2>said | tb-print | expect 'near(gain_db, 0, 0.1)' 'near(phase_deg, 0, 1)'
        grep 'used range bin 100 (19.5 m)' said
        [[ $name == cells ]] || grep 'not the stronger leakage' said # tb-detect gives it no cell
    done
    refuses 1 'nothing stands out but the leakage' tb-calibrate --target 0,0 <alone.tb
    tb-calibrate --target 0,0 --range 0:2 <near.tb 2>&1 >/dev/null | grep 'used range bin 0 '
    tb-calibrate --target 0,0 --range 101 <near.tb 2>&1 >/dev/null | grep 'used range bin 101 '
    refuses 1 'holds 0:127' tb-calibrate --target 0,0 --range 200 <near.tb
    tb-synth --target 0,0 --snr 40 <radar.tb | tb-mfilter | tb-calibrate --target 0,0 | tb-print | expect 'near(gain_db, 0, 0.3)'
}

# bats test_tags=quick
@test "a near reflector leaves no curvature in the gains" {
    CHIRP=$CHIRP suite_py check_near_reflector
}

@test "the measured frame is calibrated on its reflector, not on its leakage" {
    need_data ti-2tx4rx
    ti_radar | tb-import "$DATA/cube.npy" --axes pulse,channel,sample | tb-mfilter >ranges.tb
    tb-calibrate --target 2,0 <ranges.tb 2>said | tb-print | expect 'near(gain_db, 0, 4)' 'near(phase_deg, 0, 30)'
    grep 'used range bin 107 .*not the stronger leakage' said
}

@test "a matrix fitted to a solver's patches holds in other directions" {
    need_data hfss-4x16
    tb-radar --rx "$DATA/rx.csv" --frequency 3.5e9 --phase-sign plus >radar.tb
    suite_py check_matrix_of_patches
}
