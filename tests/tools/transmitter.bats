#!/usr/bin/env bats
# Designs for real transmitters: limits on power, phase shifters, and errors of the antennas.
# bats file_tags=long
load ../support/common

# bats test_tags=statistical
@test "the antenna and peak limits reach their gains, certified, and the default's are stated" {
    reference_radar >radar.tb
    suite_py check_gains_of_the_limits
    tb-design "${SECTOR[@]}" <radar.tb | tb-print |
        grep 'peak_to_mean,antenna_gain_db,peak_gain_db,expected_error,expected_sidelobe_db$'
}

@test "every limit, with and without a tolerance, agrees with CVXOPT to 1e-4" {
    suite_py check_limits_against_cvxopt
}

@test "elements that no direction tells apart share their load under the antenna limit" {
    printf '0,0\n0,0\n0,0\n0.5,0\n0,0.5\n0.5,0.5\n' >tx.csv
    suite_py check_alike_elements_share_their_load
}

# bats test_tags=statistical
@test "random problems under any limit and tolerance end certified, or with advice that works" {
    suite_py check_random_problems
}

@test "six bits gain 13.9 dB within their bounds, and the exported codes are the weights" {
    reference_radar | tb-design "${SECTOR[@]}" --phase-bits 6 --max-error 0.2 --max-sidelobe -6 >design.tb 2>log
    grep -Eq 'no certificate.* [0-9.]+ dB above the convex bound' log
    reference_radar | tb-design "${SECTOR[@]}" --power-limit peak --max-error 0.2 --max-sidelobe -6 >convex.tb
    tb-export codes.npy --field phases <design.tb
    tb-export codes.mat --field phases <design.tb
    suite_py check_six_bits
    reference_radar | tb-design "${SECTOR[@]}" --phase-bits 6 --max-error 0.2 --max-sidelobe -6 --threads 1 | cmp - design.tb
    refuses 1 'not those of phase shifters' tb-export other.npy --field phases <convex.tb
}

@test "with so few phases that all can be tried, the search finds the best for its modulus" {
    suite_py check_search_against_all_phases
}

@test "a phase-only design goes chirp by chirp, and tb-ml reaches its bound" {
    reference_radar --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 16 |
        tb-design "${SECTOR[@]}" --phase-bits 6 --max-error 0.2 --max-sidelobe -6 >design.tb
    tb-synth --target 33,66,range=5,doppler=0 --pulses 8 --snr 10 --blocks 1000 <design.tb |
        tb-mfilter --window none --range 5 | tb-ml --targets 1 >found.tb
    tb-crb --target 33,66 --pulses 8 --snr 10 <design.tb >bound.tb
    suite_py check_phase_only_design
}

@test "the least error with phases is no worse than a design that the same search finds" {
    tb-radar --grid 4x4 >grid.tb
    seq 0 0.5 7.5 | sed 's/$/,0/' >line.csv
    tb-radar --tx line.csv --rx line.csv >line.tb
    py <<'PY'
for problem in ["--theta 10:30 --phi 0:0 --virtual ula:4 --max-sidelobe -3 <line.tb",
                "--theta 30:40 --phi 65:75 --virtual ura:2x2 --max-sidelobe -2 <grid.tb"]:
    known, least = (measure_design(header_of(sh(f"tb-design --phase-bits 6 {goal} {problem}")), 1)
                    for goal in ("--max-error 0.2", "--minimize error"))
    assert least["error"] < 0.8 * known["error"], (problem, known, least)
PY
    refuses 1 'less than that of sending nothing' tb-design --virtual ura:2x2 --phase-bits 4 --minimize error <grid.tb
}

@test "phases that cannot meet the bounds are refused with the best found" {
    tb-radar --grid 4x4 --jitter 0.2 >radar.tb
    small=("${SECTOR[@]}" --virtual ura:2x2)
    refuses 1 'best found has an error of [0-9.]+ and sidelobes at .* Give --max-' \
        tb-design "${small[@]}" --phase-bits 2 --max-error 0.02 --max-sidelobe -20 <radar.tb
    [[ ! -s refused.out ]]
    refuses 2 'no effect with --side receive' tb-design "${small[@]}" --phase-bits 4 --side receive <radar.tb
    refuses 2 'no effect with --side receive' tb-design "${small[@]}" --power-limit peak --side receive <radar.tb
    refuses 2 'no effect with --weights or --minimize squares' tb-design "${small[@]}" --phase-bits 4 --minimize squares <radar.tb
    refuses 2 'phase-bits' tb-design "${small[@]}" --phase-bits 0 <radar.tb
}

# bats test_tags=statistical
@test "the expected figures agree with 1,000 draws, and designing for the errors pays" {
    reference_radar >plane.tb
    reference_radar --tolerance 0.5,5 >tolerant-plane.tb
    seq 0 0.5 7.5 | sed 's/$/,0/' >line.csv
    tb-radar --tx line.csv --rx line.csv >line.tb
    tb-radar --tx line.csv --rx line.csv --tolerance 0.5,5 >tolerant-line.tb
    suite_py check_expected_figures
    refuses 1 "least error .* under the radar's tolerance" \
        tb-design "${SECTOR[@]}" --minimize sidelobe --error-norm l1 --max-error 0.1 --virtual ura:3x3 <tolerant-plane.tb
    refuses 2 'tolerance are not linear' tb-design "${SECTOR[@]}" --minimize sidelobe --solver lp <tolerant-plane.tb
}
