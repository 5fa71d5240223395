#!/usr/bin/env bats
# tb-farm, and Monte Carlo runs in shards.
# bats file_tags=long
load ../support/common

# A Python stage that runs the statement $2 on meeting block $1.
trap_filter() {
    printf '%s\n' 'import os, time, tensorbeam' 'def edit(header, block):' \
        "    if block['index'] == $1:" "        $2" 'tensorbeam.run_filter(edit)' >trap.py
    tb-radar --grid 2x2 | tb-synth --target 20,30 --blocks 300 --emit snapshots >source.tb
    tb-ml <source.tb | tb-print >wanted.csv
    export TRAPPED="${PYTHON:-/usr/bin/python3} trap.py | tb-ml"
}

@test "100,000 blocks with workers killed and added 20 times print the local bytes" {
    reference_design >design.tb
    suite_py check_workers_come_and_go
}

@test "the blocks of a stopped worker, or of a hung pipeline, go to another" {
    trap_filter 100 "os.path.exists('hung') or (open('hung', 'w'), time.sleep(60))"
    suite_py check_stalled_worker_is_replaced
}

@test "a block that kills or hangs several workers goes on empty and is reported" {
    for ACTION in 'os._exit(3)' 'time.sleep(60)'; do
        export ACTION
        trap_filter 123 "$ACTION"
        grep -v '^123,' wanted.csv >rest.csv
        suite_py check_fatal_block_goes_on_empty
    done
}

# bats test_tags=quick
@test "concatenated streams, a cut one, and a farm between two links" {
    { tb-radar --grid 2x2 | tb-synth --target 20,30 --blocks 40 && tb-radar --grid 3x2 | tb-synth --target 5,6 --blocks 30; } >source.tb
    tb-mfilter <source.tb | tb-ml | tb-print >wanted.csv
    head -c -3000 source.tb >cut.tb
    suite_py check_concatenated_cut_and_linked_streams
}

@test "a wrong, different or missing worker is an error, not a loop" {
    tb-radar --grid 2x2 | tb-synth --target 20,30 --blocks 50 --emit snapshots >source.tb
    suite_py check_wrong_workers_are_errors
}

@test "after the farm's end a pipeline may finish, its exit status counts, and it cannot keep its worker" {
    tb-radar --grid 2x2 | tb-synth --target 20,30 --blocks 5 --emit snapshots >source.tb
    suite_py check_pipeline_after_the_end
}

# bats test_tags=quick
@test "eight shards through GNU parallel score the same as one run" {
    reference_design >design.tb
    export BLOCKS=50
    "$ROOT/pipelines/cluster/shard.sh" 1/1 <design.tb | tb-score | tb-print | tee one.csv | expect 'blocks == [50] * 5'
    "$ROOT/pipelines/cluster/parallel.sh" design.tb 8 | cmp - one.csv
}
