#!/usr/bin/env bats
# tb-radar's arrays and waveforms, tb-synth and tb-mfilter.
load ../support/common

# bats test_tags=quick
@test "units and the jittered grid give the right positions" {
    printf '0,0\n2,4\n' >a.csv
    suite_py check_positions
    refuses 2 'positions in m need the wavelength: give --frequency' tb-radar --rx a.csv --units m
    refuses 2 'exceeds the grid' tb-radar --grid 2x2 --pick-rx 5
}

@test "the default waveforms are orthonormal, of constant modulus, and as specified" {
    suite_py check_default_waveforms
    tb-radar --grid 3x3 --samples 8 >short.tb
    refuses 1 'cannot be orthogonal.*--samples 9' tb-synth <short.tb
}

# bats test_tags=quick
@test "without noise, filtered samples and snapshots are both F P, for either phase sign" {
    for sign in minus plus; do
        reference_radar --phase-sign $sign | tb-design "${SECTOR[@]}" --minimize squares >design.tb
        tb-synth "${PAIR[@]}" --snr inf <design.tb | tb-mfilter >a.tb
        tb-synth "${PAIR[@]}" --snr inf --emit snapshots <design.tb >b.tb
        py <<'PY'
for path in "a.tb", "b.tb":
    (header, block), = tb.blocks(path)
    wanted = response(header["radar"], cosines([33, 39], [66, 71])).T @ block["truth"]["amplitudes"]
    assert np.abs(block["data"].reshape(128, 8) - wanted).max() < 1e-5
PY
    done
}

# bats test_tags=statistical
@test "noise is white and Gaussian at the stated SNR; amplitudes are Swerling II" {
    reference_design >design.tb
    suite_py check_noise_and_amplitudes
}

@test "a block depends only on the seed and its index" {
    tb-radar --grid 2x2 >radar.tb
    make() { tb-synth --target 10,20 --snr 0:10:10 --blocks 5 "$@" <radar.tb; }
    make >whole.tb
    make | cmp - whole.tb
    for i in 1 2 3; do make --shard $i/3; done >parts.tb
    make --seed 2 >other.tb
    py <<'PY'
blocks = lambda path: [f for f in frames(path) if f["kind"] == "block"]
assert blocks("whole.tb") == blocks("parts.tb") and len(blocks("whole.tb")) == 10
assert [b["truth"]["snr_db"] for b in blocks("whole.tb")] == [0] * 5 + [10] * 5
assert len({b["data"]["data"] for b in blocks("whole.tb") + blocks("other.tb")}) == 20
PY
}

# bats test_tags=quick
@test "the matched filter is NumPy's correlation, for few gates and for many" {
    suite_py check_matched_filter
}

# bats test_tags=quick
@test "the FMCW filter is NumPy's windowed FFT" {
    suite_py check_fmcw_filter
    tb-radar --grid 2x1 | tb-synth >samples.tb
    refuses 1 'asks for bin 3, but the samples hold bins 0 to 0' tb-mfilter --range 3 <samples.tb
    refuses 2 'no effect on coded pulses' tb-mfilter --window hann <samples.tb
}
