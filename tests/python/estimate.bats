#!/usr/bin/env bats
# From an array in memory to directions, in Python and in Octave. The data are made here.
load ../support/common

@test "estimate finds the directions by every method, in any axis order and unit" {
    py <<'PY'
import warnings
from scenes import gauss
warnings.simplefilter("error")
rng = np.random.default_rng(1)
grid = 0.5 * np.array(list(np.ndindex(4, 4)))
uv = np.array([[0.1, 0.2], [-0.5, 0.3]])
y = steering(grid, uv).T @ gauss(rng, 2, 200) + 0.05 * gauss(rng, 16, 200)
def right(rows, wanted=uv, tolerance=0.003):
    assert np.allclose(np.c_[rows["u"], rows["v"]], wanted, atol=tolerance) and not rows["flags"].any(), rows
for method in "ml", "esprit", "hosvd", "matrix", "music", "capon":
    right(tb.estimate(y, "rx,pulse", rx=grid, method=method))
right(tb.estimate(y.T.conj(), ["pulse", "rx"], rx=grid * 12.5, units="mm", frequency=299792458 / 12.5e-3,
                  phase_sign="plus", targets=2, tolerance=(0.1, 1)))
rows = tb.estimate(y[::4].reshape(4, 2, 100), "rx,block,sample", rx=np.arange(4) / 2)
right(rows, [[-0.5, 0], [0.1, 0]] * 2)
assert list(rows["block"]) == [0, 0, 1, 1] and rows["flags"].dtype.kind == "i"
right(tb.estimate(y.reshape(4, 4, 200), "waveform,rx,pulse", rx=grid[:4], tx=grid[::4]))
assert np.allclose(rows["azimuth_deg"], [-30, 5.74] * 2, atol=0.2) and not rows["elevation_deg"].any()
gains = np.exp(gauss(rng, 16, 1))
np.save("gains.npy", gains[:, 0])
right(tb.estimate(y * gains, "rx,pulse", rx=grid, gains="gains.npy", theta=(0, 50), phi=(30, 180)))
design = tb.run("tb-radar --grid 4x4 --jitter 0.2 --pick-rx 4 | tb-design --theta 20:30 --phi 40:60 --virtual ura:2x2")
echo = response(header_of(design)["radar"], cosines(24, 47)).reshape(4, 4, 1) * gauss(rng, 8)
right(tb.estimate(echo, "waveform,rx,pulse", radar=design, method="esprit", targets=1), cosines(24, 47), 1e-4)
assert len(tb.estimate(gauss(rng, 16, 200), "rx,pulse", rx=grid)) == 0

from frames import Board
board = Board("xwr1843")
frame = board.frame(rng, [[20.5, 4, 0.3, 0.1, 45]])
rows = tb.estimate(frame, "pulse,waveform,rx,sample", board="xwr1843", frequency=77e9, chirp_slope=30e12,
                   sample_rate=5e6, chirp_period=60e-6)
right(rows, [[0.3, 0.1]], 0.01)
assert np.allclose([rows["range_m"] / board.metres, rows["velocity_mps"] / board.speed], [[20.5], [4]], atol=0.03)
PY
}

@test "estimate and run raise the tool's own message, pass its warnings on, and say how to get the tools" {
    py <<'PY'
import warnings
def raises(kind, text, function, *arguments, **named):
    try:
        function(*arguments, **named)
    except kind as error:
        assert text in str(error), error
        return error
    raise AssertionError(text)
y = np.random.default_rng(1).normal(size=(4, 40)).view(complex)
line = np.arange(4) / 2
raises(tb.ToolError, "has shape [4, 20], but as pulse,rx", tb.estimate, y, "pulse,rx", rx=line)
assert raises(tb.ToolError, "did you mean --frequency?", tb.estimate, y, "rx,pulse", rx=line, frequncy=1).status == 2
raises(ValueError, "a row for each element", tb.estimate, y, "rx,pulse", rx=np.zeros((2, 4)))
raises(ValueError, "not one of ml", tb.estimate, y, "rx,pulse", rx=line, method="fft")
error = raises(tb.ToolError, "tb-synth: --target", tb.run, "tb-radar --grid 2x2 | tb-synth --target x | tb-mfilter | tb-ml")
assert "\n" not in str(error)
with warnings.catch_warnings(record=True) as caught:
    tb.estimate(y.real, "rx,pulse", rx=line)
assert caught[0].category is tb.ToolWarning and "is real" in str(caught[0].message) and caught[0].filename == "<string>"

radar = tb.run("tb-radar --grid 3x3")
open("radar.tb", "wb").write(radar)
for stream in radar, "radar.tb", open("radar.tb", "rb"):
    assert np.allclose(tb.table(tb.run("tb-synth --target 30,45 --snr inf | tb-mfilter | tb-ml", stream))["phi_deg"], 45)
assert len(tb.run("tb-synth --blocks 1e9 | head -c 10", radar)) == 10
os.mkdir("bin"), os.symlink("/bin/bash", "bin/bash")
os.environ["PATH"] = os.path.abspath("bin")
raises(tb.ToolError, "make deps all", tb.estimate, y, "rx,pulse", rx=line)
raises(tb.ToolError, "tb-radar is not on PATH", tb.run, "tb-radar --grid 2x2 | tb-print")
PY
}

