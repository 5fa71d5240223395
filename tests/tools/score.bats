#!/usr/bin/env bats
# tb-score and tb-plot.
load ../support/common

@test "azimuth errors wrap, and missed, surplus and bad blocks are counted" {
    py <<'PY'
def block(found):
    rows = [[0, 0, *pair, *cosines(*pair)] for pair in found]
    return {"data": tb.Tensor(np.reshape(rows, (-1, 6)), ["row", "column"]),
            "truth": {"snr_db": 5, "theta_deg": [30, 34], "phi_deg": [179, -171]}}
blocks = [block([(34, -171), (31, -179)]), block([(33, 179), (34, -171)]), block([(34, -170)]),
          block([(30, 179), (70, 0), (34, -171)]), {**block([]), "error": "broken"}]
tb.write({"content": "doa", "columns": "block target theta_deg phi_deg u v".split()}, blocks, "a.tb")
PY
    tb-score <a.tb | tb-print | expect 'snr_db == 5' 'blocks == 5' 'missed == 3' 'surplus == 1' 'bad_blocks == 1' \
        'near(rmse_theta_deg, (10 / 7)**0.5, 1e-8)' 'near(rmse_phi_deg, (5 / 7)**0.5, 1e-8)' 'near(bias_phi_deg, 3 / 7, 1e-8)' \
        'resolved_theta == 0.4' 'resolved_phi == 0.6' 'right_count == 0.4' 'np.isnan(crb_theta_deg)'
}

@test "the assignment is SciPy's" {
    py <<'PY'
from scipy.optimize import linear_sum_assignment
rng, blocks, wanted = np.random.default_rng(4), [], []
for trial in range(300):
    truth, found = (rng.uniform([20, 20], [60, 80], (rng.integers(1, 9), 2)) for _ in range(2))
    rows, columns = linear_sum_assignment(((cosines(*truth.T)[:, None] - cosines(*found.T))**2).sum(2))
    wanted.append(np.mean((truth[rows, 0] - found[columns, 0])**2)**0.5)
    blocks.append({"data": tb.Tensor(np.c_[0 * found, found, cosines(*found.T)], ["row", "column"]),
                   "truth": {"snr_db": trial, "theta_deg": list(truth[:, 0]), "phi_deg": list(truth[:, 1])}})
tb.write({"content": "doa", "columns": "block target theta_deg phi_deg u v".split()}, blocks[::-1], "a.tb")
assert np.allclose(table("tb-score <a.tb")["rmse_theta_deg"], wanted)
PY
}

@test "a line within a planar radar is scored beside the bound on its own angle" {
    py <<'PY'
line = "tb-radar --grid 4x4 --jitter 0.2 --pick-rx 3 | tb-design --theta 20:40 --phi 50:70 --virtual ula:3 --minimize squares"
for radar, sines in ("tb-radar --board mmwcas", False), (line, False), (line + " --map sines", True):
    sh(f"{radar} | tb-synth --target 30,60 --snr 30 --pulses 4 --blocks 50 --emit snapshots >a.tb")
    variances = []
    for header, block in tb.blocks("a.tb"):
        def f(x):  # the angle that the line tells, and another
            return response(header["radar"], cosines(*x) if sines else np.array([np.sin(np.radians(x[0])), x[1]]))
        x = [30, 60] if sines else [np.degrees(np.arcsin(0.25)), 0.75**0.5 / 2]
        slopes = np.array([(f(x + h) - f(x - h)) / 2e-6 for h in 1e-6 * np.eye(2)])
        slopes -= np.outer(slopes @ f(x).conj(), f(x)) / np.vdot(f(x), f(x))
        snr = np.sum(np.abs(block["truth"]["amplitudes"])**2) / block["truth"]["noise_variance"]
        variances.append(np.linalg.inv(2 * snr * (slopes.conj() @ slopes.T).real)[0, 0])
    for attach in "cat", "tb-crb":
        score = table(f"{attach} <a.tb | tb-fold | tb-esprit --targets 1 | tb-lut | tb-score")
        assert np.allclose(score["crb_theta_deg"], np.mean(variances)**0.5, 1e-5) and score["crb_phi_deg"] == 0, (radar, score)
        assert score["crb_theta_deg"] < score["rmse_theta_deg"] < 1, (radar, score)
PY
}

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
    py <<'EOF'
header, block, *_, end = frames(os.environ["ROOT"] + "/tests/fixtures/streams/1/doa.tb")
block["data"].update(shape=[0, block["data"]["shape"][1]], data=b"")
draw = np.random.default_rng(5)
scenes = list(zip(draw.integers(0, 6, 60).tolist(), draw.integers(1, 9, 60).tolist()))
blocks = [dict(kind="block", index=i, data=block["data"],
               truth=dict(theta_deg=[30] * count, phi_deg=[0] * count, snr_db=snr))
          for i, (snr, count) in enumerate(scenes)]
with open("mixed.tb", "wb") as file:
    file.write(b"".join(map(msgpack.packb, [header, *blocks, dict(end, blocks=len(blocks))])))
pairs, counts = np.unique([(snr, k) for snr, count in scenes for k in range(count)], axis=0, return_counts=True)
score = table("tb-score --per-target <mixed.tb")
assert np.array_equal(np.c_[score["snr_db"], score["target"]], pairs)
assert np.array_equal(score["blocks"], counts) and np.array_equal(score["missed"], counts)
EOF
}
