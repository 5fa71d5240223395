#!/usr/bin/env bats
# Range and Doppler, calibration, receive designs, and the measured recordings.
# bats file_tags=long
load ../support/common

board() {
    tb-radar --board "$1" --phase-sign plus --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 \
        --chirp-period 50e-6 --samples 128
}

@test "five moving targets come back complete, and again with random gains after calibration" {
    for name in xwr1843 mmwcas; do
        board $name >radar.tb
        suite_py check_five_moving_targets
    done
}

# bats test_tags=quick
@test "the standard errors of detected cells are true" {
    board xwr1843 | tb-synth --target 30,40,range=50.3,doppler=11.4 --pulses 32 --snr 25 --blocks 300 | tb-mfilter |
        tb-detect --pfa 1e-10 | tb-ml --targets 1 | tb-print | expect 'rows == 300' \
        'near(np.mean(((theta_deg - 30) / std_theta_deg)**2)**0.5, 0.95, 0.15)' \
        'near(np.mean(((phi_deg - 40) / std_phi_deg)**2)**0.5, 0.95, 0.15)'
}

# bats test_tags=statistical
@test "on noise the false-alarm rate is within a factor of two of --pfa" {
    board xwr1843 | tb-synth --pulses 64 --blocks 60 | tb-mfilter >xwr1843.tb
    board mmwcas | tb-synth --pulses 64 --blocks 8 | tb-mfilter >mmwcas.tb
    py <<'PY'
for name, pfa in ("xwr1843", 1e-2), ("xwr1843", 2e-4), ("mmwcas", 2e-3):
    for kind in "ca", "os":
        counts = [len(b["data"]) for _, b in tb.blocks(io.BytesIO(sh(f"tb-detect --pfa {pfa} --cfar {kind} <{name}.tb")))]
        print(name, pfa, kind, np.mean(counts) / (128 * 64) / pfa)
        assert 0.5 < np.mean(counts) / (128 * 64) / pfa < 2
PY
}

# bats test_tags=quick
@test "coded pulses give range and Doppler to every estimator, and x, y, z" {
    tb-radar --grid 2x2 --samples 256 --sample-rate 10e6 --frequency 3e9 --chirp-period 1e-3 |
        tb-synth --target 20,60,range=40,doppler=6 --target 45,-30,range=90,doppler=-10,power=-3 --pulses 32 --snr 25 |
        tb-mfilter | tb-detect >cells.tb
    for estimator in 'tb-ml' 'tb-scan --method bartlett' 'tb-fold | tb-esprit | tb-lut'; do
        sh -c "$estimator" <cells.tb | tb-print --xyz | expect 'range_bin == [40, 90]' 'doppler_bin == [6, -10]' \
            'near(theta_deg, [20, 45], 1)' 'near(range_m, range_bin * 14.9896, 0.01)' \
            'near(velocity_mps, -doppler_bin * 0.0999308 / 2 / 0.032, 0.02)' \
            'near(x_m, range_m * u, 1e-5)' 'near(z_m, range_m * np.cos(np.radians(theta_deg)), 1e-5)'
    done
}

@test "gains of a coded radar's channels wait in the header for the matched filter" {
    tb-radar --grid 2x1 | tee radar.tb | tb-synth --target 10,0 | tee a.tb | tb-export a.npy
    py <<'PY'
gains = np.array([1, 2j, -1, 0.5])
np.save("g.npy", gains)
sh("tb-import a.npy --axes block,rx,pulse,sample --gains g.npy <radar.tb | tb-mfilter >b.tb; tb-mfilter <a.tb >c.tb")
assert np.allclose(signals("b.tb") * gains.reshape(2, 2, 1), signals("c.tb"), atol=1e-6) and "gains" not in header_of("b.tb")
PY
}

# bats test_tags=quick
@test "a block without detections is empty but sound; the map and the cloud are drawn" {
    board xwr1843 | tb-synth --pulses 16 --blocks 2 | tb-mfilter | tb-detect --pfa 1e-12 | tb-fold | tb-esprit --strict >none.tb
    py -c 'assert [b["data"].shape[0] for _, b in tb.blocks("none.tb")] == [0, 0]'
    board xwr1843 | tb-synth --target 20,0,range=70,doppler=-3 --pulses 16 | tb-mfilter --range 20:99 >ranges.tb
    tb-detect --map <ranges.tb | tee map.tb | tb-print |
        expect 'near(range_m[np.argmax(power_db)], 70 * 0.195177, 1e-3)' 'near(velocity_mps[np.argmax(power_db)], -3 * 0.81113, 1e-3)'
    tb-plot map.svg <map.tb
    grep -qF 'velocity (m/s)' map.svg
    tb-detect <ranges.tb | tb-ml | tb-plot cloud.svg
    grep -qF 'x (m)' cloud.svg
}

