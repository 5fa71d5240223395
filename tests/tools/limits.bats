#!/usr/bin/env bats
# What docs/limits.md states is refused at once, and headers that contradict themselves.
load ../support/common

@test "a frame beyond the limits is refused from its first bytes" {
    printf '\x81\xa1a\xc6\x40\x00\x00\x01' >bytes.tb
    printf '\x81\xa1a\xdd\x00\x10\x00\x01' >values.tb
    printf '\xdf\xff\xff\xff\xff' >keys.tb
    { printf '\x81\xa1a'; printf '\x91%.0s' {1..30}; } >deep.tb
    refuses 1 'limit' tb-cat <bytes.tb
    refuses 1 'limit|more than' tb-cat <values.tb
    refuses 1 'limit|more than' tb-cat <keys.tb
    refuses 1 'nested' tb-cat <deep.tb
}

@test "options beyond the limits are refused before any work" {
    tb-radar --grid 4x4 >radar.tb
    mapfile -t targets < <(printf -- '--target=%s,0\n' {1..65})
    refuses 2 '2048' tb-radar --grid 64x64
    refuses 1 '263169 channels, beyond the limit of 262144' tb-radar --grid 19x27
    refuses 2 '64' tb-synth "${targets[@]}" <radar.tb
    refuses 2 '64' tb-ml --targets 65 <radar.tb
    refuses 2 '1048576' tb-synth --pulses 1048577 <radar.tb
    refuses 2 '10000' tb-synth --snr 0:0.001:100 <radar.tb
    refuses 2 '8' tb-import x.bin --shape 1,1,1,1,1,1,1,1,1 <radar.tb
    refuses 2 '256' tb-esprit --threads 257 <radar.tb
    refuses 2 '--virtual' tb-design --virtual ura:4294967296x4294967296 <radar.tb
    tb-radar --grid 4x4 --samples 4096 >long.tb
    refuses 2 'would exceed' timeout 20 tb-synth --pulses 1048576 <long.tb
}

@test "a grid of too many directions is refused" {
    printf '0,0\n3000,0\n0,3000\n' >wide.csv
    tb-radar --rx wide.csv | tb-synth --target 10,0 >wide.tb
    refuses 1 'grid of more than 8388608 points' timeout 20 tb-ml <wide.tb
    tb-radar --grid 4x4 >radar.tb
    refuses 1 'grid of more than 8388608 points' timeout 20 tb-design "${SECTOR[@]}" --fixed-grid 0.05 <radar.tb
    py -c 'np.savetxt("many.csv", np.random.default_rng(1).uniform(0, 120, (400, 2)))'
    tb-radar --rx many.csv | tb-synth --target 10,0 >many.tb
    refuses 1 'product may be at most 134217728' timeout 20 tb-ml <many.tb
}

@test "sizes that overflow or exceed a limit in a header are refused" {
    py <<'PY'
stream = lambda: frames(os.environ["ROOT"] + "/tests/fixtures/streams/1/snapshots.tb")
def variant(name, change):
    header, block, *rest = parts = stream()
    change(header["radar"], block["data"])
    open(name, "wb").write(b"".join(map(msgpack.packb, parts)))
variant("wraps.tb", lambda radar, data: data.update(shape=[4, 2, 2**58 + 2]))
variant("axes.tb", lambda radar, data: data.update(shape=[1] * 6 + data["shape"], axes=list("abcdef") + data["axes"]))
variant("elements.tb", lambda radar, data: radar["rx"].update(shape=[16385, 2], data=bytes(16385 * 16)))
variant("far.tb", lambda radar, data: radar["rx"].update(data=np.full(4, 1e200).tobytes()))
PY
    refuses 1 'shape' tb-ml <wraps.tb
    refuses 1 'up to 8' tb-ml <axes.tb
    refuses 1 '16384' tb-ml <elements.tb
    refuses 1 'position' tb-ml <far.tb
}

@test "no wrong value in any field of a stored stream crashes the tool that reads it" {
    py <<'PY'
import copy, random
random.seed(11)
wrong = [None, True, -1, 0, 1, 3, 2**31, 2**63, 0.5, 1e300, float("nan"), "", "l", [], [0, 0], [7, 1], {}, b""]

def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        if key not in ("history", "method", "summary"):
            yield value, key
            yield from places(item)

refused = 0
for name, tools in {"radar": ["tb-synth --target 34,70", "tb-lut --build"], "samples": ["tb-mfilter"], "snapshots": ["tb-ml", "tb-fold"],
                    "folded": ["tb-esprit"], "doa": ["tb-score", "tb-crb"], "fmcw-cells": ["tb-scan", "tb-calibrate --target 30,0"],
                    "fmcw-map": ["tb-export out.npy"], "fmcw-ranges": ["tb-detect --guard 1 --train 2"]}.items():
    stream = frames(os.environ["ROOT"] + f"/tests/fixtures/streams/1/{name}.tb")
    for _ in range(int(os.environ.get("TB_MUTATIONS", 40))):
        changed = copy.deepcopy(stream)
        holder, key = random.choice([place for frame in changed[:2] for place in places(frame)])
        holder[key] = random.choice(wrong)
        tool = random.choice(tools)
        run = subprocess.run(tool.split(), input=b"".join(map(msgpack.packb, changed)), capture_output=True, timeout=60)
        assert run.returncode == 0 or (run.returncode in (1, 2) and run.stderr.startswith(b"tb-")), (name, tool, key, holder[key], run.stderr)
        refused += run.returncode != 0
assert refused > 150
PY
}
