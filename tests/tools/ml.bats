#!/usr/bin/env bats
# tb-ml and tb-scan, and the Monte Carlo figures of every estimator.
# bats file_tags=long
load ../support/common

CLOSE=(--target '36,66' --target '39,69')

setup_file() {
    reference_design >"$BATS_FILE_TMPDIR/paper.tb"
}

simulate() {
    tb-synth --emit snapshots --blocks 2000 "$@" <"${DESIGN:-$BATS_FILE_TMPDIR/paper.tb}"
}

scores() {
    tb-score | tb-print | expect "$@"
}

near_bound() {
    scores 'missed == 0' "np.abs(rmse_theta_deg / crb_theta_deg - 1) < $1" "np.abs(rmse_phi_deg / crb_phi_deg - 1) < $1"
}

# bats test_tags=quick
@test "ML matches estimates.csv to 0.0005 degrees" {
    reference_blocks | tb-ml | tb-print >found.csv
    expect "near(theta_deg, [$(grep ^ml "$REFERENCE/estimates.csv" | cut -d, -f3 | paste -sd,)], 5e-4)" \
        "near(phi_deg, [$(grep ^ml "$REFERENCE/estimates.csv" | cut -d, -f4 | paste -sd,)], 5e-4)" <found.csv
}

# bats test_tags=statistical
@test "ML is at the bound for two, three and four targets, with the paper's design and the default" {
    reference_radar | tb-design "${SECTOR[@]}" >default.tb
    for DESIGN in "$BATS_FILE_TMPDIR/paper.tb" default.tb; do
        simulate "${PAIR[@]}" --snr 0:10:60 | tb-ml --targets 2 | near_bound 'np.where(snr_db > 0, 0.08, 0.2)'
        simulate "${PAIR[@]}" --target 32,74 --snr 30 | tb-ml --targets 3 | near_bound 0.08
        simulate "${PAIR[@]}" --target 32,74 --target 38,65.5 --snr 30 | tb-ml --targets 4 | near_bound 0.08
        simulate "${CLOSE[@]}" --snr 10 | tb-ml --targets 2 | scores 'resolved_theta >= 0.99' 'resolved_phi >= 0.99'
    done
}

@test "ML needs no design, and takes coherent targets, one pulse, many pulses and a line" {
    simulate "${PAIR[@]}" --coherent --snr 25 | tb-ml | near_bound 0.08
    simulate --target 33,66,doppler=0 --target 39,71,doppler=0 --pulses 1 --snr 35 | tb-ml | near_bound 0.08
    tb-radar --grid 3x3 --jitter 0.25 --pick-rx 3 >plain.tb
    DESIGN=plain.tb simulate --target 20,179.99 --target 50,-60 --target 60,60,power=-6 --pulses 40 --snr 10 |
        tb-ml | near_bound 0.08
    line_array 8 >line.tb
    DESIGN=line.tb simulate --target 0,0 --target 12,180 --pulses 20 | tb-ml --targets 2 |
        scores 'near(rmse_theta_deg / crb_theta_deg, 1, 0.08)' 'rmse_phi_deg == 0'
}

# bats test_tags=quick
@test "ML's standard errors, powers and unexplained share are true" {
    simulate --target 33,66 --target 39,71,power=-6 --snr 25 | tb-ml --targets 2 | tb-print | expect \
        'near(np.std((theta_deg - np.resize([33, 39], rows)) / std_theta_deg), 1, 0.05)' \
        'near(np.std((phi_deg - np.resize([66, 71], rows)) / std_phi_deg), 1, 0.05)' \
        'near(10 * np.log10(np.mean(10**(power_db.reshape(-1, 2) / 10), 0)), [0, -6], 0.2)' \
        'near(1 / np.mean(1 / unexplained) / 10**-2.5, 0.98, 0.04)' 'flags == 0'
}

