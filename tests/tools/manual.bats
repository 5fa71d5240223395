#!/usr/bin/env bats
# The commands that the manual shows.
load ../support/common

@test "the README's pipelines give the output that it shows" {
    ln -s "$ROOT/pipelines" .
    py -c 'import manual; assert manual.check(os.environ["ROOT"] + "/README.md") >= 1'
}

@test "the README's capture gives the rows that it shows" {
    need_data ti-2tx4rx
    cp "$DATA/adc.bin" adc_data_Raw_0.bin
    cp "$ROOT/tests/fixtures/ti/profile.cfg" .
    py <<'PY'
import manual, terminals
(command, shown), = manual.blocks(os.environ["ROOT"] + "/README.md", "bash")
lines = terminals.shown("exec 2>/dev/null; " + command)
assert all(any(manual.agree(line, wanted) for line in lines) for wanted in shown.splitlines()), lines
PY
}

@test "the examples in Python and of pictures run, and give the output that is shown" {
    py <<'PY'
import manual
for page in "README.md", "docs/python.md":
    (code, shown), = manual.blocks(f"{os.environ['ROOT']}/{page}", "python")
    assert manual.agree(subprocess.check_output([sys.executable, "-c", code], text=True), shown), page
manual.check(os.environ["ROOT"] + "/docs/pictures.md")
PY
    [[ -s above.png && -s cloud.gif && -s cloud.ply ]]
}

@test "the tutorial gives the output that it shows" {
    py -c 'import manual; assert manual.check(os.environ["ROOT"] + "/docs/tutorial.md") >= 6'
    [[ -s rmse.png && -s pattern.png ]]
}

# bats test_tags=quick
@test "the tool reference is up to date, and its examples run" {
    "$ROOT/scripts/reference.sh" | diff "$ROOT/docs/tools.md" -
    py -c 'import manual; manual.check(os.environ["ROOT"] + "/docs/tools.md")'
}

@test "the commands for real recordings run on them" {
    need_data lofar-rs509
    cp "$DATA"/{rx.csv,covariance.npy} .
    need_data ti-2tx4rx
    cp "$DATA/adc.bin" .
    cp adc.bin reflector.bin
    py -c 'import manual; manual.check(os.environ["ROOT"] + "/docs/recordings.md")'
    expect 'len(range_m) >= 29' <cloud.csv
}

@test "the page on antennas leads from an export to estimates" {
    sed '/^## Positions with z/,$!b; /^## Positions with z/b; /^## /,$d' "$ROOT/docs/antennas.md" >page.md
    mkdir bin
    ln -s "${PYTHON:-/usr/bin/python3}" bin/python3
    PATH=$PWD/bin:$PATH py <<'PY'
import elements, manual
positions = 0.5 * np.array(list(np.ndindex(4, 4)))
elements.save_export(positions, elements.coupled(positions, 1), theta=(0, 90, 19))
assert manual.check("page.md") >= 2
PY
}

@test "the contributors' filter builds and amplifies" {
    sanitized && skip "it is linked with the plain flags"
    py -c 'import manual; print(manual.blocks(os.environ["ROOT"] + "/docs/contributing.md", "c")[0][0])' >tb-gain.c
    cc -std=c11 -Wall -Werror -D_GNU_SOURCE -I"$ROOT" -DTOOL=tb_gain tb-gain.c "$ROOT/tools/common/entry.c" \
        "$BUILD_DIR/libtensorbeam.a" -o tb-gain \
        "$({ pkg-config --libs-only-l msgpack-c || pkg-config --libs-only-l msgpack; } | xargs)" -lzmq -llapacke -lopenblas -lm -pthread
    tb-radar --grid 2x2 | tb-synth --blocks 3 | tee a.tb | ./tb-gain --db 20 >b.tb
    py -c 'assert np.allclose(signals("b.tb"), 10 * signals("a.tb"))'
}

@test "every link in the manual leads to a file" {
    py <<'PY'
import pathlib, re
root = pathlib.Path(os.environ["ROOT"])
pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("protocol/*.md")]
links = [page.parent / link for page in pages for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())]
assert len(links) > 20 and all(link.exists() for link in links), [link for link in links if not link.exists()]
PY
}
