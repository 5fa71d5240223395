"""What patterns.bats makes and checks in Python."""
import os

import numpy as np
import tensorbeam as tb

from elements import (LINE, OFF_GRID, PHI, PLANE, THETA, accepted, check, coupled, errors, in_space, save_export,
                      save_positions, says, unit, variables)
from model import REFERENCE, cosines, header_of, sh, steering, table

field, RX = coupled(PLANE), '--rx rx.csv --rx-patterns a.npz'


def check_eight_monopoles():
    save_positions(PLANE)
    folder = os.environ["ROOT"] + "/tests/fixtures/nec-64"
    directions, y = np.loadtxt(folder + "/directions.csv", delimiter=",", skiprows=1), np.load(folder + "/rx-responses.npy")
    options = f"--rx {REFERENCE}/rx.csv --rx-patterns {folder}/rx.npz"
    accepted(options)
    real, ideal = (np.sqrt(np.mean(errors(f"tb-radar {o}", y, directions) ** 2)) for o in (options, f"--rx {REFERENCE}/rx.csv"))
    print(real, ideal)
    assert real <= 0.01 and ideal > 2


def check_hfss_patches():
    save_positions(PLANE)
    folder = os.environ["DATA"]
    directions, y = np.loadtxt(folder + "/directions.csv", delimiter=",", skiprows=1), np.load(folder + "/responses.npy")
    options = f"--rx-patterns {folder}/exportelement.txt"
    accepted(f"{options} --rx {folder}/rx.csv --polarization x")
    real, ideal = (np.sqrt(np.mean(errors(f"tb-radar {o}", y, directions) ** 2))
                   for o in (options, f"--rx {folder}/rx.csv --frequency 3.5e9 --phase-sign plus"))
    print(real, ideal)
    assert real <= 0.04 and ideal > 0.4


def check_order_of_64_monopoles():
    save_positions(PLANE)
    accepted(f"--tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv --tx-patterns $DATA/tx.npz --rx-patterns $DATA/rx.npz")
    positions = np.loadtxt(REFERENCE + "/tx.csv", delimiter=",", skiprows=1)
    save_positions(positions[np.r_[:10, 40, 11:40, 10, 41:64]])
    says(1, "in the same order", "--rx rx.csv --rx-patterns $DATA/tx.npz")
    save_positions(positions)
    says(1, "other phase sign", "--rx rx.csv --rx-patterns $DATA/tx.npz --phase-sign plus")


def check_header_holds_the_front():
    save_positions(PLANE)
    np.savez("a.npz", **variables(lambda t, f: 7 * field(t, f), np.arange(0, 181, 5), np.arange(0, 361, 5)))
    header = header_of(accepted(RX))
    found = header["radar"]["rx_patterns"]
    assert header["tb"] == 2 and found["theta_deg"] == list(THETA) and found["phi_deg"] == list(PHI)
    wanted = variables(field)["pattern"] * np.exp(2j * np.pi * np.moveaxis(cosines(THETA[:, None], PHI) @ PLANE.T, 2, 0))
    rings = np.degrees(np.arccos((np.arange(500) + 0.5) / 500))
    wanted /= np.sqrt(np.mean(abs(variables(field, rings)["pattern"]) ** 2))
    assert found["pattern"].dtype == np.complex64 and np.allclose(found["pattern"], wanted, rtol=1e-3)


def check_every_ordinary_grid():
    save_positions(PLANE)
    r = np.arange
    shuffled = np.random.default_rng(1).permutation
    for theta, phi in [(THETA, r(0, 361, 5)), (r(0, 181, 5), r(-180, 181, 5)), (THETA, r(-180, 180, 5)), (THETA[::-1], PHI[::-1]),
                       (r(-90, 91, 5), r(0, 181, 5)), (r(-180, 180, 5), r(0, 180, 5)), (r(-90, 91, 5), r(-90, 91, 5)),
                       (r(-90, 91, 5), PHI), (r(0, 360, 5), r(0, 180, 5)), (r(-87.5, 90, 5), r(0, 180, 5)), (r(0, 181, 4), r(0, 360, 4)),
                       (shuffled(THETA), shuffled(PHI)), (np.r_[0:30:3, 30:91:6], np.r_[0:170:5, 177, 180:361:4]),
                       (np.linspace(0, 90, 22, dtype="f4"), np.linspace(-180, 180, 78, dtype="f4"))]:
        print(theta[[0, -1]], phi[[0, -1]])
        np.savez("a.npz", **variables(field, theta, phi))
        check(RX, field)


