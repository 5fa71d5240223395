"""What import.bats makes and checks in Python."""
import glob
import io
import itertools
import json
import os
import subprocess

import numpy as np
import tensorbeam as tb

from model import REFERENCE, SANITIZED, cosines, header_of, sh, signals, steering, table


def check_npy_forms():
    x = np.random.default_rng(1).integers(-99, 99, (4, 3, 2, 5, 2)) @ [1, 1j]
    names = np.array(["block", "waveform", "rx", "pulse"])
    def imported(array, axes, version=(1, 0), more=""):
        with open("x.npy", "wb") as file:
            np.lib.format.write_array(file, array, version)
        sh(f"tb-import x.npy --axes {axes} {more} <radar.tb >a.tb")
        return signals("a.tb")
    for i, order in enumerate(itertools.permutations(range(4))):
        array = np.array(x.transpose(order), ["<c8", ">c16", ">c8"][i % 3], order="CF"[i % 2])
        assert np.array_equal(imported(array, ",".join(names[list(order)]), (1 + i % 3, 0)), x), order
    for dtype in "<f2", ">f4", "i1", ">i2", "<i4", "<i8":
        assert np.array_equal(imported(np.stack([x.real, x.imag], 1).astype(dtype), "block,iq,waveform,rx,pulse"), x)
    assert np.array_equal(imported(x.reshape(4, 6, 5), "block,channel,pulse", more="--conjugate"), x.conj())
    assert np.array_equal(imported(np.concatenate(x, 2), "waveform,rx,pulse", more="--pulses 5"), x)
    sh("cat x.npy | tb-import - --format npy --axes waveform,rx,pulse --in radar.tb >a.tb")
    assert np.array_equal(signals("a.tb")[0], np.concatenate(x, 2))


def check_mat_forms():
    import scipy.io
    x = np.random.default_rng(1).standard_normal((3, 5, 4, 2)) @ [1, 1j]
    scipy.io.savemat("one.mat", {"x": x})
    scipy.io.savemat("many.mat", {"fs": 1e6, "x": x.astype("c8"), "s": {"cube": x, "note": "hi"}}, do_compression=True)
    for name in "one.mat", "many.mat --variable x", "many.mat --variable s.cube":
        sh(f"tb-import {name} --axes rx,pulse,block <radar.tb >a.tb")
        assert np.allclose(signals("a.tb")[:, 0], x.transpose(2, 0, 1))
    sh("tb-import one.mat --axes rx,block,pulse <radar.tb >a.tb")
    assert np.allclose(signals("a.tb")[:, 0], x.transpose(1, 0, 2))
    scipy.io.savemat("e.mat", {"E": np.load(REFERENCE + "/weights.npy")})
    header = header_of(sh(f"tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv | tb-design --theta 30:40 --phi 65:75 --weights e.mat"))
    assert np.array_equal(header["radar"]["weights"], np.load(REFERENCE + "/weights.npy"))