@test "a receive design lets ESPRIT work on an irregular co-array" {
    tb-radar --grid 3x3 --jitter 0.25 --pick-rx 4 |
        tb-design --side receive --theta 20:40 --phi 50:80 --virtual ura:3x3 >design.tb
    tb-synth --target 27,71 --snr inf <design.tb | tb-mfilter | tb-fold | tb-esprit | tb-lut | tb-print |
        expect 'near(theta_deg, 27, 0.002)' 'near(phi_deg, 71, 0.002)'
    tb-synth --target 27,71 --pulses 30 --snr 10 --blocks 300 --emit snapshots <design.tb | tb-fold | tb-esprit | tb-lut |
        tb-score | tb-print | expect 'right_count > 0.99' 'rmse_theta_deg < 5 * crb_theta_deg'
}

@test "aliasing, a line asked for two angles, the zenith and the unit circle are flagged" {
    printf '0,0\n1,0\n2,0\n3,0\n' >wide.csv
    tb-radar --rx wide.csv | tb-synth --target 20,0 --snr 40 >a.tb
    tb-ml <a.tb 2>log | tb-print | expect 'flags == 32' 'near(theta_deg, 20, 0.2)'
    grep -q 'aliases within the searched sector' log
    tb-scan --theta 0:25 <a.tb | tb-print | expect 'flags == 0' 'near(theta_deg, 20, 0.2)'
    refuses 0 'spacing of 1 wavelengths along x is ambiguous' tb-fold <a.tb
    refuses 0 'a line array tells one angle' tb-ml --phi 0:40 <a.tb
    tb-radar --grid 3x3 | tb-synth --target 0,0 --snr inf --emit snapshots >zenith.tb
    tb-fold <zenith.tb | tb-esprit | tb-print | expect 'flags == 2' 'phi_deg == 0' 'theta_deg < 1e-4'
    tb-ml <zenith.tb | tb-print | expect 'flags == 2' 'theta_deg < 1e-4'
    tb-radar --grid 3x3 >radar.tb
    py -c 'np.save("f.npy", response(header_of("radar.tb")["radar"], np.array([0.8, 0.7])))'
    tb-import f.npy --axes channel <radar.tb | tb-fold | tb-esprit | tb-print |
        expect 'flags == 1' 'theta_deg == 90' 'near(u, 0.8, 1e-5)'
}

@test "--angles boresight gives azimuth and elevation" {
    tb-radar --grid 3x3 | tb-synth --target 60,135 --snr inf --emit snapshots | tb-ml | tb-print --angles boresight |
        expect 'near(np.sin(np.radians(elevation_deg)), 0.375**0.5, 1e-6)' 'near(np.tan(np.radians(azimuth_deg)), -1.5**0.5, 1e-5)'
}

@test "the TI capture and its cube give the same detections, with the three known cells" {
    need_data ti-2tx4rx
    for estimator in 'tb-ml --targets 1' 'tb-scan --method bartlett' 'tb-fold | tb-esprit'; do
        cloud() { ti_radar | tb-import "$@" | tb-mfilter | tb-detect | sh -c "$estimator" | tb-print; }
        cloud "$DATA/cube.npy" --axes pulse,channel,sample >cube.csv
        cloud "$DATA/adc.bin" --format dca1000 --shape 128,8,128 | cmp - cube.csv
        expect 'near(u[(range_bin == 107) & (doppler_bin == 0)], 0.042, 0.015)' \
            'near(u[(range_bin == 60) & (doppler_bin == 7)], 0.117, 0.015)' \
            'near(u[(range_bin == 60) & (doppler_bin == -10)], -0.208, 0.015)' \
            'abs(velocity_mps[doppler_bin == 0]) < 0.04' 'range_bin < 127' <cube.csv
    done
    ti_radar | tb-import "$DATA/adc.bin" --format dca1000 --shape 128,8,128 2>said >/dev/null
    [[ ! -s said ]]
    "$ROOT/pipelines/ti-capture.sh" "$DATA/adc.bin" out
    [[ -s out/map.png && -s out/cloud.png ]]
    expect 'near(z_m[range_bin == 107], 5.22, 0.02)' <out/cloud.csv
}

# bats test_tags=statistical
@test "the LOFAR covariance gives the three sky sources, by a scan and by ESPRIT" {
    need_data lofar-rs509
    "$ROOT/pipelines/passive-array.sh" "$DATA/rx.csv" 68.359375e6 3 "$DATA/covariance.npy" --covariance |
        expect 'np.hypot(u - [-0.3119, 0.8098, -0.7572], v - [0.1877, -0.1035, 0.3738]) < 0.012'
    while read -r theta phi u v; do
        tb-radar --rx "$DATA/rx.csv" --units m --frequency 68.359375e6 --phase-sign plus |
            tb-design --side receive --theta "$theta" --phi "$phi" --virtual ura:3x3 --spacing 2 |
            tb-import "$DATA/covariance.npy" --covariance | tb-fold | tb-esprit --targets 1 | tb-lut | tb-print |
            expect "np.hypot(u - $u, v - $v) < 0.02"
    done <<'LIST'
18:24 145:153 -0.3119 0.1877
55:61 150:158 -0.7572 0.3738
52:58 -11:-3 0.8098 -0.1035
LIST
}