def check_signed_theta():
    save_positions(PLANE)
    for phi in np.arange(0, 180, 5), np.arange(0, 181, 5):
        np.savez("a.npz", **variables(lambda t, f: np.sin(np.radians(t)) * field(t, f), np.arange(-90, 91, 5), phi))
        signed = header_of(accepted(RX))["radar"]["rx_patterns"]["pattern"]
        np.savez("a.npz", **variables(lambda t, f: np.sin(np.radians(t)) * field(t, f)))
        assert np.allclose(signed, header_of(accepted(RX))["radar"]["rx_patterns"]["pattern"], atol=1e-5)


def check_part_of_the_hemisphere():
    save_positions(PLANE)
    for phi in np.arange(-40, 41, 4), np.r_[0:41:4, 320:360:4]:
        np.savez("a.npz", **variables(field, np.arange(20, 61, 4), phi))
        check(RX, field, [[33.3, -21.1], [47.7, 1.3], [22.1, 38.5]])
    found = table("tb-radar --rx rx.csv | tb-synth --target 70,60 --snr 30 | tb-export y.npy && "
                  "tb-import y.npy --axes block,waveform,rx,pulse <radar.tb | tb-ml --targets 1")
    assert 20 - 1e-6 <= found["theta_deg"][0] <= 60 + 1e-6 and abs(found["phi_deg"][0]) <= 40 + 1e-6


def check_single_cut():
    save_positions(PLANE)
    signed = np.arange(-90, 91, 3)
    for positions, turn in (LINE, 0), (LINE[:, ::-1], 90):
        save_positions(positions)
        line = coupled(positions)
        for theta, phi in (signed, [0]), (signed, [180]), (np.arange(0, 91, 3), [0, 180]), (np.arange(0, 360, 3), [0]):
            np.savez("a.npz", **variables(line, theta, np.add(phi, turn)))
            check(RX, line, [[17.3, turn], [52.6, turn + 180], [1.1, turn + 180]])
    np.savez("a.npz", theta_deg=signed, phi_deg=90, pattern=line(signed, 90))
    check(RX, line, [[17.3, 90]])
    save_positions(PLANE)
    np.savez("a.npz", **variables(field, signed, [0]))
    says(1, "serves only a line along x", RX)
    np.savez("a.npz", **variables(field, signed, [45]))
    says(1, "must lie at phi = 0 or 90", RX)


def check_npz_and_mat_forms():
    save_positions(PLANE)
    import hdf5storage, scipy.io
    def read(path):
        return header_of(accepted(f"--rx rx.csv --rx-patterns {path}"))["radar"]["rx_patterns"]["pattern"]
    for positions, phi in (PLANE, PHI), (LINE, np.zeros(1)):
        save_positions(positions)
        given = variables(coupled(positions), THETA, phi)
        single = {**given, "pattern": given["pattern"].astype("c8"), "theta_deg": THETA.astype("i2"), "note": "measured"}
        np.savez("a.npz", **given)
        np.savez_compressed("b.npz", **single)
        np.savez("c.npz", **{**given, "pattern": np.asfortranarray(given["pattern"]).astype(">c16"), "phi_deg": phi[None]})
        scipy.io.savemat("d.mat", given)
        scipy.io.savemat("e.mat", single, do_compression=True, oned_as="column")
        hdf5storage.savemat("f.mat", {**given, "pattern": given["pattern"].squeeze()}, store_python_metadata=False, truncate_existing=True)
        for path in "b.npz", "c.npz", "d.mat", "e.mat", "f.mat":
            assert np.allclose(read(path), read("a.npz"), atol=1e-5), path