@test "ML flags estimates that merge, and refuses too many targets" {
    simulate --target 35,70 --target 35.05,70.05 --snr 10 | tb-ml --targets 2 2>log | tb-print |
        expect 'np.isfinite(theta_deg)' '(np.ptp(flags.reshape(-1, 2).astype(int) & 8, 1) == 0).all()' \
            '(flags.astype(int) & 8)[::2][np.hypot(*np.diff(np.c_[u, v].reshape(-1, 2, 2), axis=1)[:, 0].T) < 0.01] == 8'
    grep -q 'flag 8, unresolved' log
    line_array 4 | tb-synth --target 10,0 --pulses 1 >line.tb
    refuses 1 'can identify at most 2' tb-ml --targets 4 <line.tb
}

# bats test_tags=statistical
@test "--targets auto is right in 99% of blocks for none, one and two targets" {
    for targets in "" "--target 33,66" "--target 39,69" "${PAIR[*]}" "${CLOSE[*]}"; do
        # shellcheck disable=SC2086
        simulate $targets --snr 15 >blocks.tb
        tb-ml <blocks.tb | scores 'right_count >= 0.99'
        tb-fold <blocks.tb | tb-esprit | scores 'right_count >= 0.99'
    done
    simulate --snr 15 | tb-scan | scores 'right_count >= 0.99'
    tb-radar --grid 3x3 | tb-synth --emit snapshots --blocks 1000 --pulses 60 | tb-fold | tb-esprit | scores 'right_count >= 0.99'
}

# bats test_tags=statistical
@test "ESPRIT meets the reference tables of RMSE and resolution" {
    cp "$BATS_FILE_TMPDIR/paper.tb" .
    suite_py check_reference_tables
}

# bats test_tags=quick
@test "MUSIC, Capon and Bartlett are within 1.1 of the bound for one target" {
    for method in music capon bartlett; do
        simulate --target 34,66 --snr 20 | tb-scan --method $method | near_bound 0.1
    done
}

# bats test_tags=quick
@test "the spectra are NumPy's, and their peaks are true maxima" {
    tb-radar --grid 3x3 --jitter 0.25 --pick-rx 3 |
        tb-synth --target 30,40 --target 50,-100,power=-2 --pulses 40 --snr 5 --emit snapshots >a.tb
    suite_py check_spectra_against_numpy
}

@test "smoothing and forward-backward averaging separate coherent targets and one snapshot" {
    tb-radar --grid 4x4 >grid.tb
    three() { tb-synth --target 20,30 --target 40,100 --target 55,-120 --snr inf --emit snapshots "$@" <grid.tb; }
    exact() { tb-esprit "$@" | tb-print | expect 'near(theta_deg, [20, 40, 55], 1e-3)' 'near(phi_deg, [30, 100, -120], 1e-3)'; }
    three --coherent | tb-fold --smooth 5x4 | exact
    three --pulses 1 | tb-fold --smooth 5x5 --forward-backward | exact --method hosvd
    three --pulses 2 | tb-fold --forward-backward | exact --method matrix --targets 3
    for shape in ura:4x4 cross:4x3; do
        reference_radar | tb-design "${SECTOR[@]}" --minimize squares --virtual $shape |
            tb-synth "${PAIR[@]}" --coherent --snr inf --emit snapshots | tb-fold --forward-backward |
            tb-esprit --targets 2 | tb-lut | tb-print | expect 'near(theta_deg, [33, 39], 0.01)' 'near(phi_deg, [66, 71], 0.01)'
    done
    line_array 16 >line.tb
    DESIGN=line.tb simulate --target 10,0,doppler=0 --target 30,0,doppler=0 --pulses 1 |
        tb-fold --smooth 9 --forward-backward | tb-esprit | scores 'right_count > 0.98' 'rmse_theta_deg < 0.3'
    DESIGN=line.tb simulate --pulses 4 | tb-fold --smooth 9 --forward-backward | tb-esprit | scores 'right_count > 0.99'
    three >a.tb
    refuses 1 '--smooth 8x2 does not fit ura:7x7' tb-fold --smooth 8x2 <a.tb
}
