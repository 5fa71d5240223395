#!/usr/bin/env bats
# Noise that is not white: simulated, measured, fitted, and allowed for.
# bats file_tags=long
load ../support/common

# bats test_tags=quick
@test "tb-synth's noise has the radar's covariance and its jammers, in every kind of signal" {
    suite_py check_simulated_covariance
    tb-radar --grid 2x2 >radar.tb
    refuses 2 'THETA,PHI,power=DB' tb-synth --jammer 10,20 <radar.tb
    refuses 2 'THETA,PHI,power=DB' tb-synth --jammer 10,20,power=3,range=2 <radar.tb
    refuses 2 'at most 100 dB' tb-synth --jammer 10,20,power=101 <radar.tb
}

# bats test_tags=quick
@test "tb-calibrate measures the covariance, names a jammer, and writes version 3" {
    suite_py check_measured_covariance
}

@test "the noise of an FMCW radar is measured without its still echoes, and moving ones are named" {
    suite_py check_noise_of_fmcw
}

@test "a recording that cannot tell the noise is refused with the cure" {
    line_array 4 >radar.tb
    tb-synth --pulses 16 <radar.tb | tb-calibrate --model noise >measured.tb 2>said
    grep -q '16 snapshots show white noise' said
    refuses 1 'no range bin within --range 500:600' tb-calibrate --model noise --range 500:600 \
        <"$ROOT/tests/fixtures/streams/1/fmcw-ranges.tb"
    tb-synth --pulses 15 <radar.tb >short.tb
    refuses 1 'needs at least 16: record for longer' tb-calibrate --model noise <short.tb
    refuses 1 'no range bins' tb-calibrate --model noise --range 3 <short.tb
    refuses 2 'target' tb-calibrate --model noise --target 0,0 <short.tb
    tb-synth --target 10,0 --snr inf --pulses 99 <radar.tb | refuses 1 'noise of their own' tb-calibrate --model noise
    tb-synth --pulses 99 <radar.tb | py -c 'tb.run_filter(lambda header, block: block["data"].__setitem__((0, 2), 0))' |
        refuses 1 'receiver 2 has a noise power of 0' tb-calibrate --model noise
    refuses 1 'leave out tb-detect' tb-calibrate --model noise <"$ROOT/tests/fixtures/streams/1/fmcw-cells.tb"
    refuses 1 'no noise covariance' tb-export r.npy --field noise <radar.tb
    suite_py make_faulty_covariances
    refuses 1 'not Hermitian' tb-print <skew.tb
    refuses 1 'not Hermitian and positive definite' tb-print <indefinite.tb
    refuses 1 'covariance' tb-print <small.tb
    refuses 1 '"tb" must be 3' tb-print <old.tb
}

@test "the bounds are those of a finite-difference Fisher matrix of the whitened block" {
    suite_py check_whitened_bounds
}

# bats test_tags=statistical
@test "with a measured covariance and a jammer 30 dB over the targets, tb-ml is at the whitened bound" {
    suite_py check_bound_beside_jammer
}

@test "a measured covariance serves every estimator, on every kind of virtual array" {
    suite_py check_estimators_use_the_covariance
}

@test "ESPRIT takes a measured covariance through a code with spare chirps" {
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64 --code ddma:4 |
        tb-synth --pulses 64 | tb-mfilter | tb-calibrate --model noise | tb-synth --target 10,180,range=20,doppler=5 --pulses 64 |
        tb-mfilter | tb-detect --pfa 1e-9 | tb-fold | tb-esprit | tb-print | expect 'near(u, -0.1736, 0.002)' 'flags == 0'
}

@test "the antennas' errors give no ghosts of a target that a jammer's null dims" {
    tb-radar --board xwr1642 --tolerance 0.5,3 | tb-synth --jammer 40,0,power=30 --pulses 2000 --emit snapshots |
        tb-calibrate --model noise | tb-synth --perturb --target 30,0 --pulses 64 --blocks 500 --emit snapshots | tb-ml | tb-print |
        expect 'np.sum((flags == 0) & (abs(u - 0.5) > 0.1)) <= 3' 'np.sum(flags == 0) > 400'
}

@test "two waveforms and 16 pulses tell a jammer from a pair of targets beside it" {
    tb-radar --board xwr1642 | tb-synth --jammer 40,0,power=20 --target 10,0 --pulses 16 --blocks 200 --emit snapshots | tb-ml |
        tb-print | expect 'np.sum((flags == 0) & (abs(u - 0.174) > 0.05)) <= 20' 'np.sum(flags == 0) > 180'
}

@test "unequal receivers are fitted and named" {
    suite_py check_unequal_receivers
}

# bats test_tags=statistical
@test "ten pulses or fewer tell unequal receivers, a jammer and white noise apart" {
    suite_py check_unequal_receivers_in_few_pulses
    suite_py check_jammer_in_all_snapshots
    suite_py check_white_in_few_pulses
}

@test "a jammer is fitted, and its direction is named once" {
    suite_py check_fitted_jammer
}

@test "eight pulses are enough for a radar of many waveforms, and as many targets are no jammer" {
    reference_design | tb-synth --target 33,66 --jammer 50,-100,power=10 --blocks 40 | tb-mfilter | tb-ml 2>said | tb-print |
        expect 'rows == 40' 'np.mean(flags == 0) > 0.9' 'near(theta_deg, 33, 0.3)'
    grep -qE 'a jammer at theta (49|50)\.. and phi -(99|100)\.' said
    suite_py check_many_targets_are_no_jammer
}

# bats test_tags=statistical
@test "a jammer gives no unflagged ghost on boards where targets could imitate it" {
    suite_py check_jammer_on_boards
}

# bats test_tags=statistical
@test "white noise is not taken for anything else, beside many targets or the antennas' errors" {
    suite_py check_white_stays_white
    suite_py check_faint_pairs_are_no_jammer
}

@test "slightly coloured noise gives no unflagged row" {
    suite_py check_coloured_noise
}

# bats test_tags=statistical
@test "the standard errors hold at -10 dB with 1,000 pulses" {
    suite_py check_errors_at_low_snr
}

@test "filtered snapshots count for what they are worth" {
    suite_py check_filtered_snapshots
}

# bats test_tags=statistical
@test "tb-detect keeps its false-alarm rate with unequal receivers, and with a measured jammer" {
    suite_py check_false_alarms
}

@test "cells from unequal or jammed receivers have their true SNR and direction" {
    suite_py check_cells
}

@test "on three channels a strong echo is not weak" {
    suite_py check_three_channels
}

# bats test_tags=quick
@test "blocks whose signal cannot be counted are named at the end, with the cure" {
    line_array 4 | tb-synth --target 30,180 --target 25,0 --pulses 1 --snr 30 --blocks 50 >a.tb
    tb-ml <a.tb 2>said >/dev/null
    grep -qE '(4[5-9]|50) of 50 blocks gave no row.*--targets K' said
    line_array 4 | tb-synth --pulses 50 --blocks 5 | tb-ml 2>said >/dev/null
    [[ ! -s said ]]
}
