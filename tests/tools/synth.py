"""What synth.bats makes and checks in Python."""
import io

import numpy as np
import tensorbeam as tb

from model import cosines, header_of, response, sh, virtual_positions


def check_positions():
    rx = lambda flags: header_of(sh("tb-radar --rx a.csv " + flags))["radar"]["rx"][1]
    assert np.allclose(rx("--units half-wavelengths"), [1, 2])
    assert np.allclose(rx("--units mm --frequency 299792458e2"), [0.2, 0.4])
    assert np.allclose(rx("--units m --frequency 29979245.8"), [0.2, 0.4])
    radar = header_of(sh("tb-radar --grid 8x8 --jitter 0.25 --pick-rx 8 --seed 3"))["radar"]
    offsets = radar["tx"] - virtual_positions({"shape": "ura", "size": [8, 8], "spacing": 0.5})
    assert 0.2 < np.abs(offsets).max() <= 0.25 and np.array_equal(radar["weights"], np.eye(64))
    assert len({tuple(p) for p in radar["rx"]} & {tuple(p) for p in radar["tx"]}) == 8


def check_default_waveforms():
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


def check_noise_and_amplitudes():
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


def check_matched_filter():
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


def check_fmcw_filter():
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
