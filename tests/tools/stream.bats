#!/usr/bin/env bats
# The stream format and the loop that all filters share.
load ../support/common

small() {
    tb-radar --grid 2x2 | tb-synth --target 20,30 --emit snapshots "$@"
}

# bats test_tags=quick
@test "plain msgpack and NumPy read a stream" {
    reference_blocks >a.tb
    suite_py check_plain_msgpack_reads
}

@test "keys may come in any order, and unknown ones pass through" {
    small --blocks 2 >a.tb
    suite_py check_key_order_and_unknown_keys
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

# bats test_tags=quick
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
    suite_py make_inconsistent_frames
    refuses 1 'needs 1152 bytes, but has 1024' tb-fold <payload.tb
    refuses 1 'shape \[2, 8, 8\].*\[waveform 4, rx 4, pulse any\]' tb-fold <shape.tb
    refuses 1 'counts 2 blocks, but 1 came' tb-fold <count.tb
    refuses 1 'format version 4' tb-fold <version.tb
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
    suite_py check_block_leaves_early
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

# bats test_tags=quick
@test "JSON, CSV and the table show the same numbers" {
    small --blocks 2 | tb-fold | tb-esprit >doa.tb
    suite_py check_formats_agree
}