def check_real_table():
    save_positions(PLANE)
    np.savez("a.npz", **variables(lambda t, f: abs(field(t, f)).astype("f4")))
    check(RX, lambda t, f: abs(field(t, f)) * steering(PLANE, cosines(t, f)).T)


def check_both_sides():
    save_positions(PLANE)
    tx = np.c_[PLANE[:4, ::-1] + [3, 0], [0.1, 0.4, 0, 0.3]]
    save_positions(tx, "tx.csv")
    save_positions(np.c_[PLANE, np.full(6, 1.5)])
    for sign, name in (-1, "minus"), (1, "plus"):
        a, b = coupled(tx, sign), coupled(np.c_[PLANE, np.full(6, 1.5)], sign)
        np.savez("t.npz", **variables(a))
        np.savez("a.npz", **variables(b))
        np.save("y.npy", np.einsum("mk,nk->kmn", a(*OFF_GRID.T), b(*OFF_GRID.T))[..., None])
        found = table("tb-import y.npy --axes block,waveform,rx,pulse | tb-ml --targets 1",
                      accepted(f"{RX} --tx tx.csv --tx-patterns t.npz --phase-sign {name}"))
        assert np.allclose(np.c_[found["u"], found["v"]], cosines(*OFF_GRID.T), atol=5e-5)


def check_hfss_forms():
    save_positions(PLANE)
    plus, INDEX = coupled(PLANE, 1), "--rx-patterns export/index.txt"
    front = {"theta": (0, 90, 19)}
    for form, options in [({}, ""), ({"newline": "\r\n", "phi": (-180, 180, 73), **front}, "--rx rx.csv"),
                          ({"frequencies": (9e9, 1e10, 11e9), **front}, "--frequency 1e10"),
                          ({"frequencies": (), **front}, "--frequency 1e10"), ({"own": False, **front}, "--phase-sign plus"),
                          ({"own": False, "placed": False, **front}, "--rx rx.csv"), ({"placed": False, **front}, "--rx rx.csv"),
                          ({"along": "y", **front}, "--polarization y"),
                          ({"along": "theta", "theta": (-90, 90, 37), "phi": (0, 180, 37)}, "--polarization theta")]:
        print(form)
        save_export(PLANE, plus, **form)
        check(f"{INDEX} {options}", plus)
        radar = header_of("radar.tb")["radar"]
        assert radar["frequency"] == 1e10 and radar["phase_sign"] == "plus" and np.allclose(radar["rx"], PLANE) and "rx_z" not in radar
    check(f"{INDEX} --polarization theta --phase-sign minus", lambda t, f: plus(t, f).conj())
    # Each element may refer to a point at one offset from it.
    save_export(PLANE, lambda t, f: plus(t, f) * np.exp(2j * np.pi * unit(t, f) @ [1, 5, 0]), **front)
    check(INDEX, plus)
    assert header_of(accepted(f"{INDEX} --tx-patterns export/index.txt"))["radar"]["tx"].shape == (6, 2)


