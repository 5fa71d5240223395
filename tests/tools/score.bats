#!/usr/bin/env bats
# tb-score and tb-plot.
load ../support/common

# bats test_tags=quick
@test "azimuth errors wrap, and missed, surplus and bad blocks are counted" {
    suite_py make_wrapped_and_missed_estimates
    tb-score <a.tb | tb-print | expect 'snr_db == 5' 'blocks == 5' 'missed == 3' 'surplus == 1' 'bad_blocks == 1' \
        'near(rmse_theta_deg, (10 / 7)**0.5, 1e-8)' 'near(rmse_phi_deg, (5 / 7)**0.5, 1e-8)' 'near(bias_phi_deg, 3 / 7, 1e-8)' \
        'resolved_theta == 0.4' 'resolved_phi == 0.6' 'right_count == 0.4' 'np.isnan(crb_theta_deg)'
}

# bats test_tags=quick
@test "the assignment is SciPy's" {
    suite_py check_assignment_against_scipy
}

@test "a line within a planar radar is scored beside the bound on its own angle" {
    suite_py check_line_within_a_plane
}

# bats test_tags=quick
@test "shards in any order score as one run, with or without tb-crb" {
    reference_design >design.tb
    run_part() { tb-synth "${PAIR[@]}" --snr 0:10:20 --blocks 101 --emit snapshots "$@" <design.tb | tb-fold | tb-esprit | tb-lut; }
    run_part | tb-crb | tb-score | tb-print | tee whole.csv | expect 'blocks == [101] * 3'
    for i in 8 3 1 6 2 7 5 4; do run_part --shard $i/8; done | tb-score | tb-print | cmp - whole.csv
}

@test "streams from different radars are scored as one, with one warning" {
    for grid in 2x3 3x2; do tb-radar --grid $grid | tb-synth --target 20,30 --emit snapshots | tb-ml --targets 1 >$grid.tb; done
    cat 2x3.tb 3x2.tb 3x2.tb | tb-score 2>log | tb-print | expect 'blocks == 3'
    [[ $(grep -c 'different radars' log) == 1 ]]
    cat 2x3.tb 2x3.tb | tb-score 2>log | tb-print | expect 'blocks == 2'
    [ ! -s log ]
}

@test "each kind of stream gives its picture, with named axes" {
    reference_design >design.tb
    tb-synth "${PAIR[@]}" --snr 0:10:20 --blocks 5 --emit snapshots <design.tb | tee blocks.tb | tb-ml | tee doa.tb | tb-score >score.tb
    tb-scan --spectrum <blocks.tb >map.tb
    tb-crb "${PAIR[@]}" --snr 0:10:20 <design.tb >crb.tb
    tb-bias "${PAIR[@]}" <design.tb >bias.tb
    while read -r stream show text; do
        tb-plot a.svg --show "$show" <"$stream.tb"
        grep -qF "$text" a.svg
        tb-plot --show "$show" <"$stream.tb" | grep -- '-----'
    done <<'LIST'
design auto gain over no beam (dB)
design array x (wavelengths)
design error theta (degrees)
doa auto truth
map auto v = sin(theta) sin(phi)
score auto RMSE of phi (degrees)
score resolution share of blocks resolved in theta
crb auto SNR (dB)
bias auto mean squared interpolation error
LIST
    tb-plot a.png <design.tb
    [[ $(head -c 4 a.png) == *PNG ]]
    refuses 1 'cannot be shown as rmse' tb-plot b.png --show rmse <design.tb
    refuses 2 'must end in .png or .svg' tb-plot a.pdf <design.tb
    [ ! -e b.png ]
}

@test "text in a title, a label or a file name stays text" {
    # shellcheck disable=SC2016
    for text in "'; system('touch ran'); '" '`touch ran`' "x'\`touch ran\`'" $'a\nsystem("touch ran")' $'a\\' '"@x"<b>&'; do
        tb-radar --grid 2x2 | tb-synth --target 10,20 --snr 0:10 --emit snapshots | tb-ml | tb-score --label "$text" |
            tb-plot "|touch ran;'.svg" --title "$text"
        [ ! -e ran ]
        py -c 'import xml.dom.minidom; xml.dom.minidom.parse(sys.argv[1])' "|touch ran;'.svg"
    done
    tb-radar --grid 2x2 | tb-plot a.svg --title "a_b^2 \$x {y}"
    grep -qF "a_b^2 \$x {y}" a.svg
}

@test "an experiment of the paper writes its table and picture" {
    mkdir -p out/designs
    reference_design >out/designs/design--minimizesidelobe--error-norml1--virtualura:4x4--max-error0.1.tb
    TRIALS=20 "$ROOT/pipelines/paper/rmse-one.sh" out
    [ -s out/rmse-one.png ]
    cut -d, -f2- out/rmse-one.csv | expect 'rows == 55' 'blocks == 20' 'rmse_theta_deg[snr_db == 40] < 0.02'
}

@test "blocks of one SNR share their rows, however many targets each has and in any order" {
    suite_py check_blocks_of_one_snr
}
