#!/usr/bin/env bats
# The Python module.
load ../support/common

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
