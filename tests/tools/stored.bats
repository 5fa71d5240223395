#!/usr/bin/env bats
# Streams that earlier releases wrote.
load ../support/common

export STORED=$ROOT/tests/fixtures/streams/1

@test "there is a stored stream of every content, and each opens whole" {
    suite_py check_every_content_opens
}

@test "stored streams still lead to their target" {
    found() { tb-print | expect "near(theta_deg, $1, 0.1)" "near(phi_deg, $2, 0.1)"; }
    corrected() { tb-esprit --targets 1 | tb-lut --table "$STORED/lut.tb" | found 34 70; }
    tb-synth --target 34,70 --snr inf <"$STORED/radar.tb" | tb-mfilter | tb-fold | corrected
    tb-mfilter <"$STORED/samples.tb" | tb-fold | corrected
    tb-ml --targets 1 <"$STORED/snapshots.tb" | found 34 70
    corrected <"$STORED/folded.tb"
    tb-score <"$STORED/doa.tb" | tb-print | expect 'blocks == 2' 'rmse_theta_deg < 0.1'
    tb-print <"$STORED/table.tb" | expect 'snr_db == 60' 'rmse_theta_deg < 0.1'
    tb-mfilter <"$STORED/fmcw-samples.tb" | tb-detect --guard 1 --train 2 | tb-ml | found 30 0
    tb-ml <"$STORED/fmcw-cells.tb" | tb-print | expect 'range_bin == 3' 'doppler_bin == 1'
}

@test "the streams of format 2 open whole, and lead to their target" {
    stored=$ROOT/tests/fixtures/streams/2
    suite_py check_streams_open "$stored"
    found() { tb-print | expect "near(theta_deg, $1, 0.1)" "near(phi_deg, $2, 0.2)" 'flags == 0'; }
    tb-synth --target 34,70 --snr 80 <"$stored/radar.tb" | tb-mfilter | tb-ml | found 34 70
    tb-fold <"$stored/snapshots.tb" | tb-esprit | tb-lut --table "$stored/lut.tb" | found 34 70
    tb-ml <"$stored/ddma-cells.tb" | found 30 0
}

@test "the commands of the second release's manual run unchanged, and print what it showed" {
    ln -s "$ROOT/pipelines" .
    py -c 'import manual
pages = os.environ["ROOT"] + "/tests/fixtures/manual/2/"
assert [manual.check(pages + name, 0.025) for name in ("README.md", "tutorial.md", "tools.md", "pictures.md")] == [1, 6, 0, 0]'
}

# A design is the release's only to its tolerance, and the better search lowers one RMSE by 2%.
@test "the commands of the first release's manual run unchanged, and print what it showed" {
    ln -s "$ROOT/pipelines" .
    PYTHONPATH=$ROOT/protocol:$ROOT/tests/support py -c 'import manual
pages = os.environ["ROOT"] + "/tests/fixtures/manual/1/"
assert [manual.check(pages + name, 0.025) for name in ("README.md", "tutorial.md", "tools.md")] == [1, 6, 0]'
}

@test "so do its commands for real recordings" {
    need_data lofar-rs509
    cp "$DATA"/{rx.csv,covariance.npy} .
    need_data ti-2tx4rx
    cp "$DATA/adc.bin" .
    cp adc.bin reflector.bin
    py -c 'import manual; manual.check(os.environ["ROOT"] + "/tests/fixtures/manual/1/recordings.md")'
    expect 'len(range_m) >= 29' 'near(np.hypot(x_m, z_m), range_m, 1e-6)' <cloud.csv
    [[ -s map.png && -s sky.png ]]
}