def check_large_mat():
    import h5py
    import scipy.io
    x = (np.arange(4 * 3000 * 400, dtype="f4") * (1 + 2j)).astype("c8").reshape(400, 3000, 4)
    scipy.io.savemat("5.mat", {"x": x.T})
    with h5py.File("73.mat", "w", userblock_size=512) as file:
        file.create_dataset("x", data=x.view([("real", "f4"), ("imag", "f4")])).attrs["MATLAB_class"] = np.array(b"single", "S7")
    with open("73.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    for name in "5.mat", "73.mat":
        sh(f"/usr/bin/time -f %M -o memory tb-import {name} --axes rx,pulse,block <radar.tb >a.tb")
        assert np.array_equal(signals("a.tb")[:, 0], x.transpose(0, 2, 1)), name
        assert SANITIZED or int(open("memory").read()) < 36000


def check_raw_and_sigmf():
    parts = np.random.default_rng(1).integers(-99, 99, (25, 3, 2))
    x = parts @ [1, 1j]
    def loaded(command):
        sh(command + " <radar.tb >a.tb")
        return np.concatenate([b["data"][0] for _, b in tb.blocks("a.tb")], 1).T
    for name, dtype in ("cf32_le", "<f4"), ("cf64_be", ">f8"), ("ci16_le", "<i2"), ("ci16_be", ">i2"), ("ci8", "i1"), ("ci32", "<i4"):
        parts.astype(dtype).tofile("x.bin")
        assert np.array_equal(loaded(f"tb-import x.bin --format {name}"), x), name
        assert np.array_equal(loaded(f"tb-import <(cat x.bin) --format {name} --pulses 10"), x), name
    assert [b["data"].shape[2] for _, b in tb.blocks("a.tb")] == [10, 10, 5]
    (parts + 128).astype("u1").tofile("x.cu8")
    assert np.array_equal(loaded("tb-import x.cu8 --shape 5,3"), x + 0.5 + 0.5j)
    raw = parts.astype("<i2").tobytes()
    open("r.sigmf-data", "wb").write(b"HEAD" + raw[:84] + b"ab" + raw[84:] + b"end")
    json.dump({"global": {"core:datatype": "ci16_le", "core:num_channels": 3, "core:trailing_bytes": 3},
               "captures": [{"core:sample_start": 0, "core:header_bytes": 4}, {"core:sample_start": 7, "core:header_bytes": 2}]},
              open("r.sigmf-meta", "w"))
    for name in "r.sigmf-meta", "r.sigmf-data":
        assert np.array_equal(loaded(f"tb-import {name} --pulses 4"), x)


def check_dca1000_layouts():
    parts = np.random.default_rng(1).integers(-999, 999, (2, 5, 2, 4, 6, 2)).astype("<i2")  # frame, pulse, tx, rx, sample
    wanted = (parts @ [1, 1j]).transpose(0, 2, 3, 1, 4)
    for swap, data in ("", parts), ("--swap-iq", parts[..., ::-1]):
        for name, stored in ("dca1000", data.reshape(-1, 2, 2).transpose(0, 2, 1)), ("dca1000-4lane", data.transpose(0, 1, 2, 4, 5, 3)):
            stored.tofile("adc.bin")
            for shape in "5,8,6", "5,2,4,6":
                sh(f"tb-import adc.bin --format {name} --shape {shape} {swap} <radar.tb >a.tb")
                assert np.array_equal(signals("a.tb"), wanted), (name, swap)


def check_covariance():
    np.savetxt("rx.csv", np.load("rx.npy"))
    sh("tb-radar --rx rx.csv | tee radar.tb | tb-synth --target 20,30 --target 50,-100 --pulses 200 --snr 5 >y.tb")
    y = signals("y.tb")[0, 0].astype(complex)
    r = y @ y.conj().T / 200
    np.save("r.npy", r), np.save("hollow.npy", np.array([r - np.diag(np.diag(r))] * 2)), np.save("y.npy", y[:, :9])
    wanted, found = table("tb-ml <y.tb"), table("tb-import r.npy --covariance --snapshots 200 <radar.tb | tb-ml")
    assert len(found["u"]) == 2 and all(np.allclose(found[k], wanted[k], 1e-3) for k in ("u", "v", "std_u", "power_db"))
    scan = "tb-scan --method bartlett --targets 2"
    wanted, found = table(scan + " <y.tb"), table("tb-import hollow.npy --covariance <radar.tb | " + scan)
    assert np.allclose(found["u"], np.tile(wanted["u"], 2), atol=1e-4)


def check_dc_offset():
    rng = np.random.default_rng(1)
    noise = lambda *shape: rng.standard_normal((*shape, 2)) @ [1, 1j] / 2**0.5
    turn = 2 * np.pi * np.arange(5) / 5
    ring, line = 0.33 * np.c_[np.cos(turn), np.sin(turn)], np.c_[np.arange(8) / 2, np.zeros(8)]
    def load(y, options=""):
        np.save("y.npy", y)
        return sh(f"tb-radar --rx rx.csv | tb-import y.npy --axes rx,pulse --pulses 500 {options} 2>&1 >y.tb").decode()
    for rx, phi, estimators in (ring, 130, ["tb-scan", "tb-ml"]), (line, 0, ["tb-scan", "tb-ml", "tb-fold | tb-esprit"]):
        np.savetxt("rx.csv", rx)
        a = steering(rx, cosines(60, phi))[:, None]
        clean = 2 * a * noise(2000) + noise(len(rx), 2000)
        for estimator in estimators:
            assert "--dc remove" in load(clean + 2 + 2j)
            found = table(f"({estimator}) <y.tb")
            assert np.array_equal(found["flags"].astype(int) & 128, [128, 0] * 4) and not found["flags"][1::2].any(), found
            assert not load(clean + 2 + 2j, "--dc remove")
            found = table(f"({estimator}) <y.tb")
            assert len(found["u"]) == 4 and np.abs(found["theta_deg"] - 60).max() < 3 and not found["flags"].any(), found
            assert not load(clean + 2 + 2j, "--dc keep") and not (table(f"({estimator}) <y.tb")["flags"].astype(int) & 128).any()
        for y in clean, 3 * a + noise(len(rx), 2000), 30 * noise(2000) + noise(len(rx), 2000):
            assert not load(y) and np.allclose(np.hstack(signals("y.tb").reshape(4, len(rx), -1)), y, atol=1e-4)
    assert "make the blocks longer" in load(clean[:, :505], "--dc remove")


def check_public_files():
    import h5py
    import scipy.io
    def load(path, shape, more=""):
        axes = ",".join(["block", "range", "pulse"][3 - max(len(shape), 1):][-3:])
        return subprocess.run(f"tb-import {path} --axes {axes} {more} <radar.tb", shell=True, capture_output=True)
    def check(path, wanted, more=""):
        done = load(path, wanted.shape, more)
        assert done.returncode == 0, (path, more, done.stderr)
        found = np.array([b["data"].ravel() for _, b in tb.blocks(io.BytesIO(done.stdout))]).ravel()
        if np.isfinite(wanted).all() and wanted.any():
            assert np.allclose(found, wanted.ravel(), 1e-6, 0), (path, more)
        else:
            assert found.size == 0 and b"goes on empty" in done.stderr, (path, more)
    counts = [0, 0]
    for path in glob.glob(os.environ["DATA"] + "/npy/*.np?"):
        if path.endswith("z"):
            assert b"choose one with --variable" in load(path, ()).stderr
            for name, value in np.load(path).items():
                check(path, value, f"--variable {name}")
        else:
            check(path, np.load(path))
    for path in glob.glob(os.environ["DATA"] + "/mat/**/*.mat", recursive=True):
        if "v7.3" in path:
            variables = {}
            for name, item in h5py.File(path).items():
                numeric = isinstance(item, h5py.Dataset) and "MATLAB_empty" not in item.attrs and \
                    item.attrs["MATLAB_class"] not in (b"char", b"cell", b"logical")
                value = item[()].T if numeric else None
                variables[name] = value["real"] + 1j * value["imag"] if numeric and value.dtype.names else value
            variables.pop("#refs#", None)
        else:
            stored = scipy.io.loadmat(path)
            variables = {name: stored[name] if kind not in ("char", "cell", "logical", "struct", "sparse") and 0 not in shape else None
                         for name, shape, kind in scipy.io.whosmat(path)}
        for name, value in variables.items():
            counts[value is None] += 1
            if value is not None:
                check(path, value, "--variable " + name)
            else:
                done = load(path, (), "--variable " + name)
                assert done.returncode == 1 and f"holds {name} (".encode() in done.stderr, (path, name, done.stderr)
    print(counts)
    assert min(counts) > 30


def check_exports():
    import scipy.io
    radar = header_of("a.tb")["radar"]
    for field, wanted in dict(data=signals("a.tb"), weights=radar["weights"], tx=radar["tx"], rx=radar["rx"], codes=radar["waveforms"],
                              waveforms=np.load("waveforms.npy")).items():
        assert np.array_equal(np.load(field + ".npy"), wanted) and np.array_equal(scipy.io.loadmat(field + ".mat")[field], wanted)
    echo = steering(radar["tx"], cosines(34, 66)) @ np.load("waveforms.npy")
    heard = np.load("data.npy")[0, 0, 0].astype(complex)
    assert np.isclose(abs(np.vdot(echo, heard)), np.linalg.norm(echo) * np.linalg.norm(heard), 1e-9)
    doa = scipy.io.loadmat("doa.mat")
    assert np.allclose(doa["data"][:, doa["columns"][0].split(",").index("theta_deg")], [34] * 3)


def check_interleaved_chirps():
    import scipy.io
    rng = np.random.default_rng(3)
    cube = (rng.normal(size=(2, 4, 10, 16)) + 1j * rng.normal(size=(2, 4, 10, 16))).astype("c8")
    chirps = cube.transpose(3, 1, 2, 0).reshape(16, 4, 20)
    scipy.io.savemat("a.mat", {"x": chirps})
    np.save("a.npy", chirps)
    np.save("odd.npy", chirps[..., :19])
    for name in "a.mat", "a.npy":
        for cut, lengths in ("", [10]), ("--pulses 4", [4, 4, 2]):
            sh(f"tb-import {name} --axes sample,rx,chirp {cut} <radar.tb >a.tb")
            blocks = [np.asarray(b["data"]) for _, b in tb.blocks("a.tb")]
            assert [b.shape[2] for b in blocks] == lengths and np.array_equal(np.concatenate(blocks, 2), cube)
