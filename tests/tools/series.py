"""What series.bats makes and checks in Python."""
import io

import h5py
import numpy as np
import scipy.io
import tensorbeam as tb

from containers import save_archive, save_collection, save_sigmf, writers
from model import sh, signals

rng = np.random.default_rng(1)
# A recording of twelve receivers, [rx, pulse].
x = np.exp(-1j * np.pi * np.outer(np.arange(12), [0.4, -0.2])) @ rng.normal(0, 15, (2, 600)).view(complex)
x = (x + rng.normal(size=(12, 600)).view(complex)).round()


def blocks(arguments):
    """The recording as it was imported."""
    return np.concatenate([block["data"][0] for _, block in tb.blocks(sh(f"tb-import {arguments} <radar.tb"))], 1)


def check_every_container():
    def rows(arguments):
        return sh(f"tb-chain tb-import {arguments} --pulses 100 ! tb-ml ! tb-print <radar.tb")
    found = {name: rows(write(x) + " --axes rx,pulse") for name, write in writers(rng).items()}
    x.T.astype("c8").tofile("x.cf32")
    save_sigmf("all", x.T, 12)
    stems = [f"rx{i}" for i in range(12)]
    for stem, row in zip(stems, x):
        save_sigmf(stem, row, None), np.save(stem, row), row.astype("c8").tofile(stem + ".cf32")
        scipy.io.savemat(stem + ".mat", {"y": row}, oned_as="column")
    save_collection("new.sigmf-collection", stems), save_collection("old.sigmf-collection", stems, True)
    for arguments in ("x.cf32", "all.sigmf-meta", "new.sigmf-collection", "old.sigmf-collection", "rx*.sigmf-meta --join rx",
                      "rx*.cf32 --join rx", "rx*.npy --join rx --axes rx,pulse", "rx*.mat --join rx --axes pulse",
                      *(save_archive("a.sigmf" + ending, ["all"]) for ending in ("", ".gz", ".xz", ".zip")),
                      save_archive("b.sigmf", stems[::-1], "new.sigmf-collection"), save_archive("c.sigmf", stems[::-1]) + " --join rx",
                      save_archive("d.sigmf", ["rx0", "all"]) + " --variable all"):
        found[arguments] = rows(arguments)
    assert len(found) == 36 and len(set(found.values())) == 1, [name for name in found if found[name] != found["npy"]]
    open("rows.csv", "wb").write(found["npy"])


def check_parts_in_several_files():
    def save(kind, parts):
        for i, part in enumerate(parts):
            if kind == "mat":
                scipy.io.savemat(f"{i}.mat", {"y": part}, do_compression=i % 2)
            elif kind == "h5":
                with h5py.File(f"{i}.h5", "w") as file:
                    file.create_dataset("y", data=part, chunks=True)
            else:
                (np.save if kind == "npy" else np.savez_compressed)(str(i), part.astype("c8" if i % 2 else "c16").copy())
        return " ".join(f"{i}.{kind}" for i in range(len(parts)))
    cube = x.reshape(12, 6, 50)
    for kind in "npy", "npz", "mat", "h5":
        for parts, arguments in ((np.split(x, 3), "--join rx --axes rx,pulse --pulses 70"),
                                 (np.split(cube.transpose(1, 2, 0), 4, 2), "--join rx --axes block,pulse,rx"),
                                 (cube, "--join rx --axes block,rx,pulse"),
                                 (np.split(x, [1, 130], 1), "--axes rx,pulse --pulses 70"),
                                 (np.split(x.T, [7, 200]), "--axes pulse,rx"),
                                 (np.split(cube, [2, 3], 1), "--axes rx,block,pulse"),
                                 (np.split(x, 3, 1), "--axes block,rx,pulse")):
            assert np.array_equal(blocks(f"{save(kind, parts)} {arguments}"), x), (kind, arguments)
    save_sigmf("early", x.T[:110], 12), save_sigmf("late", x.T[110:], 12)
    assert np.array_equal(blocks("early.sigmf-meta late.sigmf-meta --pulses 64"), x)
    save_sigmf("left", x.T[:, :6], 6), save_sigmf("right", x.T[:, 6:], 6)
    assert np.array_equal(blocks("left.sigmf-meta right.sigmf-meta --join rx --pulses 64"), x)
    # A shell's order is mended, but not the user's own.
    for i, row in enumerate(x):
        np.save(f"r{i}", row)
    assert np.array_equal(blocks(" ".join(f"r{i}.npy" for i in range(11, -1, -1)) + " --join rx --axes pulse"), x[::-1])


def check_raw_files():
    for i, (row, piece) in enumerate(zip(x, np.split(x.T, 12))):
        row.astype("c8").tofile(f"rx{i}.cf32"), piece.astype("c8").tofile(f"piece{i}.cf32")
    for arguments, doubted in ("rx*.cf32 --join rx", False), ("piece*.cf32 --join time", False), ("piece*.cf32", True):
        found = signals(io.BytesIO(sh(f"tb-import {arguments} --format cf32_le <radar.tb 2>said")))
        assert np.array_equal(found, [[x]]) and ("give --join rx" in open("said").read()) == doubted, arguments


def make_parts_that_do_not_belong():
    np.savez("two.npz", y=x, t=np.arange(300), I=x.real, Q=x.imag[:, 1:])
    with h5py.File("two.h5", "w") as file:
        file["run/y"], file["t"] = x, np.arange(300)
    with h5py.File("odd.h5", "w") as file:
        file["y"] = np.zeros(3, [("amplitude", "f4"), ("phase", "f4")])
    np.save("polar.npy", np.zeros(3, [("amplitude", "f4"), ("phase", "f4")]))
    np.save("a.npy", x[:6]), np.save("short.npy", x[6:, 1:]), np.save("turned.npy", np.asfortranarray(x[6:]))
    save_sigmf("slow", x.T[:, :6], 6, **{"core:sample_rate": 1e6}), save_sigmf("fast", x.T[:, 6:], 6, **{"core:sample_rate": 2e6})
    save_collection("lacking.sigmf-collection", ["slow", "gone"])
    save_archive("two.sigmf", ["slow", "fast"])
    save_sigmf("all", x.T, 12)
    open("cut.sigmf", "wb").write(open(save_archive("all.sigmf", ["all"]), "rb").read()[:9000])
    np.savez_compressed("bad.npz", x)
    damaged = bytearray(open("bad.npz", "rb").read())
    damaged[3000] ^= 1
    open("bad.npz", "wb").write(damaged)


def check_bounded_memory():
    def peak(arguments):
        sh(f"/usr/bin/time -f %M -o peak tb-import {arguments} --pulses 4096 --threads 1 <radar.tb >/dev/null")
        return int(open("peak").read())
    peaks = []
    for length in 1 << 14, 1 << 22:
        x = np.tile(np.random.default_rng(1).integers(-99, 99, (2, 512)).astype("f4").view("c8"), length // 256)
        np.savez("stored.npz", x), np.savez_compressed("deflated.npz", np.ascontiguousarray(x.T))
        with h5py.File("x.h5", "w") as file:
            file["I"], file["Q"] = x.real, x.imag
        for stem, row in zip("ab", x):
            np.save(stem, row), save_sigmf(stem, row, 1)
        peaks.append([peak(arguments) for arguments in (
            "stored.npz --axes rx,pulse", "deflated.npz --axes pulse,rx", "x.h5 --variable I,Q --axes rx,pulse",
            "a.npy b.npy --join rx --axes rx,pulse", save_archive("x.sigmf", ["a", "b"]) + " --join rx")])
    assert np.diff(peaks, axis=0).max() < 10000, peaks
