#!/usr/bin/env bats
# tb-fold, tb-esprit and tb-lut.
load ../support/common

@test "the reference blocks give estimates.csv" {
    reference_blocks | tb-fold >folded.tb
    py <<'PY'
stored = np.genfromtxt(REFERENCE + "/estimates.csv", delimiter=",", names=True, dtype=None, encoding="ascii")
for method in "matrix", "hosvd", "tev":
    wanted = np.c_[stored["theta_deg"], stored["phi_deg"]][stored["method"] == method]
    found = table(f"tb-esprit --method {method} <folded.tb")
    found = np.c_[found["theta_deg"], found["phi_deg"]]
    model = np.vstack([esprit(y, 2, method) for y in signals("folded.tb")])
    assert np.abs(model - found).max() < 1e-7
    assert np.abs(found - wanted).max() < 5e-4
PY
}

@test "every method equals the NumPy model, also in heavy noise and for other sizes" {
    py <<'PY'
for virtual, count, pulses, snr in ("4x4", 2, 8, -5), ("3x5", 3, 6, 10), ("2x3", 1, 70, 0), ("5x4", 4, 19, 30):
    targets = " ".join(f"--target {t}" for t in ["31,66", "39,71", "35,74", "36,65"][:count])
    sh(f"""tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv |
        tb-design --theta 30:40 --phi 65:75 --virtual ura:{virtual} --minimize squares |
        tb-synth {targets} --pulses {pulses} --snr {snr} --blocks 30 --emit snapshots | tb-fold >folded.tb""")
    for method in "matrix", "hosvd", "tev":
        found = table(f"tb-esprit --method {method} --targets {count} <folded.tb")
        wanted = np.vstack([esprit(y, count, method) for y in signals("folded.tb")])
        inside = wanted[:, 0] < 90
        assert np.abs(np.c_[found["theta_deg"], found["phi_deg"]] - wanted)[inside].max() < 1e-5
PY
}

@test "without the table the paper's design reads (34, 66) as (34.0218, 65.8642)" {
    reference_design | tb-synth --target 34,66 --snr inf | tb-mfilter | tb-fold |
        tb-esprit --method matrix | tb-print | expect 'near(theta_deg, 34.0218, 2e-4)' 'near(phi_deg, 65.8642, 2e-4)'
}

@test "with the table, one noise-free target comes back within 0.002 degrees" {
    py <<'PY'
rng = np.random.default_rng(5)
truth = np.vstack([[[30, 65], [30, 75], [40, 65], [40, 75]], rng.uniform([30, 65], [40, 75], (26, 2))])
radar = f"tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv | tb-design --theta 30:40 --phi 65:75"
designs = [f"--weights {REFERENCE}/weights.npy"] + [
    f"--virtual {shape} --map {map} --minimize {goal}" for shape in ("ura:4x4", "l:4x4", "cross:4x4")
    for map in ("cosines", "sines") for goal in ("squares", "power")]
for design in designs:
    header = header_of(sh(f"{radar} {design} | tee design.tb"))
    np.save("f.npy", response(header["radar"], cosines(*truth.T)))
    for method in "tev", "hosvd", "matrix":
        found = table(f"tb-import f.npy --axes block,channel <design.tb | tb-fold | tb-esprit --method {method} | tb-lut")
        miss = np.abs(np.c_[found["theta_deg"], found["phi_deg"]] - truth).max()
        assert miss < 0.002 and not found["flags"].any(), (design, method, miss)
PY
}

@test "a virtual line gives its one cosine, along x or y" {
    py <<'PY'
x = np.sort(np.random.default_rng(1).uniform(0, 7, 16))
for axis, phi in (0, 0), (1, 90):
    np.savetxt("line.csv", np.roll(np.c_[x, 0 * x], axis, 1))
    for goal in ("squares", "power"):
        sh(f"""tb-radar --tx line.csv --rx line.csv |
            tb-design --theta 10:30 --phi {phi} --virtual ula:6 --minimize {goal} >design.tb""")
        for method in "tev", "hosvd", "matrix":
            found = table(f"""for t in 10 17 30; do tb-synth --target $t,{phi} --snr inf <design.tb; done |
                tb-mfilter | tb-fold | tb-esprit --method {method} | tb-lut""")
            assert np.abs(found["theta_deg"] - [10, 17, 30]).max() < 0.002 and not found["vu"[axis]].any()
PY
}

