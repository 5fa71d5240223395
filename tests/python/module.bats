#!/usr/bin/env bats
# The Python module.
load ../support/common

# bats test_tags=quick
@test "the ten-line Python filter works in the middle of a pipeline" {
    tb-radar --grid 3x3 | tb-synth --target 10,20,doppler=0,power=20 --target 40,-70,doppler=2 --snr 50 | tb-mfilter >a.tb
    "$ROOT/pipelines/remove-clutter.py" <a.tb | tb-ml | tb-print | expect 'near(theta_deg, 40, 0.1)'
    head -c -5 a.tb >cut.tb
    refuses 1 'remove-clutter.py: the stream is cut' "$ROOT/pipelines/remove-clutter.py" <cut.tb
    mv refused.out partial.tb
    refuses 1 'without its end' tb-ml <partial.tb
}

@test "a Python filter may print, and is stopped if it returns its result" {
    tb-radar --grid 2x2 | tb-synth --blocks 2 >a.tb
    py -c 'tb.run_filter(lambda header, block: print("seen", block["index"]))' <a.tb 2>log | tb-cat >b.tb
    grep -q 'seen 1' log
    refuses 1 'edits in place' py -c 'tb.run_filter(lambda header, block: 2 * block["data"])' <a.tb
}

@test "the module is found with protocol on PYTHONPATH, and has the tools' version" {
    version=$(PYTHONPATH=$ROOT/protocol /usr/bin/python3 -c 'import tensorbeam; print(tensorbeam.__version__)')
    [[ $(tb-cat --version) == "tb-cat (tensorbeam) $version" ]]
}

@test "the C and the Python reader agree on the conformance streams" {
    "${PYTHON:-/usr/bin/python3}" "$BATS_TEST_DIRNAME/conformance.py"
}

@test "a filter edits a block whose error is nil, and adds to a history that is nil" {
    py -c 'tb.write({"content": "table", "columns": ["a"], "history": None},
    [{"data": tb.Tensor([[2.0]], ["row", "column"]), "error": None, "index": None}], "a.tb")'
    py -c 'tb.run_filter(lambda header, block: block.update(data=10 * block["data"]))' <a.tb | tb-print | expect 'a == 20'
}

@test "a file that takes a part of each write, or does not block, gets the whole stream" {
    suite_py check_partial_writes
}

@test "axis names follow their axes, or are dropped" {
    suite_py check_axis_names
    tb-radar --grid 2x2 | tb-synth --emit snapshots >a.tb
    py -c 'tb.run_filter(lambda header, block: block.update(data=block["data"].swapaxes(0, 1)))' <a.tb >b.tb
    refuses 1 'as rx,waveform,pulse' tb-ml <b.tb
}

@test "a result that lost its names but kept its shape is written, and so is a nil of the user's" {
    suite_py check_lost_names_and_nil
}

@test "write replaces a file in a folder that it may not write" {
    suite_py check_write_in_a_closed_folder
}

@test "write replaces a file only when the stream is whole, and writes a descriptor as it was opened" {
    mkdir out
    tb-radar --grid 2x2 | tb-synth --blocks 40 --pulses 300 --emit snapshots | tee a.tb >out/b.tb
    chmod 640 out/b.tb
    ((EUID != 0)) || chown 1234:4321 out/b.tb
    ln -s out/b.tb link.tb
    before=$(stat -c '%u %g %a' out/b.tb)
    echo earlier >log
    suite_py check_write_replaces_only_when_whole 7>>log
    [[ -L link.tb && $(ls out) == b.tb && $(stat -c '%u %g %a' out/b.tb) == "$before" && $(head -n 1 log) == earlier ]]
}
