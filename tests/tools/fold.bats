#!/usr/bin/env bats
# tb-fold on co-arrays that are large, rounded or irregular.
load ../support/common

@test "the noise of a co-array is described at any size, and does not count as targets" {
    suite_py check_noise_of_a_coarray
}

@test "a large array's positions may all be rounded, as long as some grid is within the tolerance" {
    suite_py check_rounded_positions
}

@test "long lines along either axis, and irregular arrays, are folded in bounded time" {
    py <<'PY'
rng = np.random.default_rng(1)
holed = np.delete(np.arange(16384) / 2, 9000)
for axis in 0, 1:
    np.savetxt(f"holed{axis}.csv", np.roll(np.c_[holed, 0 * holed], axis, 1) + rng.uniform(-0.015, 0.015, (16383, 2)))
PY
    for axis in 0 1; do
        tb-radar --rx holed$axis.csv | tb-synth --blocks 0 >line.tb
        capped 600000 2 tb-fold <line.tb | tb-print --header | grep -E '"size": \[(9000, 1|1, 9000)\]'
    done
    tb-radar --grid 11x11 --jitter 0.25 | tb-synth --blocks 0 --emit snapshots >irregular.tb
    capped 600000 3 tb-fold <irregular.tb >folded.tb 2>log
    grep -q 'too large and irregular to try every spacing' log
}
