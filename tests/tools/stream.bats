#!/usr/bin/env bats
# The stream format and the loop that all filters share.
load ../support/common

small() {
    tb-radar --grid 2x2 | tb-synth --target 20,30 --emit snapshots "$@"
}

@test "plain msgpack and NumPy read a stream" {
    reference_blocks >a.tb
    py <<'PY'
header, *blocks, end = frames("a.tb")
assert (header["tb"], header["kind"], header["content"]) == (1, "header", "snapshots")
assert [entry["command"].split()[0] for entry in header["history"]] == ["tb-radar", "tb-design", "tb-import"]
assert end == {"kind": "end", "blocks": 4} and [b["index"] for b in blocks] == [0, 1, 2, 3]
array = lambda t: np.frombuffer(t["data"], t["dtype"]).reshape(t["shape"])
assert blocks[0]["data"]["axes"] == ["waveform", "rx", "pulse"]
assert np.array_equal([array(b["data"]) for b in blocks], np.load(REFERENCE + "/blocks.npy"))
assert np.array_equal(array(header["radar"]["weights"]), np.load(REFERENCE + "/weights.npy"))
PY
}

@test "keys may come in any order, and unknown ones pass through" {
    small --blocks 2 >a.tb
    py <<'PY'
extra = {"site": ["roof", 3, {"x": b"\0\1"}], "stamp": msgpack.ExtType(5, b"abc")}
changed = [dict(reversed([*f.items(), *extra.items()])) for f in frames("a.tb")]
changed[0]["radar"]["serial"] = 7
out = list(msgpack.Unpacker(io.BytesIO(sh("tb-fold | tb-esprit | tb-lut", b"".join(map(msgpack.packb, changed))))))
assert len(out) == 4 and all(f[k] == v for f in out for k, v in extra.items())
assert out[0]["radar"]["serial"] == 7
PY
}

@test "a missing or misplaced stage is named" {
    tb-radar --grid 2x2 | tee radar.tb | tb-synth --target 1,2 >samples.tb
    refuses 1 'holds samples, but folded snapshots are needed: put "tb-mfilter \| tb-fold"' tb-esprit <samples.tb
    [ ! -s refused.out ]
    refuses 1 'put "tb-synth" before it' tb-mfilter <radar.tb
    refuses 1 'right after tb-radar or tb-design' tb-synth <samples.tb
    refuses 1 'not a tensorbeam stream' tb-print <"$REFERENCE/tx.csv"
    refuses 1 'input is empty' tb-print </dev/null
}

@test "a cut stream fails every later stage, and its whole blocks still come out" {
    small --blocks 5 | head -c -500 >cut.tb
    refuses 1 'cut at byte [0-9]+, [0-9]+ bytes into a frame.*after 4 blocks' tb-fold <cut.tb
    tb-esprit <refused.out >doa.tb || true
    refuses 1 'after 4 blocks without its end' tb-print <doa.tb
    expect 'block == [0, 1, 2, 3]' <refused.out
}

@test "a failure between concatenated streams does not look like an end" {
    { small; tb-radar --grid 2x2; } >mixed.tb
    refuses 1 'holds only a radar' tb-fold <mixed.tb
    mv refused.out folded.tb
    refuses 1 'without its end' tb-esprit <folded.tb
}

@test "a header in the middle of a stream shows that its end was lost" {
    small --blocks 2 >a.tb
    py -c 'parts = frames("a.tb"); open("lost.tb", "wb").write(b"".join(map(msgpack.packb, parts[:-1] + parts)))'
    refuses 1 'new header follows 2 blocks with no end' tb-cat <lost.tb
}

@test "the rows before a malformed frame are all printed" {
    small --blocks 40 | tb-ml >doa.tb
    py -c 'open("bad.tb", "wb").write(b"".join(map(msgpack.packb, frames("doa.tb")[:-1] + [{"kind": "?"}])))'
    refuses 1 'must be header, block or end' tb-print <bad.tb
    tb-print <doa.tb | cmp - refused.out
}

@test "concatenated streams keep their own radars" {
    { small --snr inf; tb-radar --grid 3x3 | tb-synth --target 50,-60 --snr inf --emit snapshots; } |
        tb-fold | tb-esprit | tb-print | expect 'near(theta_deg, [20, 50], 1e-4)' 'near(phi_deg, [30, -60], 1e-4)'
}

