#!/usr/bin/env bats
# What people read: tables that fit, compass angles, and progress.
load ../support/common

@test "on a terminal a table fits, keeps its flags and main columns, and says how to see the rest" {
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64 |
        tb-synth --target 30,-140,range=20,doppler=0 --pulses 32 --snr 40 | tb-mfilter | tb-detect --pfa 1e-9 | tb-ml >doa.tb
    suite_py check_table_fits
}

@test "compass angles count clockwise from +y, and up from the array's plane" {
    for bearing in 0.5 60 170 250 359; do
        tb-radar --grid 3x3 | tb-synth --target "70,$(awk "BEGIN { print 90 - $bearing }")" --snr 80 --emit snapshots | tb-ml |
            tb-print --angles compass | expect "near(bearing_deg, $bearing, 0.01)" 'near(elevation_deg, 20, 0.01)'
    done
}

@test "a long run shows its progress on a terminal, and nowhere else" {
    line_array 4 >radar.tb
    suite_py check_progress
}