@test "sectors across 180 degrees, around the zenith, and with a wide spacing work" {
    one() {
        reference_radar | tb-design --minimize squares "${@:2}" | tb-synth --target "$1" --snr inf |
            tb-mfilter | tb-fold | tb-esprit | tb-lut | tb-print |
            expect "near(theta_deg, ${1%,*}, 0.002)" "near(phi_deg, ${1#*,}, 0.002)"
    }
    one 35,-175 --theta 30:40 --phi 170:190
    one 35,175 --theta 30:40 --phi 170:-170
    one 35,-175 --theta 30:40 --phi 170:190 --map sines
    one 4,-100 --theta 0:10
    one 38,72 "${SECTOR[@]}" --virtual ura:3x3 --spacing 1.4
}

@test "targets that share u, share v or lie on a diagonal are paired rightly; so are three" {
    py <<'PY'
centre = cosines(35, 70)
layouts = [[[-x, -y], [x, y]] for x, y in [(0, .03), (.03, 0), (.02, .02), (.02, -.02)]]
layouts += [[[0, .03], [0, -.03], [.03, -.03]]]
for shape in "ura:4x4", "l:4x4", "cross:4x4":
    sh(f"""tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv |
        tb-design --theta 30:40 --phi 65:75 --minimize squares --virtual {shape} >design.tb""")
    for layout in layouts:
        uv = centre + layout
        targets = " ".join("--target %.12f,%.12f" % t for t in zip(*angles(*uv.T)))
        for method in "tev", "hosvd", "matrix":
            found = table(f"tb-synth {targets} --snr inf <design.tb | tb-mfilter | tb-fold | tb-esprit --method {method} | tb-lut")
            distances = np.linalg.norm(np.c_[found["u"], found["v"]][:, None] - uv, axis=2)
            assert distances.shape == (len(uv),) * 2 and distances.min(0).max() < 1e-5, (shape, layout, method)
PY
}

@test "moving the array, reordering it or removing the truth changes no estimate" {
    py <<'PY'
rng = np.random.default_rng(3)
tx, rx = (np.loadtxt(f"{REFERENCE}/{name}.csv", delimiter=",", skiprows=1) for name in ("tx", "rx"))
weights, blocks = np.load(REFERENCE + "/weights.npy"), np.load(REFERENCE + "/blocks.npy")
def estimates(shift, tx_order, rx_order, design):
    np.savetxt("tx.csv", tx[tx_order] + shift), np.savetxt("rx.csv", rx[rx_order] + shift)
    np.save("e.npy", weights[tx_order]), np.save("y.npy", blocks[:, :, rx_order])
    found = table(f"""tb-radar --tx tx.csv --rx rx.csv | tb-design --theta 30:40 --phi 65:75 {design} |
        tb-import y.npy --axes block,waveform,rx,pulse | tb-fold | tb-esprit | tb-lut""")
    return np.c_[found["theta_deg"], found["phi_deg"]]
for design in "--weights e.npy", "--minimize squares":
    plain = estimates(0, slice(None), slice(None), design)
    assert np.abs(estimates([123.4, -56.7], rng.permutation(64), rng.permutation(8), design) - plain).max() < 1e-6
PY
    reference_design | tb-synth "${PAIR[@]}" --blocks 5 >a.tb
    py -c 'tb.write(header_of("a.tb"), [{"data": b["data"]} for _, b in tb.blocks("a.tb")], "b.tb")'
    chain() { tb-mfilter | tb-fold | tb-esprit | tb-lut | tb-print; }
    cmp <(chain <a.tb) <(chain <b.tb)
    chain <b.tb | expect 'rows == 10'
}