def check_faulty_hfss_exports():
    save_positions(PLANE)
    plus, INDEX, small = coupled(PLANE, 1), "--rx-patterns export/index.txt", {"theta": (0, 90, 10), "phi": (0, 360, 37)}
    def edited(path, old, new, status, words):
        text = open(path).read()
        assert old in text
        open(path, "w").write(text.replace(old, new, 1))
        says(status, words, INDEX)
        open(path, "w").write(text)
    save_export(PLANE, plus, (9e9, 1e10), **small)
    says(2, "2 frequencies from 9e+09 to 1e+10 Hz: choose one with --frequency", INDEX)
    says(1, "nearest table is for 1e+10 Hz", INDEX + " --frequency 24e9")
    says(0, "warning: export/index.txt: the nearest patterns are for 1e+10", INDEX + " --frequency 10.3e9")
    save_export(PLANE, plus, (), **small)
    says(2, "give --frequency", INDEX)
    save_export(PLANE, plus, placed=False, **small)
    says(2, "gives no positions: add --rx", INDEX)
    save_export(PLANE, plus, along="y", **small)
    says(2, "x holds 0% of the power in front, and y holds 100%: choose one with --polarization", INDEX)
    save_export(PLANE, plus, **small)
    says(1, "y holds 0% of the power in front, and x holds 100%: check --polarization", INDEX + " --polarization y")
    says(1, "name the .txt beside the .ffd", "--rx-patterns export/element_0.ffd")
    save_positions(PLANE[::-1])
    says(1, "check their order and --units, or leave --rx out", INDEX + " --rx rx.csv")
    edited("export/index.txt", "element_3", "element_9", 1, "needs its .ffd files beside it")
    edited("export/index.txt", " 0.0\n", "\n", 1, "line 2:")
    edited("export/index.txt", "X ", "X (mm)", 1, "in metres")
    edited("export/element_2.ffd", "0 90 10", "0 90 11", 1, "has 370 rows, but its theta and phi need 407")
    edited("export/element_2.ffd", "0 90 10", "0 45 10", 1, "element_2.ffd: its angles or its frequency differ")
    edited("export/element_2.ffd", "Frequencies 1", "Frequencies 2", 1, "announces 2 frequencies")
    edited("export/element_2.ffd", "e+10\n", "e+10\nnan", 1, "line 5:")


def check_misfit_to_positions():
    save_positions(PLANE)
    def refused(words, field, options=""):
        np.savez("a.npz", **variables(field))
        says(1, words, f"{RX} {options}")
    grid = 0.5 * np.array([(i, j) for i in range(3) for j in range(12)])
    for positions in PLANE, grid:
        save_positions(positions)
        right = coupled(positions)
        refused("other phase sign: give --phase-sign plus", coupled(positions, 1))
        refused("other phase sign: give --phase-sign minus", right, "--phase-sign plus")
        refused("already refer to each element", lambda t, f: right(t, f) * np.exp(2j * np.pi * np.moveaxis(cosines(t, f) @ positions.T, 2, 0)))
        refused("x and y swapped", coupled(positions[:, ::-1]))
        refused("y mirrored", coupled(positions * [1, -1]))
        refused("times as large as the positions: check --units", right, "--units half-wavelengths")
        refused("times as large as the positions: check --units", right, "--units mm --frequency 1e10")
        refused("times as large as the positions: check --units", right, "--units m --frequency 1e10")
        refused("in the same order", coupled(positions[np.r_[1, 0, 2:len(positions)]]))
        refused(f"patterns of 5 elements, but there are {len(positions)} positions", coupled(positions[:5]))
    refused("in the same order", coupled(grid.reshape(3, 12, 2).transpose(1, 0, 2).reshape(-1, 2)))
    save_positions(LINE)
    np.savez("a.npz", **variables(coupled(LINE, 1), np.arange(-90, 91, 2), [0]))
    says(1, "other phase sign", RX)


def check_another_origin():
    save_positions(PLANE)
    for origin in [2, -1, 0], [0, 14, 0], [0, 0, -3]:
        np.savez("a.npz", **variables(coupled(in_space(PLANE) - origin)))
        says(0, "another origin, near (%d, %d, %d)" % tuple(origin), RX)
        assert errors(f"tb-radar {RX}", field(*OFF_GRID.T).T, OFF_GRID).max() < 0.003


