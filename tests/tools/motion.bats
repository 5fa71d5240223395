#!/usr/bin/env bats
# tb-detect on FMCW frames made in NumPy: between the bins, beyond the Doppler span, beside strong
# neighbours, and for every code.
load ../support/common

# bats test_tags=statistical
@test "five targets at any speed are found once, between the bins, on every board and code" {
    suite_py check_five_targets_at_any_speed
}

@test "two slow targets in a cell get no speed, and errors of the hardware do not hide one" {
    suite_py check_two_slow_targets
}

@test "where a direction can mimic the speed the row has flag 256, and --unwrap off keeps to the span" {
    printf '0,0\n0,0.5\n' >tx.csv
    printf '0,0\n0.5,0\n1,0\n1.5,0\n' >rx.csv
    chirps=(--frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64)
    tb-radar --tx tx.csv --rx rx.csv "${chirps[@]}" |
        tb-synth --target 30,70,range=20,doppler=9 --target 30,70,range=40,doppler=0 --pulses 32 --snr 30 |
        tb-mfilter | tb-detect >cells.tb
    for estimator in tb-ml tb-scan 'tb-fold | tb-esprit'; do
        sh -c "$estimator" <cells.tb 2>said | tb-print | expect 'flags == [256, 0]' 'near(theta_deg, 30, 0.5)'
        grep -q 'flag 256' said
    done
    tb-radar --board xwr1642 "${chirps[@]}" | tb-synth --target 20,0,range=20,doppler=25 --pulses 32 --snr 30 |
        tb-mfilter >fast.tb
    tb-detect <fast.tb | tb-ml | tb-print | expect 'doppler_bin == [-7]' 'near(velocity_mps, 25 * 0.50695, 0.01)'
    tb-detect --unwrap off <fast.tb | tb-ml --targets 1 | tb-print | expect 'near(velocity_mps, -7 * 0.50695, 0.01)'
}

@test "no window gives cells from its sidelobes, and each gives the range between its bins" {
    suite_py check_windows
}

@test "neither leakage nor a strong neighbour hides a target, bends it, or gives a row" {
    suite_py check_leakage_and_neighbours
}

@test "--static remove leaves only what moves" {
    suite_py check_static_removal
}

@test "a code, or a design, goes chirp by chirp from tb-synth to ESPRIT" {
    chirps=(--frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64)
    through() {
        tb-synth --target 22,10,range=30,doppler=-21.3 --pulses 32 --snr 40 | tb-mfilter | tb-detect --pfa 1e-9 |
            tb-fold | tb-esprit | tb-lut | tb-print | expect 'flags == [0]' 'near(theta_deg, 22, 0.1)' 'near(phi_deg, 10, 0.3)'
    }
    for code in hadamard ddma:5; do
        tb-radar --board iwr6843-ods --code $code "${chirps[@]}" >coded.tb
        py -c 'assert header_of("coded.tb")["tb"] == 2'
        through <coded.tb
    done
    tb-radar --grid 4x4 --jitter 0.2 --pick-rx 6 "${chirps[@]}" | tb-design --theta 15:30 --phi 0:20 --virtual ura:2x2 | through
    refuses 2 'needs an FMCW radar' tb-radar --board xwr1843 --code hadamard
    refuses 2 'V from 3' tb-radar --board xwr1843 --code ddma:2 "${chirps[@]}"
}

@test "transmitters that chirp in another pattern than the radar says are named, and the copies flagged" {
    suite_py check_wrong_chirp_pattern
}
