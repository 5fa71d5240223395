#!/usr/bin/env bats
# The same array gives the same blocks, whatever holds it and however large it is.
# bats file_tags=long
load ../support/common

@test "an array imports to the same blocks from every container, in every axis order" {
    tb-radar --grid 3x1 --pick-rx 2 >radar.tb
    suite_py check_every_container_and_order
}

@test "so it does on both sides of each size at which the way of reading changes" {
    tb-radar --grid 2x1 --pick-rx 1 >radar.tb
    suite_py check_sizes_at_each_edge
}

@test "blocks that are reordered by several threads are the same" {
    tb-radar --grid 3x1 --pick-rx 2 >radar.tb
    suite_py check_reordering_by_threads
}

@test "a matrix of 38 MB is cut along either axis" {
    line_array 4 >radar.tb
    suite_py check_large_matrix
}

@test "scattered blocks of a file larger than the window are read in its memory, or in less" {
    sanitized && skip "the sanitizer needs more address space"
    line_array 2 >radar.tb
    suite_py check_scattered_blocks_in_bounded_memory
}

@test "weights read the same from every container" {
    suite_py check_weights_from_every_container
}

@test "v7.3 files load from hdf5storage, and beside function handles, enums and other objects" {
    line_array 3 >radar.tb
    suite_py check_v73_objects
    load_mat() { tb-import "$@" --axes rx,pulse,block <radar.tb; }
    refuses 1 'a \(string\), c8 \(complex single \[3, 50, 40\]\), e \(Mode.*f \(function_handle\).*--variable' load_mat x.mat
    for name in a e f note s.mode; do refuses 1 'a full numeric array is needed' load_mat x.mat --variable $name; done
    refuses 1 'fields inner, mode' load_mat x.mat --variable s.other
    refuses 1 'only a single struct' load_mat x.mat --variable x.y
    refuses 1 'which is empty' load_mat x.mat --variable none
    head -c 9000 x.mat >cut.mat
    refuses 1 'cut.mat is damaged.*truncated' load_mat cut.mat
    refuses 1 'bad.mat is damaged' load_mat bad.mat
    (($(wc -l <refused.err) == 1))
}

@test "the channels of a SigMF file must be the receivers" {
    line_array 4 >radar.tb
    suite_py check_sigmf_channels
    for name in one unsaid; do
        refuses 1 'holds one channel, but the radar has 4.*core:num_channels' tb-import $name.sigmf-meta <radar.tb
    done
    refuses 0 'cut up among 4 receivers' tb-import one.sigmf-meta --axes rx,pulse --pulses 16 <radar.tb
    refuses 1 'interleaves 4 channels, so --axes must end in rx' tb-import four.sigmf-meta --axes rx,pulse --pulses 4 <radar.tb
    line_array 1 | tb-import one.sigmf-meta 2>log >a.tb
    [ ! -s log ]
}

@test "the tags of a GNU Radio sink are skipped, whatever they hold" {
    line_array 4 >radar.tb
    suite_py check_gnu_radio_tags
}
