#!/usr/bin/env bats
# Planes that are not level, and patterns on coarse grids: what they cannot tell is flagged.
load ../support/common

@test "the mirror image of a tilted or upright plane is flagged, unless the sector rules it out" {
    suite_py check_mirror_image
}

@test "a slight slope is spoken of, and a line along z is refused for what it is" {
    suite_py make_tilted_grid 0.6
    tb-radar --rx rx.csv 2>said >/dev/null
    grep -q 'slope by 0.6 degrees' said
    suite_py make_tilted_grid 1.4
    tb-radar --rx rx.csv | tb-synth --target 20,30 >y.tb
    refuses 1 'needs a level array' tb-fold <y.tb
    printf 'x,y,z\n0,0,0\n0,0,0.5\n0,0,1\n' >upright.csv
    tb-radar --rx upright.csv | tb-synth --target 20,30 >y.tb
    refuses 1 'one slanted line' tb-ml <y.tb
}

@test "the error of a spline through a coarse grid gives no ghosts" {
    suite_py check_coarse_spline
}