@test "a frame that disagrees with its payload, its header or its count ends the run" {
    small >a.tb
    py <<'PY'
def variant(name, change):
    parts = frames("a.tb")
    change(*parts)
    open(name, "wb").write(b"".join(map(msgpack.packb, parts)))
variant("payload.tb", lambda h, b, e: b["data"].update(shape=[4, 4, 9]))
variant("shape.tb", lambda h, b, e: b["data"].update(shape=[2, 8, 8]))
variant("count.tb", lambda h, b, e: e.update(blocks=2))
variant("version.tb", lambda h, b, e: h.update(tb=3))
variant("weights.tb", lambda h, b, e: h["radar"]["weights"].update(shape=[2, 8]))
PY
    refuses 1 'needs 1152 bytes, but has 1024' tb-fold <payload.tb
    refuses 1 'shape \[2, 8, 8\].*\[waveform 4, rx 4, pulse any\]' tb-fold <shape.tb
    refuses 1 'counts 2 blocks, but 1 came' tb-fold <count.tb
    refuses 1 'format version 3' tb-fold <version.tb
    refuses 1 '"weights" has shape \[2, 8\]' tb-fold <weights.tb
}

@test "a block of NaN, Inf or zeros goes on empty with its reason; --strict stops" {
    small --blocks 6 >a.tb
    py <<'PY'
header, blocks = header_of("a.tb"), [b for _, b in tb.blocks("a.tb")]
blocks[1]["data"][0, 0, 0], blocks[2]["data"][3, 3, 7], blocks[4]["data"][:] = np.nan, np.inf, 0
tb.write(header, blocks, "bad.tb")
PY
    tb-fold <bad.tb 2>log | tb-esprit >doa.tb
    grep -q 'block 1 goes on empty: .*NaN' log
    grep -q '3 of 6 blocks' log
    py -c 'assert [b.get("error", "")[-4:] for _, b in tb.blocks("doa.tb")] == ["", "3e38", "3e38", "", "zero", ""]'
    tb-print <doa.tb >found.csv
    tb-fold <a.tb | tb-esprit | tb-print | grep -v '^[124],' | cmp - found.csv
    refuses 1 'block 1: .*NaN' tb-fold --strict <bad.tb
    refuses 1 'block 1 arrived empty' tb-print --strict <doa.tb
}

@test "complex128 in either byte order gives the same estimates" {
    small --blocks 3 >a.tb
    py <<'PY'
wanted = sh("tb-fold <a.tb | tb-esprit | tb-print")
for dtype in "<c16", ">c16", ">c8":
    tb.write(header_of("a.tb"), [{**b, "data": b["data"].astype(dtype)} for _, b in tb.blocks("a.tb")], "b.tb")
    found = sh("tb-fold <b.tb | tb-esprit | tb-print")
    assert np.allclose(*(np.loadtxt(io.BytesIO(x), delimiter=",", skiprows=1) for x in (found, wanted)), atol=1e-6)
PY
}

@test "a block leaves while the input is still open" {
    small --blocks 2 >a.tb
    py <<'PY'
import signal
signal.alarm(60)
header, first, *_ = frames("a.tb")
chain = subprocess.Popen("tb-fold | tb-esprit | tb-lut | tb-print", shell=True, stdin=-1, stdout=-1, stderr=-3)
chain.stdin.write(msgpack.packb(header) + msgpack.packb(first))
chain.stdin.flush()
assert chain.stdout.readline().startswith(b"block") and chain.stdout.readline().startswith(b"0,0,")
chain.stdin.close()
assert chain.wait() == 1
PY
}

@test "memory stays flat over a long stream" {
    sanitized && skip "the sanitizer keeps freed memory"
    reference_design >design.tb
    for blocks in 2000 40000; do
        measured() { /usr/bin/time -f %M -o "$1.$blocks" "$@"; }
        # Threads take their buffers once, whenever they start; chain.bats measures with them.
        alone() { measured "$@" --threads 1; }
        alone tb-synth "${PAIR[@]}" --blocks $blocks <design.tb | alone tb-mfilter |
            alone tb-fold | alone tb-esprit | alone tb-lut | measured tb-print >/dev/null
    done
    for tool in synth mfilter fold esprit lut print; do
        (($(<"tb-$tool.40000") < $(<"tb-$tool.2000") + 2000 && $(<"tb-$tool.40000") < 30000))
    done
}

@test "JSON, CSV and the table show the same numbers" {
    small --blocks 2 | tb-fold | tb-esprit >doa.tb
    py <<'PY'
import json
exact = tb.table("doa.tb")["theta_deg"]
assert np.allclose([row["theta_deg"] for row in json.loads(sh("tb-print --format json <doa.tb"))], exact, 1e-9, 0)
assert np.allclose(np.genfromtxt(io.BytesIO(sh("tb-print <doa.tb")), delimiter=",", names=True)["theta_deg"], exact, 1e-9, 0)
assert np.allclose(np.genfromtxt(io.BytesIO(sh("tb-print --format table <doa.tb")), names=True)["theta_deg"], exact, 1e-5, 0)
assert json.loads(sh("tb-print --header <doa.tb"))["content"] == "doa"
numbers = np.genfromtxt(io.BytesIO(sh("tb-radar --grid 2x2 | tb-synth | tee s.tb | tb-print")), delimiter=",", names=True)
assert np.allclose(numbers["re"] + 1j * numbers["im"], signals("s.tb").ravel())
PY
}