def check_strong_coupling_raises_no_doubt():
    save_positions(PLANE)
    rng = np.random.default_rng(2)
    for spacing, shape, strength in (0.5, (4, 4), 0.35), (0.25, (4, 4), 0.18), (0.15, (3, 1), 0.2), (0.5, (8, 1), 0.6), (0.5, (1, 1), 0):
        positions = spacing * np.array(list(np.ndindex(shape)))
        save_positions(positions)
        np.savez("a.npz", **variables(coupled(positions, -1, strength)))
        accepted(RX)
    save_positions(PLANE)
    given = variables(field, np.arange(0, 91), np.arange(0, 360, 2))
    given["pattern"] += 0.05 * rng.normal(size=(*given["pattern"].shape, 2)) @ [1, 1j]
    np.savez("a.npz", **given)
    accepted(RX)
    normals = unit(np.tile(np.arange(-60, 61, 20), 2), 0)
    cylinder = 1.4 * normals + np.repeat([[0, 0, 0], [0, 0.5, 0]], 7, 0)
    def outwards(t, f):
        return np.moveaxis((1 + unit(t, f) @ normals.T) ** 2 * np.exp(-2j * np.pi * unit(t, f) @ (cylinder + 0.15 * normals).T), -1, 0)
    save_positions(cylinder)
    np.savez("a.npz", **variables(outwards))
    check(RX, outwards)


def check_dense_dipoles_raise_no_doubt():
    save_positions(PLANE)
    from scipy.special import sici
    def mutual(d):
        """Half-wave dipoles side by side, d wavelengths apart."""
        (s0, c0), (s1, c1), (s2, c2) = (sici(2 * np.pi * x) for x in (d, np.hypot(d, 0.5) + 0.5, np.hypot(d, 0.5) - 0.5))
        return 30 * (2 * c0 - c1 - c2) - 30j * (2 * s0 - s1 - s2)
    rng = np.random.default_rng(3)
    for spacing in 0.15, 0.25, 0.35, 0.5:
        for shape in (3, 1), (8, 1), (3, 3), (6, 6):
            for load in 73 - 42.5j, 50, 15 - 42.5j:
                p = spacing * (np.array(list(np.ndindex(shape))) + rng.uniform(-0.2, 0.2, (np.prod(shape), 2)))
                mix = np.linalg.inv(mutual(np.linalg.norm(p[:, None] - p, axis=-1) + 1e-5) + load * np.eye(len(p)))
                save_positions(p)
                np.savez("a.npz", **variables(lambda t, f: np.sin(np.radians(t)) * np.moveaxis(
                    np.exp(2j * np.pi * cosines(t, f) @ p.T) @ mix, -1, 0)))
                print(spacing, shape, load)
                accepted(RX + " --phase-sign plus")


def check_faulty_tables():
    save_positions(PLANE)
    good = variables(field)
    def told(status, words, **changes):
        np.savez("a.npz", **{key: value for key, value in {**good, **changes}.items() if value is not None})
        says(status, words, RX)
    strong = coupled(PLANE, -1, 0.5)
    told(0, "steps of 30 degrees in phi are too coarse", **variables(strong, THETA, PHI[::6]))
    told(0, "steps of 45 degrees in theta are too coarse", **variables(field, THETA[::9]))
    told(1, "too coarse", **variables(lambda t, f: field(t, f) * np.cos(28 * np.radians(f)), THETA, PHI))
    told(1, "looks like radians", theta_deg=np.radians(THETA), phi_deg=np.radians(PHI))
    told(1, "looks like radians", phi_deg=np.radians(PHI))
    told(1, "looks like dB", pattern=20 * np.log10(abs(good["pattern"]) / 3))
    told(1, "looks like dB", pattern=6 + 0 * good["pattern"].real + 20 * np.log10(0.1 + np.cos(np.radians(THETA)))[:, None])
    told(1, "has NaN or Inf at theta 40, phi 0", pattern=np.where(THETA[:, None] == 40, np.nan, good["pattern"]))
    told(1, "element 5 (from 0) is zero", pattern=good["pattern"] * (np.arange(6) < 5)[:, None, None])
    told(1, "[N, 19, 72] is needed: reorder", pattern=good["pattern"].T)
    told(1, "not a mesh", theta_deg=THETA[:, None] + 0 * PHI)
    told(1, "theta holds nan", theta_deg=THETA * np.nan)
    told(1, "theta ([19]), but no theta_deg: save", theta_deg=None, theta=THETA)
    told(1, "holds Python objects", pattern=np.array([None]))
    told(1, "turn the model", **variables(field, [90]))
    told(1, "if theta is an elevation", **variables(lambda t, f: field(90 - t, f), np.arange(-90, 91, 5)))
    told(1, "two separate wedges", **variables(field, np.arange(-60, 61, 5), np.arange(-30, 31, 5)))
    told(1, "same values on both sides", **variables(field, np.arange(-30, 61, 5), np.arange(0, 180, 5)))
    np.savez("a.npz", **variables(lambda t, f: np.where(t > 90, np.nan, field(t, f)), np.arange(0, 181, 5)))
    accepted(RX)
    says(2, "--polarization has no effect", RX + " --polarization x")
    np.savez("a.npz", **good)
    whole = open("a.npz", "rb").read()
    for content in whole[:-100], whole[:9000] + b"\1" + whole[9001:], b"":
        open("a.npz", "wb").write(content)
        says(1, "a.npz is damaged", RX)
    import scipy.io
    scipy.io.savemat("a.mat", {"theta": THETA})
    says(1, "save theta_deg, phi_deg and pattern", "--rx rx.csv --rx-patterns a.mat")