@test "pip installs the package from the tree, from its own folder and from a git URL" {
    sanitized && skip "it runs no tool"
    mkdir -p tree/protocol
    cp "$ROOT/pyproject.toml" tree
    cp -r "$ROOT/protocol/python" tree/protocol
    git -C tree init -q
    git -C tree add .
    git -C tree -c user.name=test -c user.email=test@example.invalid commit -qm tree
    for source in "git+file://$PWD/tree" ./tree ./tree/protocol/python; do
        rm -rf site
        PYTHONPATH='' "${PYTHON:-/usr/bin/python3}" -m pip install -q --no-index --no-deps --no-build-isolation \
            --disable-pip-version-check --target site "$source"
        PYTHONPATH=site "${PYTHON:-/usr/bin/python3}" -c 'import tensorbeam as tb; assert "/site/" in tb.__file__ and tb.estimate'
        [[ -e site/tensorbeam/py.typed && -d site/tensorbeam-$(tb-cat --version | cut -d ' ' -f 3).dist-info ]]
    done
}

@test "tb_estimate gives the same in Octave" {
    py <<'PY'
import scipy.io
from scenes import gauss
rng = np.random.default_rng(2)
rx = rng.uniform(0, 1.5, (9, 2))
y = steering(rx, np.array([[0.1, 0.2], [-0.5, 0.3]])).T @ gauss(rng, 2, 50) + 0.05 * gauss(rng, 9, 50)
rows = tb.estimate(y, "rx,pulse", rx=rx, tolerance=(0.1, 1))
open("design.tb", "wb").write(tb.run("tb-radar --grid 4x4 --jitter 0.2 --pick-rx 4 | tb-design --theta 20:30 --phi 40:60 --virtual ura:2x2"))
sh("tb-synth --target 24,47 --snr inf <design.tb | tb-export echo.mat")
scipy.io.savemat("scene.mat", {"y": y, "rx": rx, "wanted": np.array(rows.tolist()), "names": ",".join(rows.dtype.names)})
PY
    mkdir "it's here"
    cat >check.m <<'M'
load scene.mat
rows = tb_estimate(y, 'rx,pulse', 'rx', rx, 'tolerance', [0.1, 1]);
assert(strjoin(fieldnames(rows)', ','), names);
assert(cell2mat(struct2cell(rows)'), wanted, 1e-9);
assert([rows.u, rows.v], [0.1, 0.2; -0.5, 0.3], 0.01);
line = exp(1i * pi * 0.3 * (0:7)') * y(1, :);
for method = {'esprit', 'music'}
    assert(tb_estimate(line.', {'pulse', 'rx'}, 'rx', (0:7) / 2, 'phase_sign', 'plus', 'method', method{1}, 'targets', 1).u, 0.3, 1e-4);
end
echoes = load('echo.mat');
assert(tb_estimate(echoes.data, 'block,rx,pulse,sample', 'radar', 'design.tb', 'method', 'tev', 'targets', 1).phi_deg, 47, 0.005);
assert(tb_estimate(y, 'rx,pulse', 'rx', rx, 'theta', [0, 50], 'phi', [30, 180]).u, rows.u, 1e-6);
randn('state', 1);
assert(size(tb_estimate(complex(randn(9, 50), randn(9, 50)), 'rx,pulse', 'rx', rx).u), [0, 1]);
fail("tb_estimate(y, 'pulse,rx', 'rx', rx)", 'tb-import: .* has shape \[9, 50\]');
fail("tb_estimate(real(y), 'rx,pulse', 'rx', rx)", 'warning', 'is real');
setenv('PATH', '/none');
fail("tb_estimate(y, 'rx,pulse', 'rx', rx)", 'make deps all');
M
    TMPDIR="$PWD/it's here" octave-cli --no-init-file --no-history --quiet --path "$ROOT/protocol/matlab" check.m
    rmdir "it's here"
}
