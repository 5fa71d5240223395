#!/usr/bin/env bats
# tb-radar's arrays and waveforms, tb-synth and tb-mfilter.
load ../support/common

@test "units and the jittered grid give the right positions" {
    printf '0,0\n2,4\n' >a.csv
    py <<'PY'
rx = lambda flags: header_of(sh("tb-radar --rx a.csv " + flags))["radar"]["rx"][1]
assert np.allclose(rx("--units half-wavelengths"), [1, 2])
assert np.allclose(rx("--units mm --frequency 299792458e2"), [0.2, 0.4])
assert np.allclose(rx("--units m --frequency 29979245.8"), [0.2, 0.4])
radar = header_of(sh("tb-radar --grid 8x8 --jitter 0.25 --pick-rx 8 --seed 3"))["radar"]
offsets = radar["tx"] - virtual_positions({"shape": "ura", "size": [8, 8], "spacing": 0.5})
assert 0.2 < np.abs(offsets).max() <= 0.25 and np.array_equal(radar["weights"], np.eye(64))
assert len({tuple(p) for p in radar["rx"]} & {tuple(p) for p in radar["tx"]}) == 8
PY
    refuses 2 'positions in m need the wavelength: give --frequency' tb-radar --rx a.csv --units m
    refuses 2 'exceeds the grid' tb-radar --grid 2x2 --pick-rx 5
}

@test "the default waveforms are orthonormal, of constant modulus, and as specified" {
    py <<'PY'
for grid, length in ("3x3", 32), ("7x7", 49), ("2x2 --samples 5", 5):
    s = np.asarray(header_of(sh(f"tb-radar --grid {grid} | tb-synth"))["radar"]["waveforms"])
    assert s.shape[1] == length and np.allclose(s @ s.conj().T, np.eye(len(s))) and np.allclose(abs(s), length**-0.5)
    chips, mask = [], 2**64 - 1
    for l in range(length):
        z = (l + 1) * 0x9E3779B97F4A7C15 & mask
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & mask
        chips.append(((z ^ z >> 27) * 0x94D049BB133111EB & mask) >> 62)
    turns = np.array(chips) / 4 + np.outer(range(len(s)), range(length)) / length
    assert np.allclose(s, np.exp(2j * np.pi * turns) / length**0.5)
PY
    tb-radar --grid 3x3 --samples 8 >short.tb
    refuses 1 'cannot be orthogonal.*--samples 9' tb-synth <short.tb
}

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

@test "noise is white and Gaussian at the stated SNR; amplitudes are Swerling II" {
    reference_design >design.tb
    py <<'PY'
from scipy import stats
for flags, chain in ("--snr 7", "| tb-mfilter"), ("--snr 7 --emit snapshots", ""), ("--input-snr 7", "| tb-mfilter"):
    pairs = list(tb.blocks(io.BytesIO(sh(f"tb-synth --target 33,66 --target 39,71,power=-6 --blocks 500 {flags} <design.tb {chain}"))))
    radar = pairs[0][0]["radar"]
    p = np.array([b["truth"]["amplitudes"] for _, b in pairs])
    clean = response(radar, cosines([33, 39], [66, 71])).T @ p
    noise = np.array([b["data"] for _, b in pairs]).reshape(clean.shape) - clean
    variance, power = np.mean(abs(noise)**2), np.mean(abs(p)**2, (0, 2))
    assert abs(10 * np.log10(power[0] / power[1]) - 6) < 0.3
    signal = np.sum(abs(radar["weights"])**2) * power[0] if "input" in flags else np.mean(abs(clean)**2)
    assert abs(10 * np.log10(signal / variance) - 7) < 0.2
    assert abs(variance / pairs[0][1]["truth"]["noise_variance"] - 1) < 0.01
    assert stats.kstest(abs(p[:, 0].ravel())**2 / power[0], "expon").pvalue > 1e-3
    assert stats.kstest(noise.real.ravel() / (variance / 2)**0.5, "norm").pvalue > 1e-3
    rows = noise.transpose(1, 0, 2).reshape(128, -1)
    assert np.abs(rows @ rows.conj().T / rows.shape[1] / variance - np.eye(128)).max() < 0.07
PY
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

@test "the matched filter is NumPy's correlation, for few gates and for many" {
    py <<'PY'
rng = np.random.default_rng(1)
for chips, length, bins in (32, 40, "2:7"), (128, 300, "0:172"), (128, 300, "50:160"):
    x = rng.standard_normal((4, 5, length, 2)) @ [1, 1j]
    np.save("x.npy", x)
    out = sh(f"tb-radar --grid 2x2 --samples {chips} | tb-import x.npy --axes rx,pulse,sample | tb-mfilter --range {bins}")
    (header, block), = tb.blocks(io.BytesIO(out))
    first, last = map(int, bins.split(":"))
    wanted = [np.einsum("nql,vl->vnq", x[..., g:g + chips], header["radar"]["waveforms"].conj()) for g in range(first, last + 1)]
    assert block["data"].axes[0] == "range" and np.abs(block["data"] - wanted).max() < 1e-4
    assert block["cells"][:, 0].tolist() == list(range(first, last + 1))
PY
}

@test "the FMCW filter is NumPy's windowed FFT" {
    py <<'PY'
from scipy.signal import get_window
x = np.random.default_rng(2).standard_normal((2, 2, 5, 50, 2)) @ [1, 1j]
np.save("x.npy", x)
for window in "hann", "none", "hamming", "blackman":
    out = sh(f"""tb-radar --grid 2x1 --chirp-slope 60e12 --sample-rate 2.5e6 |
        tb-import x.npy --axes waveform,rx,pulse,sample | tb-mfilter --window {window}""")
    (_, block), = tb.blocks(io.BytesIO(out))
    taper = get_window(window.replace("none", "boxcar"), 50)
    assert np.abs(block["data"] - np.moveaxis(np.fft.fft(x * taper / np.linalg.norm(taper)), 3, 0)).max() < 1e-5
    assert np.isclose(block["cells"][1, 1], 299792458 * 2.5e6 / (2 * 60e12 * 50))
PY
    tb-radar --grid 2x1 | tb-synth >samples.tb
    refuses 1 'asks for bin 3, but the samples hold bins 0 to 0' tb-mfilter --range 3 <samples.tb
    refuses 2 'no effect on coded pulses' tb-mfilter --window hann <samples.tb
}
