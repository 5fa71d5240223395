#!/usr/bin/env bats
# tb-ml --prior sector: the posterior mean, its standard errors and its flags.
# bats file_tags=long
load ../support/common

setup_file() {
    reference_design >"$BATS_FILE_TMPDIR/paper.tb"
}

simulate() {
    tb-synth --emit snapshots "$@" <"$BATS_FILE_TMPDIR/paper.tb"
}

@test "the mean and its standard errors are those of an integration in NumPy" {
    suite_py check_mean_against_integration
}

# bats test_tags=statistical
@test "the prior beats the bound at -5 dB, meets it from 10 dB, and resolves a close pair at 5 dB" {
    simulate "${PAIR[@]}" --snr -5 --blocks 600 | tb-ml --targets 2 --prior sector | tb-score | tb-print |
        expect 'rmse_theta_deg <= 0.9' 'rmse_phi_deg <= 0.9'
    simulate "${PAIR[@]}" --snr 10:10:60 --blocks 400 | tb-ml --targets 2 --prior sector | tb-score | tb-print |
        expect 'rmse_theta_deg < 1.1 * crb_theta_deg' 'rmse_phi_deg < 1.1 * crb_phi_deg'
    simulate --target 36,66 --target 39,69 --snr 5 --blocks 300 | tb-ml --targets 2 --prior sector | tb-score |
        tb-print | expect 'resolved_theta >= 0.99' 'resolved_phi >= 0.99'
}

# bats test_tags=statistical
@test "the standard errors cover targets drawn from any sector, of like or unlike powers" {
    suite_py check_standard_errors_cover
}

@test "the standard errors include the antennas' errors" {
    suite_py check_standard_errors_with_antenna_errors
}

@test "with rising SNR the mean passes into the optimum, for one to four targets, also on the edge" {
    local targets=() target
    for target in 33,66 40,71 32,74 38,65.1; do
        targets+=(--target "$target")
        simulate "${targets[@]}" --snr 20:10:60 --blocks 4 >"noisy$((${#targets[@]} / 2)).tb"
        simulate "${targets[@]}" --snr inf --blocks 4 >"exact$((${#targets[@]} / 2)).tb"
    done
    suite_py check_mean_passes_into_optimum
}

@test "separate modes give a flag, and no mean between them" {
    suite_py check_separate_modes
}

@test "a target outside the sector is not pulled in without a flag" {
    suite_py check_target_outside_the_sector
}

@test "targets that are clearly coherent keep the rows of maximum likelihood" {
    simulate "${PAIR[@]}" --coherent --snr 10 --blocks 20 >in.tb
    cmp <(tb-ml --targets 2 <in.tb | tb-print) <(tb-ml --targets 2 --prior sector <in.tb | tb-print)
}

@test "a block's rows depend on nothing else: threads, its index, a batch, or the form of a covariance" {
    suite_py check_rows_depend_on_their_block_alone
}

@test "detected cells take the detector's noise level, and their standard errors are true" {
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 50e-6 --samples 32 |
        tb-synth --target 25,40,range=10,doppler=3 --pulses 16 --snr 2 --blocks 200 | tb-mfilter |
        tb-detect --pfa 1e-8 >cells.tb
    py <<'PY'
ml, mean = (table(f"tb-ml --targets 1 --theta 20:30 --phi 30:50 --prior {prior} <cells.tb") for prior in ("none", "sector"))
u, v = cosines(25, 40)
assert len(mean["u"]) > 100 and np.std(mean["v"]) < np.std(ml["v"])
assert np.mean(abs(mean["u"] - u) < 1.96 * mean["std_u"]) > 0.9 and np.mean(abs(mean["v"] - v) < 1.96 * mean["std_v"]) > 0.9
PY
}

@test "more than four targets are refused if given, and keep their rows if counted" {
    line_array 16 | tb-synth --target 5,0 --target 20,0 --target 40,0 --target 15,180 --target 35,180 \
        --pulses 30 --snr 10 --blocks 3 --emit snapshots >in.tb
    refuses 2 'at most 4 targets, not 5' tb-ml --targets 5 --prior sector <in.tb
    tb-ml --prior sector <in.tb 2>log | tb-print >found.csv
    expect 'rows == 15' <found.csv
    tb-ml <in.tb | tb-print | cmp - found.csv
    [ "$(grep -c 'rows are those of maximum likelihood' log)" = 1 ]
}
