#!/usr/bin/env bats
# tb-design on the reference radar, and at the edges of what can be asked.
# bats file_tags=long
load ../support/common

small_radar() {
    tb-radar --grid 4x3 --jitter 0.2 --pick-rx 2
}

@test "the summary of given weights is NumPy's, and a losing design gets a warning" {
    reference_radar | tb-design "${SECTOR[@]}" --weights "$REFERENCE/weights.npy" --error-norm l1 2>log >a.tb
    grep -q 'warning: the design gains -2.2 dB' log
    tb-print <a.tb | expect 'near(error, 0.1, 1e-3)' 'near(sidelobe_db, -4.73, 0.03)' 'near(power, 26, 0.5)' \
        'near(mse, 4e-5, 3e-6)' 'np.isnan(duality_gap)'
    suite_py check_summary_of_given_weights
}

# bats test_tags=statistical
@test "every sidelobe row of the reference table is met within 0.1 dB" {
    reference_radar >radar.tb
    suite_py check_reference_sidelobes
}

@test "the default design gains 15.7 dB with sidelobes below -10.6 dB, on any number of threads" {
    reference_radar | tb-design "${SECTOR[@]}" 2>log >a.tb
    [ ! -s log ]
    py -c 'found = measure_design(header_of("a.tb"))
assert found["gain_db"] >= 15.7 and found["sidelobe_db"] <= -10.6 and found["error"] <= 0.1, found'
    for threads in 1 3; do
        small_radar | tb-design "${SECTOR[@]}" --virtual ura:2x2 --error-norm l1 --threads $threads >$threads.tb
    done
    cmp 1.tb 3.tb
}

@test "every shape and map keeps its bound, across 180 degrees and around the zenith too" {
    suite_py check_every_shape_keeps_its_bound
}

# bats test_tags=quick
@test "least squares is NumPy's" {
    suite_py check_least_squares
    reference_radar | tb-design "${SECTOR[@]}" --minimize squares | tb-print | expect 'error < 1e-5'
}

@test "bounds that cannot be met give the best reachable values, and those work" {
    small_radar >radar.tb
    design() { tb-design --theta 20:45 --phi 50:90 --virtual ura:2x2 "$@" <radar.tb; }
    refuses 1 'cannot be met: the least error that can be reached is 0\.[0-9]+.*--max-error to .*--max-sidelobe to' \
        design --max-sidelobe -15
    [ ! -s refused.out ]
    design --max-sidelobe -15 --max-error "$(sed -E 's/.*--max-error to ([0-9.]+).*/\1/' refused.err)" >a.tb
    design --max-sidelobe "$(sed -E 's/.*--max-sidelobe to ([-0-9.]+).*/\1/' refused.err)" >a.tb
    refuses 1 'cannot be met.*--max-power to' design --minimize sidelobe --max-power 0.01
    refuses 1 'cannot be met' design --minimize sidelobe --max-error 1e-4 --solver lp
}

# bats test_tags=statistical
@test "every advised bound gives a design, on random problems that have none" {
    suite_py check_advised_bounds
}

@test "a virtual line on a planar array is announced, and its rows are flagged unless the sector is in its plane" {
    tb-radar --grid 4x4 --jitter 0.2 --pick-rx 3 >radar.tb
    find_one() { tb-synth --target "$1" --snr 50 <refused.out | tb-mfilter | tb-fold | tb-esprit --targets 1 | tb-lut | tb-print; }
    design() { tb-design --theta 20:30 --virtual ula:3 --minimize squares "$@" <radar.tb; }
    refuses 0 'ula:3 is a line, which tells u alone.*tb-ml' design --phi 40:60
    find_one 25,50 | expect 'flags == 32' 'near(u, 0.2717, 0.005)'
    tb-synth --target 25,50 --snr 50 --emit snapshots <refused.out | tb-ml | tb-print | expect 'flags == 0' 'near(phi_deg, 50, 0.5)'
    refuses 0 'tells theta alone' design --phi 40:60 --map sines
    find_one 25,50 | expect 'flags == 32' 'near(theta_deg, 25, 0.3)'
    design --phi 0 >refused.out 2>log
    [[ $(<log) != *alone* ]]
    find_one 25,0 | expect 'flags == 0' 'near(theta_deg, 25, 0.3)'
}

@test "coincident elements share their weight" {
    suite_py check_coincident_elements
}

@test "a sector of one point with no sidelobe region has the closed-form optimum" {
    small_radar | tb-design --theta 30 --phi 10 --guard 180 --virtual ura:2x2 --max-error 0.2 | tb-print |
        expect 'near(power, 4 * 0.8**2 / 12, 1e-3)' 'near(gain_db, 10 * np.log10(12), 1e-4)' 'np.isnan(sidelobe_db)'
    small_radar | tb-design --theta 30 --phi 10 --virtual ura:2x2 | tb-print | expect 'error <= 0.1' 'sidelobe_db < 0'
    small_radar >radar.tb
    refuses 1 'no sidelobe region' tb-design --virtual ura:2x2 --minimize sidelobe <radar.tb
}

# bats test_tags=quick
@test "a line array reaches Dolph-Chebyshev's sidelobes, and is refused two angles" {
    line_array 12 >passive.tb
    tb-radar --tx line12.csv --rx line12.csv >radar.tb
    tb-design --theta 0 --virtual ula:2 --minimize sidelobe --max-error 0.1 <radar.tb | tb-print |
        expect 'near(sidelobe_db, 20 * np.log10(0.9 / np.cosh(11 * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(20)))))), 0.03)'
    refuses 1 'lie on a line, which tells one angle.*ula:N' tb-design --virtual ura:2x2 <radar.tb
    refuses 1 'passive array.*--side receive' tb-design <passive.tb
}

@test "an array that holds the virtual one has no error" {
    tb-radar --grid 4x4 | tb-design --theta 0:60 --virtual ura:2x2 --minimize error | tb-print | expect 'error < 1e-6'
}

# bats test_tags=quick
@test "what cannot be asked is refused with the way out" {
    small_radar >radar.tb
    refuses 1 'ura:4x4 has 16 elements, but the real one only 12' tb-design "${SECTOR[@]}" <radar.tb
    refuses 1 'shape \[64, 16\], but .* need \[12, 4\]' tb-design --virtual ura:2x2 --weights "$REFERENCE/weights.npy" <radar.tb
    refuses 2 'power is not linear' tb-design --solver lp
    refuses 2 'l2 norm is not linear' tb-design --solver lp --minimize sidelobe --error-norm l2
    refuses 2 '--max-error has no effect on what is minimised' tb-design --minimize error --max-error 0.1
    refuses 2 'sending nothing' tb-design --virtual ura:2x2 --max-error 1 <radar.tb
}

@test "an ambiguous spacing or map gets a warning" {
    small_radar | tb-design --theta 0:40 --virtual ura:2x2 --spacing 1 --minimize squares 2>log >a.tb
    grep -q 'spacing of 1 wavelengths along x is ambiguous' log
    small_radar | tb-design --theta 30:40 --phi 80:100 --virtual ura:2x2 --map sines --minimize squares 2>log >a.tb
    grep -q 'sines map is ambiguous' log
}

@test "progress shows on a terminal" {
    small_radar >radar.tb
    script -qec 'tb-design --theta 30:40 --phi 65:75 --virtual ura:2x2 --in radar.tb --out a.tb' /dev/null |
        grep 'minimising power: round'
}
