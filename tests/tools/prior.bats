#!/usr/bin/env bats
# tb-ml --prior sector: the posterior mean, its standard errors and its flags.
load ../support/common

setup_file() {
    reference_design >"$BATS_FILE_TMPDIR/paper.tb"
}

simulate() {
    tb-synth --emit snapshots "$@" <"$BATS_FILE_TMPDIR/paper.tb"
}

# Python with a generator seeded by $1, and Trial: Swerling II targets at uv [blocks, targets, 2].
trials() {
    py -c "from itertools import permutations
from scenes import Array, gauss, scattered
rng = np.random.default_rng($1)
line = Array(np.outer(np.arange(8), [0.5, 0]))
plane = Array(scattered(rng, 12, 2, 2))

def drawn(theta, phi, *shape):
    return cosines(rng.uniform(*theta, shape), rng.uniform(*phi, shape))

class Trial:
    def __init__(self, array, uv, snr_db, pulses=8, errors=(0, 0)):
        self.array, self.uv = array, uv * array.spans
        levels = 10**(np.reshape(snr_db, (-1, 1)) / 20)
        echoes = np.array([array.errors(rng, *errors) * (array.response(at) @ (levels * gauss(rng, len(at), pulses)))
                           for at in self.uv])
        self.y = (echoes + gauss(rng, *echoes.shape)).astype(np.complex64)

    def run(self, options, prior='sector', radar=''):
        np.save('y.npy', self.y)
        blocks, count, _ = self.uv.shape
        rows = table(f'{self.array.command(radar)} | tb-import y.npy --axes block,channel,pulse | '
                     f'tb-ml --targets {count} --prior {prior} {options}')
        self.at, self.std = (np.c_[rows[u], rows[v]].reshape(blocks, count, 2) for u, v in (('u', 'v'), ('std_u', 'std_v')))
        self.flags = rows['flags'].astype(int).reshape(blocks, count) & ~2
        offsets = self.at[:, None] - self.uv[:, list(permutations(range(count)))]
        self.off = offsets[np.arange(blocks), (offsets**2).sum((2, 3)).argmin(1)]
        self.z = abs(self.off[..., self.array.spans]) / self.std[..., self.array.spans]
        self.wrong = np.mean((self.z.max(2) > 4) & (self.flags == 0))
        return self
$(cat)"
}

@test "the mean and its standard errors are those of an integration in NumPy" {
    trials 1 <<'PY'
def integrate(array, y, places, prior):
    """places [sets, targets, 2]. The noise variance is integrated out; the powers lie on a grid."""
    (channels, pulses), count = y.shape, places.shape[1]
    f = np.exp(-2j * np.pi * places @ array.channels.T) / channels**0.5
    overlaps, moments = f.conj() @ f.transpose(0, 2, 1), f.conj() @ (y @ y.conj().T) @ f.transpose(0, 2, 1)
    steps = -np.log(pulses) / 2 + 0.3 * (np.arange(18) + 0.5)
    logs = []
    for levels in np.stack(np.meshgrid(*[steps] * count), -1).reshape(-1, count):
        inner = overlaps + np.diag(np.exp(-levels))
        left = np.sum(abs(y)**2) - np.trace(np.linalg.solve(inner, moments), axis1=1, axis2=2).real
        logs.append(-pulses * (np.linalg.slogdet(inner)[1] + levels.sum() + channels * np.log(left))
                    - count / 2 * np.log1p(count * levels.var() / 0.25**2))
    weights = prior * np.exp(logs - np.max(logs)).sum(0)
    mean = np.average(places, 0, weights)
    return mean, np.average((places - mean)**2, 0, weights)**0.5

def compare(trial, places, prior):
    for y, at, std in zip(trial.y, trial.at, trial.std):
        mean, deviation = integrate(trial.array, y.astype(complex), places, prior)
        yield np.stack([(at - mean) / (deviation + 1e-30), std / (deviation + 1e-30) - 1])[..., trial.array.spans]

def rim(array):
    return 0.25 / np.sqrt(12 * array.channels.var(0).max() + 0.01)

edge = np.sin(np.radians(6))
u = (edge + rim(line)) * np.linspace(-1, 1, 97)[1::2]
first, second = np.triu_indices(len(u))
density = np.where(abs(u) < edge, 1, 0.03)
pairs = Trial(line, rng.uniform(-edge, edge, (6, 2, 2)), [2, -1]).run("--theta 0:6")
on_line = compare(pairs, np.c_[u[first], u[second]][..., None] * [1, 0],
                  density[first] * density[second] / (1 + (first == second)))

uv = (edge + rim(plane)) * np.stack(np.meshgrid(*[np.linspace(-1, 1, 90)] * 2), -1).reshape(-1, 2)
uv = uv[np.hypot(*uv.T) < edge + rim(plane)]
single = Trial(plane, drawn((0, 6), (0, 360), 10, 1), -6).run("--theta 0:6")
in_plane = compare(single, uv[:, None], np.where(np.hypot(*uv.T) < edge, 1, 0.03))

for differences in np.array(list(on_line)), np.array(list(in_plane)):
    rms = np.sqrt(np.mean(differences**2, (0, 2, 3)))
    assert rms[0] < 0.15 and rms[1] < 0.12, rms
PY
}

