#!/usr/bin/env bats
# Headers and blocks that contradict themselves.
load ../support/common

@test "sizes that overflow or exceed a limit in a header are refused" {
    suite_py make_oversized_headers
    refuses 1 'shape' tb-ml <wraps.tb
    refuses 1 'up to 8' tb-ml <axes.tb
    refuses 1 '16384' tb-ml <elements.tb
    refuses 1 'position' tb-ml <far.tb
}

@test "no wrong value in any field of a stored stream crashes the tool that reads it" {
    suite_py check_wrong_values_crash_nothing
}
