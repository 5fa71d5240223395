#!/usr/bin/env bats
# tb-plot's pictures of scenes: maps, errors, animations and the live view.
load ../support/common

@test "the range-azimuth map has its peak at the target's range and azimuth, for a line and for a plane" {
    for board in xwr1642 iwr6843-ods; do
        suite_py check_range_azimuth_peak "$board"
    done
    tb-scan --method capon --spectrum <ranges.tb | tb-plot --show range-azimuth a.svg
    grep -q 'z, along the boresight (m)' a.svg
    refuses 1 'tb-scan --method capon --spectrum' tb-plot --show range-azimuth <ranges.tb
}

# bats test_tags=quick
@test "a line's spectrum is a curve over its angle" {
    line_array 16 | tb-synth --target 40,180 --snr 30 | tb-scan --method bartlett --spectrum >map.tb
    py -c 'from pictures import drawn
curve, = drawn("tb-plot <map.tb")
assert abs(curve[curve[:, 1].argmax(), 0] + 40) < 1 and np.allclose(curve[[0, -1], 0], [-90, 90], atol=1)'
}

@test "the ellipses hold the truth in 95% of blocks, also on a slanted array, and flagged rows are apart" {
    suite_py check_ellipses
    tb-plot a.svg <part.tb
    grep -q '>flagged<' a.svg
}

@test "a .gif has a frame for each block, with its time, on axes that hold all, and velocity parts at zero" {
    suite_py check_gif_frames
    refuses 1 'no picture for each block' tb-plot b.gif <radar.tb
    tb-radar --grid 2x2 | tb-synth --emit snapshots --blocks 2 | tb-ml | refuses 1 'holds anything to draw' tb-plot b.gif
    [ ! -e b.gif ]
}

# bats test_tags=quick
@test "the legend keeps clear of the axis label" {
    tb-radar --grid 3x3 --pick-rx 2 | tb-plot a.png
    py <<'PY'
from PIL import Image
inked = (np.array(Image.open("a.png").convert("L")) < 200).any(1)
edges = np.flatnonzero(np.diff(np.r_[inked, False]))
assert edges[-2] - edges[-3] >= 10, edges[-6:]
PY
}

@test "--live redraws in place, shows the latest block while it waits, and holds nothing up" {
    unset DISPLAY WAYLAND_DISPLAY
    suite_py check_live_redrawing
    refuses 2 'draws to no file' tb-plot --live a.png <doa.tb
    head -c -5 doa.tb | refuses 1 'cut short|without its end|middle' tb-plot --live
    PATH=$BUILD_DIR/bin tb-plot --live <doa.tb 2>said && false
    grep -q 'package gnuplot-nox' said
}