@test "the prior beats the bound at -5 dB, meets it from 10 dB, and resolves a close pair at 5 dB" {
    sanitized && skip "the same code runs in the other tests, on fewer blocks"
    simulate "${PAIR[@]}" --snr -5 --blocks 600 | tb-ml --targets 2 --prior sector | tb-score | tb-print |
        expect 'rmse_theta_deg <= 0.9' 'rmse_phi_deg <= 0.9'
    simulate "${PAIR[@]}" --snr 10:10:60 --blocks 400 | tb-ml --targets 2 --prior sector | tb-score | tb-print |
        expect 'rmse_theta_deg < 1.1 * crb_theta_deg' 'rmse_phi_deg < 1.1 * crb_phi_deg'
    simulate --target 36,66 --target 39,69 --snr 5 --blocks 300 | tb-ml --targets 2 --prior sector | tb-score |
        tb-print | expect 'resolved_theta >= 0.99' 'resolved_phi >= 0.99'
}

@test "the standard errors cover targets drawn from any sector, of like or unlike powers" {
    trials 2 <<'PY'
upright = Array(line.rx[:, ::-1])
for array, theta, phi, snr_db, blocks, pulses in (
        (plane, (20, 35), (160, 200), [-6], 150, 8), (plane, (20, 35), (160, 200), [10, -2], 160, 8),
        (plane, (0, 90), (-180, 180), [0, 0], 80, 8), (plane, (20, 35), (160, 200), [15] * 4, 25, 8),
        (line, (5, 25), (0, 0), [10] * 3, 50, 8), (upright, (5, 25), (90, 90), [10, 10], 80, 1),
        (line, (5, 25), (0, 0), [-8, -8], 80, 100)):
    trial = Trial(array, drawn(theta, phi, blocks, len(snr_db)), snr_db, pulses)
    trial.run(f"--theta {theta[0]}:{theta[1]} --phi {phi[0]}:{(phi[1] + 179) % 360 - 179}")
    covered = np.mean(trial.z < 1.96), np.mean(trial.z < 1)
    # The prior favours like powers, so a faint target beside a strong one is covered less often.
    least = 0.9 if np.ptp(snr_db) == 0 else 0.85
    assert covered[0] > least and 0.58 < covered[1] < 0.85 and trial.wrong <= 0.02, (theta, snr_db, covered, trial.wrong)
PY
}

@test "the standard errors include the antennas' errors" {
    trials 3 <<'PY'
for snr_db in [0], [5, 5], [30]:
    uv = drawn((5, 7), (0, 0), 200, len(snr_db)) + np.outer(np.arange(len(snr_db)), [0.25, 0])
    trial = Trial(line, uv, snr_db, 64, (0.5, 5)).run("--theta 5:22 --phi 0:0", radar="--tolerance 0.5,5")
    assert 0.88 < np.mean(trial.z < 1.96) < 0.995, (snr_db, np.mean(trial.z < 1.96))
PY
}

@test "with rising SNR the mean passes into the optimum, for one to four targets, also on the edge" {
    local targets=() target
    for target in 33,66 40,71 32,74 38,65.1; do
        targets+=(--target "$target")
        simulate "${targets[@]}" --snr 20:10:60 --blocks 4 >"noisy$((${#targets[@]} / 2)).tb"
        simulate "${targets[@]}" --snr inf --blocks 4 >"exact$((${#targets[@]} / 2)).tb"
    done
    py <<'PY'
for count in 1, 2, 3, 4:
    ml, mean = (table(f"tb-ml --targets {count} --prior {prior} <noisy{count}.tb") for prior in ("none", "sector"))
    on_edge = ml["theta_deg"] > 39
    for name in "theta_deg", "phi_deg":
        moved = abs(mean[name] - ml[name]) / ml[f"std_{name}"]
        ratio = mean[f"std_{name}"] / ml[f"std_{name}"]
        assert moved.max() < 2 and np.median(moved[~on_edge]) < 0.5 and 0.4 < ratio.min() and ratio.max() < 1.5
    assert not mean["flags"].any() and abs(mean["power_db"] - ml["power_db"]).max() < 1.5
    assert count > 1 or (mean["u"] == ml["u"]).all()
    ml, mean = (table(f"tb-ml --targets {count} --prior {prior} <exact{count}.tb") for prior in ("none", "sector"))
    assert (mean["u"] == ml["u"]).all() and (mean["v"] == ml["v"]).all()
PY
}