@test "a table built ahead equals the header's, and a wrong one is refused" {
    reference_design | tee design.tb | tb-lut --build --method hosvd >table.tb
    tb-synth "${PAIR[@]}" --emit snapshots <design.tb | tb-fold >folded.tb
    tb-esprit --method hosvd <folded.tb >doa.tb
    tb-lut <doa.tb | tee corrected.tb | tb-print >a.csv
    tb-lut --table table.tb <doa.tb | tb-print | cmp - a.csv
    refuses 1 'already' tb-lut <corrected.tb
    tb-esprit <folded.tb >tev.tb
    refuses 1 'for --method hosvd, but the estimates come from tev' tb-lut --table table.tb <tev.tb
    reference_radar | tb-design "${SECTOR[@]}" --minimize squares | tb-lut --build >other.tb
    refuses 1 'another radar or design' tb-lut --table other.tb <tev.tb
}

@test "an estimate outside the table passes on unchanged and flagged" {
    reference_radar | tb-design "${SECTOR[@]}" --minimize squares |
        tb-synth --target 20,70 --snr inf --emit snapshots | tb-fold | tb-esprit >doa.tb
    tb-lut <doa.tb 2>log | tb-print | tee after.csv | expect 'flags.astype(int) & 4 == 4'
    cmp <(cut -d, -f1-6 after.csv) <(tb-print <doa.tb | cut -d, -f1-6)
    grep -q '1 estimate has flag 4, outside the table' log
}

@test "without a design the co-array's largest grid is used, though rounded, shuffled or doubled" {
    py <<'PY'
rng = np.random.default_rng(1)
pitch = 0.4937
np.savetxt("tx.csv", rng.permutation([[0, 0], [3, 0], [0, 2], [3, 2], [9, 7]]) * pitch, "%.2f")
np.savetxt("rx.csv", rng.permutation([[x, y] for x in range(4) for y in range(2)]) * pitch, "%.2f")
out = sh("tb-radar --tx tx.csv --rx rx.csv | tb-synth --target 30,40 --target 50,-110 --snr 40 | tb-mfilter | tb-fold")
(header, block), = tb.blocks(io.BytesIO(out))
assert block["data"].shape == (7, 4, 1, 8) and np.allclose(header["fold"]["virtual"]["spacing"], pitch, atol=2e-3)
found = table("tb-esprit", out)
assert np.allclose(found["theta_deg"], [30, 50], atol=0.3) and np.allclose(found["phi_deg"], [40, -110], atol=0.3)
PY
    reference_radar | tb-synth --emit snapshots >irregular.tb
    refuses 1 'no filled grid or line: put tb-design' tb-fold <irregular.tb
}

@test "more targets than can be identified is an error that gives the most" {
    reference_blocks | tb-fold >folded.tb
    refuses 1 'can identify at most 8' tb-esprit --targets 9 <folded.tb
    line_array 4 | tb-synth --target 10,0 | tb-fold >line.tb
    refuses 1 'can identify at most 3' tb-esprit --targets 4 <line.tb
    line_array 4 | tb-synth --target 10,0 --snr inf | tb-fold | tb-esprit --targets 2 | tb-print |
        expect 'rows == 1' 'flags == 8'
}

@test "the measured TI frame gives its two targets" {
    need_data ti-2tx4rx
    ti_radar | tb-import "$DATA/cube.npy" --axes pulse,channel,sample >samples.tb
    tb-mfilter --range 60 <samples.tb | tb-fold | tb-esprit --targets 2 | tb-print |
        expect 'near(u, [-0.213, 0.109], 0.01)' 'v == 0' 'range_bin == 60'
    tb-mfilter --range 107 <samples.tb | tb-fold | tb-esprit --targets 1 | tb-print | expect 'near(u, 0.035, 0.01)'
}
