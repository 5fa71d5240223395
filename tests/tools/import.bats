#!/usr/bin/env bats
# tb-import, tb-export and the Python module.
load ../support/common

fmcw() {
    tb-radar --board xwr1642 --chirp-slope 60e12 --sample-rate 2.5e6
}

@test ".npy loads in every axis order, type, byte order, layout and version" {
    tb-radar --grid 3x1 --pick-rx 2 >radar.tb
    py <<'PY'
import itertools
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
PY
}

@test "a file that does not fit the radar is refused with both shapes" {
    reference_design >radar.tb
    blocks=$REFERENCE/blocks.npy
    refuses 1 'shape \[4, 16, 8, 8\], but as block,rx,waveform,pulse.*needs \[any, 8, 16, any\].*order' \
        tb-import "$blocks" --axes block,rx,waveform,pulse <radar.tb
    [ ! -s refused.out ]
    refuses 1 'names 3 axes' tb-import "$blocks" --axes waveform,rx,pulse <radar.tb
    refuses 2 'shape \[4, 16, 8, 8\].*--axes' tb-import "$blocks" <radar.tb
    head -c 9000 "$blocks" >cut.npy
    refuses 1 'holds 8872 bytes of numbers.*needs 32768' tb-import cut.npy --axes block,waveform,rx,pulse <radar.tb
    py -c 'np.save("o.npy", np.array([{}], object)), np.savez("z.npz", a=1, b=[2]), np.save("s.npy", np.zeros(2, "f4,f4"))'
    refuses 1 'holds Python objects' tb-import o.npy <radar.tb
    refuses 1 'a \(\[\]\), b \(\[1\]\): choose one with --variable' tb-import z.npz <radar.tb
    refuses 1 'records with named fields' tb-import s.npy <radar.tb
}

@test ".mat loads plain, compressed and from a struct; several variables are listed" {
    line_array 3 >radar.tb
    py <<'PY'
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
PY
    refuses 1 'holds fs \(double \[1, 1\]\), x \(complex single \[3, 5, 4\]\), s \(struct.*--variable' tb-import many.mat <radar.tb
    refuses 1 'fields cube, note' tb-import many.mat --variable s <radar.tb
    head -c 700 one.mat >cut.mat
    refuses 1 'damaged' tb-import cut.mat --axes rx,pulse,block <radar.tb
}

@test "a large .mat, v5 or v7.3, is read a block at a time" {
    line_array 4 >radar.tb
    py <<'PY'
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
PY
}

@test "raw I/Q and SigMF load, from a file or a pipe" {
    line_array 3 >radar.tb
    py <<'PY'
import json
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
PY
    line_array 5 >five.tb
    refuses 1 'interleaves 3 channels, but .* has 5' tb-import r.sigmf-meta <five.tb
    refuses 1 'holds 600 bytes of samples, which is no whole number of frames of 96 bytes' \
        tb-import x.bin --format ci32 --shape 4,3 <radar.tb
    refuses 1 'holds 600 bytes.*frames of 96' tb-import <(cat x.bin) --format ci32 --shape 4,3 <radar.tb
    refuses 2 'give --format' tb-import x.bin <radar.tb
}

@test "DCA1000 captures load in both lane layouts, and with I and Q swapped" {
    fmcw >radar.tb
    py <<'PY'
parts = np.random.default_rng(1).integers(-999, 999, (2, 5, 2, 4, 6, 2)).astype("<i2")  # frame, pulse, tx, rx, sample
wanted = (parts @ [1, 1j]).transpose(0, 2, 3, 1, 4)
for swap, data in ("", parts), ("--swap-iq", parts[..., ::-1]):
    for name, stored in ("dca1000", data.reshape(-1, 2, 2).transpose(0, 2, 1)), ("dca1000-4lane", data.transpose(0, 1, 2, 4, 5, 3)):
        stored.tofile("adc.bin")
        for shape in "5,8,6", "5,2,4,6":
            sh(f"tb-import adc.bin --format {name} --shape {shape} {swap} <radar.tb >a.tb")
            assert np.array_equal(signals("a.tb"), wanted), (name, swap)
PY
}

@test "a 2 GB capture streams in under 100 MB" {
    sanitized && skip "the sanitizer keeps freed memory"
    head -c 524288 /dev/zero | tr '\0' '\1' >adc.bin
    truncate -s 2G adc.bin
    fmcw | /usr/bin/time -f %M -o memory tb-import adc.bin --format dca1000 --shape 128,8,128 2>log | tb-print --header >/dev/null
    grep -q '4095 of 4096 blocks' log
    (($(<memory) < 100000))
}

@test "a covariance gives the estimates of its snapshots, also with its diagonal zeroed" {
    tb-radar --grid 3x3 --jitter 0.2 | tb-export rx.npy --field rx
    py <<'PY'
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
PY
    refuses 1 'not Hermitian.*for samples' tb-import y.npy --covariance <radar.tb
    refuses 0 'give --covariance' tb-import r.npy --axes rx,pulse <radar.tb
    tb-import r.npy --covariance <radar.tb >r.tb
    refuses 2 'give --targets K' tb-scan <r.tb
}

