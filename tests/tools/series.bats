#!/usr/bin/env bats
# Recordings in several files or arrays, and in SigMF's collections and archives.
load ../support/common

@test "one recording gives the same estimates from every container" {
    line_array 12 >radar.tb
    suite_py check_every_container
    expect 'near(u, [-0.2, 0.4] * 3, 0.002)' 'flags == 0' <rows.csv
}

@test "files hold some receivers each, or continue one another, in any axis order" {
    line_array 12 >radar.tb
    suite_py check_parts_in_several_files
}

@test "raw files make one block as one does, and as many as receivers must say how they join" {
    line_array 12 >radar.tb
    suite_py check_raw_files
    refuses 1 'not known ahead.*--pulses' tb-import <(cat piece0.cf32) --format cf32_le <radar.tb
}

@test "several arrays are listed, and parts that do not belong together are refused" {
    line_array 12 >radar.tb
    suite_py make_parts_that_do_not_belong
    load_file() { tb-import "$@" <radar.tb; }
    refuses 1 'y \(complex \[12, 300\]\), t \(\[300\]\), I .*--variable' load_file two.npz
    refuses 1 'run/y \(complex \[12, 300\]\), t \(\[300\]\).*--variable' load_file two.h5
    refuses 1 'run/y .*--variable' load_file two.h5 --variable run
    refuses 1 'plain HDF5.*--format hdf5' load_file two.h5 --format mat
    refuses 1 'no array of numbers' load_file odd.h5
    refuses 1 'named re and im' load_file polar.npy
    refuses 1 'I in two.npz has shape \[12, 300\], but Q in two.npz has \[12, 299\]' load_file two.npz --variable I,Q
    refuses 1 'no I and Q' load_file two.npz --variable y,y
    refuses 1 'must be of one size' load_file a.npy short.npy --join rx --axes rx,pulse
    refuses 1 'opposite orders' load_file a.npy turned.npy --join rx --axes rx,pulse
    refuses 2 'give --join rx' load_file a.npy a.npy --axes pulse
    refuses 2 '5 files do not share 12' load_file a.npy a.npy a.npy a.npy a.npy --join rx --axes rx,pulse
    refuses 1 '2000000 samples a second' load_file slow.sigmf-meta fast.sigmf-meta --join rx
    refuses 1 'cannot open gone.sigmf-meta' load_file lacking.sigmf-collection
    refuses 1 'slow/slow, fast/fast: choose one with --variable' load_file two.sigmf
    refuses 1 'named twice' load_file all.sigmf-*
    refuses 1 'cut.sigmf is damaged' load_file cut.sigmf
    refuses 1 'bad.npz is damaged' load_file bad.npz --axes rx,pulse
    refuses 2 'both an input and the output' load_file lacking.sigmf-collection --out slow.sigmf-meta
}

@test "64 MB stream in a few from a .npz, HDF5, a file for each receiver and an archive" {
    sanitized && skip "the sanitizer's memory is not flat"
    line_array 2 >radar.tb
    suite_py check_bounded_memory
}