def check_tilted_and_volume_arrays():
    save_positions(PLANE)
    tetrahedron = 0.2 * np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
    for positions in tetrahedron, np.c_[PLANE, 0.3 * PLANE[:, 0]]:
        np.savetxt("rx.csv", positions, delimiter=",")
        check("--rx rx.csv", lambda t, f: np.exp(-2j * np.pi * positions @ unit(t, f).T), most=1e-3)
        sh("tb-export p.npy --field rx <radar.tb")
        assert np.array_equal(np.load("p.npy"), positions)


def check_stream_version():
    save_positions(PLANE)
    def version(command):
        return header_of(sh(command))["tb"]
    flat = header_of(accepted("--rx rx.csv --tx rx.csv"))
    for z in np.full(6, 3.0), np.linspace(0, 0.019, 6):
        save_positions(np.c_[PLANE, z])
        header = header_of(sh("tb-radar --rx rx.csv --tx rx.csv"))
        assert header["tb"] == 1 and header["radar"].keys() == flat["radar"].keys()
        assert np.array_equal(header["radar"]["rx"], PLANE)
    CHAINS = ["cat", "tb-synth", "tb-synth | tb-mfilter", "tb-synth | tb-mfilter | tb-ml", "tb-synth | tb-mfilter | tb-scan --spectrum"]
    for options in "--grid 2x2 --tolerance 1,5", "--board xwr1843 --chirp-slope 6e13 --sample-rate 2e6 --frequency 77e9":
        assert [version(f"tb-radar {options} | {chain}") for chain in CHAINS[:3]] == [1] * 3
    assert [version(f"tb-radar --rx rx.csv --tx rx.csv | {chain}") for chain in CHAINS] == [1] * 5
    save_positions(np.c_[PLANE, np.linspace(0, 0.1, 6)])
    assert [version(f"tb-radar --rx rx.csv --tx rx.csv | {chain}") for chain in CHAINS] == [2] * 5


def check_antennas_are_shown_and_kept():
    save_positions(PLANE)
    positions = np.c_[PLANE, np.linspace(0, 0.5, 6)]
    save_positions(positions)
    np.savez("a.npz", **variables(coupled(positions)))
    header = header_of(accepted(RX + " --tx rx.csv"))
    coupling = np.eye(6) + 0.1j
    header["radar"]["tx_coupling"] = tb.Tensor(coupling, ("port", "element"))
    del header["tb"]
    tb.write(header, [], "radar.tb")
    assert header_of("radar.tb")["tb"] == 2
    for name, wanted in ("tx", positions), ("tx_coupling", coupling), ("rx_patterns", header["radar"]["rx_patterns"]["pattern"]):
        sh(f"tb-export x.npy --field {name} <radar.tb")
        assert np.array_equal(np.load("x.npy"), wanted), name
