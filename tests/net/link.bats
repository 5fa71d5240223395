#!/usr/bin/env bats
# Network links, their security, viewers and live sources.
# bats file_tags=long
load ../support/common

source_stream() {
    reference_design | tb-synth "${PAIR[@]}" --blocks "$1" >source.tb
    tb-mfilter <source.tb | tb-fold | tb-esprit --targets 2 | tb-print >wanted.csv
}

@test "a link carries the bytes of a pipe over ipc, IPv4, IPv6 and a host name, whichever side binds" {
    source_stream 600
    tb-cat <source.tb | tb-cat >piped.tb
    suite_py check_bytes_of_a_pipe
}

@test "a chain over three hosts prints the local bytes: in every order, with a stall, and with a cut" {
    ip netns add "tb-test-$$" 2>/dev/null || skip "network namespaces need root"
    ip netns exec "tb-test-$$" true 2>/dev/null || unusable=1
    ip netns delete "tb-test-$$"
    [[ -z ${unusable-} ]] || skip "network namespaces cannot be entered here, as in a chroot"
    source_stream 3000
    suite_py check_three_hosts
}

@test "connections that keep breaking and losing data leave no gap or repeat" {
    source_stream 2000
    suite_py check_breaking_connections
}

@test "a slow reader holds the writer back in bounded memory, and the writer waits for the end" {
    reference_design >design.tb
    suite_py check_slow_reader
}

@test "a killed peer is an error within the timeout, idle or busy; Ctrl-C ends a tool at once" {
    reference_design | tee design.tb | tb-synth --blocks 3 | head -c -10 >open.tb
    suite_py check_killed_peer
}

@test "a failure upstream reaches the far end, one downstream comes back, and head is quiet" {
    source_stream 2000
    head -c 100000 source.tb >cut.tb
    suite_py check_failures_cross_the_link
}

# bats test_tags=quick
@test "with keys, a client without one or with an unlisted one can neither read nor inject" {
    source_stream 20
    for name in server friend stranger; do tb-keygen $name; done
    [[ $(stat -c %a server.key) == 600 ]]
    refuses 1 'never replaced' tb-keygen server
    suite_py check_keys_keep_strangers_out
    refuses 2 'reached from other machines.*--insecure' tb-cat --in 'tcp://*:7003'
    refuses 2 'needs --allow' tb-cat --in @ipc://a.sock --key server.key
    refuses 1 'is a secret key' tb-cat --in @ipc://a.sock --key server.key --allow friend.key
    refuses 2 '--timeout has no effect without' tb-cat --timeout 3
}

@test "faults of keys are named through a tunnel too, and a tunnel with nobody behind it is none" {
    tb-radar --grid 2x2 >radar.tb
    for name in server friend; do tb-keygen $name; done
    suite_py check_faults_of_keys_through_a_tunnel
}

@test "links, a farm and a viewer work at a round trip of 2 s, with keys and without" {
    tb-radar --grid 2x2 | tb-synth --target 20,30 --blocks 2 --emit snapshots >source.tb
    for name in server friend; do tb-keygen $name; done
    suite_py check_long_round_trip
}

@test "a signal is told to the peer, idle or blocked, and the tool dies by it" {
    tb-radar --grid 2x2 | tee radar.tb | tb-synth --blocks 30 | head -c -10 >open.tb
    suite_py check_signal_is_told_to_the_peer
}

@test "an ipc bind replaces neither a file nor a live endpoint, only a stale one" {
    echo precious >file
    refuses 1 'a file of that name exists' tb-radar --grid 2x2 --out @ipc://file
    [[ $(<file) == precious ]]
    suite_py check_ipc_bind_replaces_only_stale
}

@test "garbage, oversized messages and a second peer do not disturb a running stream" {
    source_stream 1000
    suite_py check_garbage_does_not_disturb
}

@test "viewers join late, get the header first, slow nobody, and are told what they missed" {
    source_stream 3000
    suite_py check_late_viewers
}

# bats test_tags=quick
@test "a publisher ends with its stream, without viewers or with one that keeps up" {
    tb-radar --grid 2x2 | tb-synth --blocks 3 >source.tb
    suite_py check_publisher_ends_with_its_stream
}

@test "a stopped or stuck viewer does not hold the end up, and one that reads gets its end" {
    tb-radar --grid 2x2 | tb-synth --blocks 1 >small.tb
    tb-radar --grid 4x4 | tb-synth --emit snapshots --pulses 30000 --blocks 3 >large.tb
    suite_py check_stuck_viewer_holds_nothing_up
}

@test "a stuck viewer skips whole streams, and is told of every block that it missed" {
    tb-radar --grid 2x2 | tb-synth --blocks 2 --emit snapshots >one.tb
    suite_py check_stuck_viewer_skips_streams
}

@test "tb-import reads what a GNU Radio sink sends: bare items in messages of any length" {
    line_array 4 >radar.tb
    suite_py check_gnu_radio_sink
}