@test "unsigned int16, clipping, a dead channel and swapped axes are named" {
    fmcw >radar.tb
    py <<'PY'
rng = np.random.default_rng(1)
x = np.round(rng.standard_normal((32, 8, 32, 2)) * 100) @ [1, 1j] + np.round(300 * np.exp(1j * np.arange(32)))
np.save("good.npy", x), np.save("wrapped.npy", x.real % 65536 + 1j * (x.imag % 65536))
np.save("clipped.npy", x.view(float).clip(-400, 399).view(complex)), np.save("dead.npy", x * (np.arange(8) != 5)[:, None])
PY
    load_file() { tb-import "$1.npy" --axes "${AXES:-pulse,channel,sample}" "${@:2}" <radar.tb; }
    load_file good 2>log | tb-print >good.csv
    [ ! -s log ]
    refuses 1 'int16 samples stored as unsigned: give --signed' load_file wrapped
    load_file wrapped --signed | tb-print | cmp - good.csv
    refuses 0 'sit at -400 or 399, so the recording is clipped' load_file clipped
    refuses 0 'dead channel: 5 ' load_file dead
    AXES=sample,channel,pulse refuses 0 'wrong order in --axes' load_file good
}

@test "a DC offset is flagged or removed, and steady sources stay" {
    py <<'PY'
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
PY
    tb-radar --grid 2x2 | tee radar.tb | tb-synth --target 0,0,doppler=0 --pulses 64 --emit snapshots | tb-export still.npy
    tb-import still.npy --axes block,waveform,rx,pulse <radar.tb 2>log | tb-ml | tb-print | expect 'rows == 1' 'flags < 128'
    [ ! -s log ]
}

@test "every public .npy and .mat file loads with its values or says what it holds" {
    need_data formats
    line_array 1 >radar.tb
    py <<'PY'
import glob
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
PY
}

@test "exports open in NumPy and SciPy, and the antennas' signals make the simulated echo" {
    reference_design | tb-synth --target 34,66 --snr inf --blocks 3 >a.tb
    tb-mfilter <a.tb | tb-ml >doa.tb
    for ending in npy mat; do
        for field in data weights waveforms tx rx codes; do tb-export $field.$ending --field $field <a.tb; done
    done
    tb-export doa.mat --concatenate <doa.tb
    py <<'PY'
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
PY
}

@test "a failed export leaves the file as it was; an empty block keeps its place" {
    tb-radar --grid 2x2 | tb-synth --blocks 3 --emit snapshots >a.tb
    head -c -100 a.tb >cut.tb
    mkdir out
    for file in out/a.npy out/a.mat; do
        echo precious >$file
        refuses 1 'cut at byte' tb-export $file <cut.tb
        [[ $(<$file) == precious ]]
    done
    refuses 1 'cut at byte' tb-export out/new.npy <cut.tb
    [[ $(ls -A out) == $'a.mat\na.npy' ]]
    py <<'PY'
blocks = [b for _, b in tb.blocks("a.tb")]
blocks[0].update(data=tb.Tensor(np.zeros(0), ["none"]), error="lost")
tb.write(header_of("a.tb"), blocks, "b.tb")
sh("tb-export b.npy <b.tb")
assert np.isnan(np.load("b.npy")[0]).all() and np.array_equal(np.load("b.npy")[1:], signals("a.tb")[1:])
PY
}

@test "an axis of interleaved chirps is split into pulses and transmitters" {
    fmcw >radar.tb
    py <<'PY'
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
PY
    refuses 1 'name that axis chirp' tb-import a.mat --axes sample,rx,pulse <radar.tb
    refuses 1 '19 chirps' tb-import odd.npy --axes sample,rx,chirp <radar.tb
}

@test "real FMCW samples give each target once, without its mirror image" {
    fmcw | tee radar.tb | tb-synth --target 20,0,range=40,doppler=5 --pulses 32 | tb-export cube.npy
    py -c 'np.save("real.npy", np.load("cube.npy").real)'
    tb-import real.npy --axes block,waveform,rx,pulse,sample <radar.tb >real.tb
    tb-mfilter <real.tb | tb-detect --pfa 1e-9 | tb-ml | tb-print | expect 'range_bin == [40]' 'near(u, 0.342, 0.01)'
    refuses 1 'bins 0 to 127' tb-mfilter --range 0:128 <real.tb
}

@test "of many dead channels the first are named, and the rest counted" {
    line_array 64 >radar.tb
    py -c 'x = np.random.default_rng(1).normal(size=(64, 100)).view(complex); x[9:26] = 0; np.save("x.npy", x)'
    refuses 0 'dead channel: 9, 10, .* 17, 18 and 7 more \(' tb-import x.npy --axes rx,pulse <radar.tb
}
