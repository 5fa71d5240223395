"""What ml.bats makes and checks in Python."""
import io

import numpy as np
import tensorbeam as tb

from model import cosines, header_of, response, sh, signals, table


def check_reference_tables():
    rmse = {"matrix": [[.83, .78], [.154, .181], [.024, .031]], "hosvd": [[.47, .68], [.139, .199], [.023, .032]],
            "tev": [[.46, .64], [.132, .174], [.024, .024]]}
    resolved = {"matrix": [[.56, .53], [.86, .90], [1, 1], [1, 1]], "hosvd": [[.82, .82], [.99, .98], [1, 1], [1, 1]],
                "tev": [[.84, .87], [.99, 1], [1, 1], [1, 1]]}
    pair, close = "--target 33,66 --target 39,71", "--target 36,66 --target 39,69"
    def scores(targets, snr, method):
        return table(f"""tb-synth {targets} --snr {snr} --blocks 4000 <paper.tb | tb-mfilter | tb-fold |
        tb-esprit --method {method} --targets 2 | tb-lut | tb-score""")
    for method in rmse:
        found = scores(pair, "10:10:40", method)
        ratio = np.c_[found["rmse_theta_deg"], found["rmse_phi_deg"]][[0, 1, 3]] / rmse[method]
        assert np.allclose(found["crb_theta_deg"][[0, 1, 3]], [.196, .062, .0062], 0.02)
        found = scores(close, "10:5:25", method)
        surplus = np.c_[found["resolved_theta"], found["resolved_phi"]] - resolved[method]
        print(method, ratio, surplus)
        assert (abs(ratio - 1) < 0.1).all() and (abs(surplus) < 0.04).all()


def check_spectra_against_numpy():
    radar, y = header_of("a.tb")["radar"], signals("a.tb")[0].reshape(27, 40).astype(complex)
    r = y @ y.conj().T / 40
    noise = np.linalg.eigh(r)[1][:, :-2]
    inverse = np.linalg.inv(r + 0.01 * np.trace(r).real / 27 * np.eye(27))
    def spectrum(method, uv):
        f = response(radar, uv) / 27**0.5
        form = lambda matrix: np.einsum("...i,ij,...j", f.conj(), matrix, f).real
        return 10 * np.log10({"music": 1 / form(noise @ noise.conj().T), "capon": 1 / form(inverse) / 27, "bartlett": form(r) / 27}[method])
    for method in "music", "capon", "bartlett":
        (header, block), = tb.blocks(io.BytesIO(sh(f"tb-scan --method {method} --spectrum <a.tb")))
        uv = np.stack(np.meshgrid(*[a["first"] + a["step"] * np.arange(a["count"]) for a in header["grid"]], indexing="ij"), -1)
        inside = np.hypot(uv[..., 0], uv[..., 1]) <= 1
        assert np.abs(block["data"] - spectrum(method, uv))[inside].max() < 1e-6 and np.isnan(block["data"][0, 0])
        found = table(f"tb-scan --method {method} <a.tb")
        peaks = np.c_[found["u"], found["v"]]
        assert np.abs(peaks - cosines([30, 50], [40, -100])).max() < 0.05  # the right lobes
        assert np.allclose(found["spectrum_db"], spectrum(method, peaks), 0, 1e-5)
        assert all((spectrum(method, peaks + h) < spectrum(method, peaks)).all() for h in 2e-5 * np.r_[np.eye(2), -np.eye(2)])