@test "separate modes give a flag, and no mean between them" {
    trials 4 <<'PY'
grating = Trial(Array(2 * line.rx), drawn((20, 40), (0, 0), 40, 1), -3).run("")
assert (grating.flags & 32).all() and abs((grating.off[..., 0] + 0.5) % 1 - 0.5).max() < 0.05
clusters = Array(np.outer([0, 0.5, 1, 10, 10.5, 11], [1, 0]))
for array, snr_db in (clusters, 3), (plane, -6):
    trial = Trial(array, drawn((0, 50), (0, 360), 200, 1), snr_db).run("")
    clear = trial.flags == 0
    assert 0.05 < clear.mean() < 0.95 and trial.wrong <= 0.01, (clear.mean(), trial.wrong)
    assert (trial.std[clear] < 0.3 * array.beam).all()
PY
}

@test "a target outside the sector is not pulled in without a flag" {
    trials 5 <<'PY'
for theta in 36, 39, 45, 60:
    for snr_db in [0], [20], [10, 10]:
        uv = np.tile(cosines([theta, 22], [180, 170])[:len(snr_db)], (30, 1, 1))
        trial = Trial(plane, uv, snr_db).run("--theta 20:35 --phi 160:-160")
        assert trial.wrong <= 0.07, (theta, snr_db, trial.wrong)
        assert theta < 60 or trial.flags.any(1).all()
PY
}

@test "targets that are clearly coherent keep the rows of maximum likelihood" {
    simulate "${PAIR[@]}" --coherent --snr 10 --blocks 20 >in.tb
    cmp <(tb-ml --targets 2 <in.tb | tb-print) <(tb-ml --targets 2 --prior sector <in.tb | tb-print)
}

@test "a block's rows depend on nothing else: threads, its index, a batch, or the form of a covariance" {
    trials 6 <<'PY'
trial = Trial(line, np.tile(cosines([8, 20], 0), (1, 1, 1)), [-3, -3], 20)
other = Trial(line, trial.uv, [0, 0], 20).y[0]
y = trial.y[0]
np.save("blocks.npy", [y, other, y])
np.save("covariance.npy", y @ y.conj().T / 20)

def run(source, options=""):
    rows = table(f"{line.command()} | tb-import {source} | tb-ml --theta 5:25 --phi 0:0 --prior sector {options}")
    return np.c_[rows["u"], rows["std_u"], rows["power_db"]]

blocks = run("blocks.npy --axes block,channel,pulse", "--threads 1")
assert len(blocks) == 6 and (blocks[:2] == blocks[4:]).all()
assert (blocks == run("blocks.npy --axes block,channel,pulse", "--threads 3")).all()
assert (blocks == run("blocks.npy --axes range,channel,pulse")).all()
folded = run("covariance.npy --covariance --snapshots 20")
assert (abs(folded - blocks[:2]) < 0.3 * np.c_[blocks[:2, 1], blocks[:2, 1], [1, 1]]).all(), (folded, blocks)
f = line.response(trial.uv[0])
np.save("exact.npy", 0.05 * f @ f.conj().T + np.eye(8))
unknown = run("exact.npy --covariance", "--targets 2")
assert np.isnan(unknown[:, 1]).all() and abs(unknown[:, 0] - trial.uv[0, :, 0]).max() < 0.005, unknown
PY
}

@test "detected cells take the detector's noise level, and their standard errors are true" {
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 50e-6 --samples 32 |
        tb-synth --target 25,40,range=10,doppler=3 --pulses 16 --snr 2 --blocks 200 | tb-mfilter |
        tb-detect --pfa 1e-8 >cells.tb
    py <<'PY'
ml, mean = (table(f"tb-ml --targets 1 --theta 20:30 --phi 30:50 --prior {prior} <cells.tb") for prior in ("none", "sector"))
u, v = cosines(25, 40)
assert len(mean["u"]) > 100 and np.std(mean["v"]) < np.std(ml["v"])
assert np.mean(abs(mean["u"] - u) < 1.96 * mean["std_u"]) > 0.9 and np.mean(abs(mean["v"] - v) < 1.96 * mean["std_v"]) > 0.9
PY
}

@test "more than four targets are refused if given, and keep their rows if counted" {
    line_array 16 | tb-synth --target 5,0 --target 20,0 --target 40,0 --target 15,180 --target 35,180 \
        --pulses 30 --snr 10 --blocks 3 --emit snapshots >in.tb
    refuses 2 'at most 4 targets, not 5' tb-ml --targets 5 --prior sector <in.tb
    tb-ml --prior sector <in.tb 2>log | tb-print >found.csv
    expect 'rows == 15' <found.csv
    tb-ml <in.tb | tb-print | cmp - found.csv
    [ "$(grep -c 'rows are those of maximum likelihood' log)" = 1 ]
}
