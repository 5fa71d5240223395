#!/usr/bin/env bats
# From an array in memory to directions, in Python and in Octave. The data are made here.
load ../support/common

# bats test_tags=quick
@test "estimate finds the directions by every method, in any axis order and unit" {
    suite_py check_every_method_order_and_unit
}

@test "estimate and run raise the tool's own message, pass its warnings on, and say how to get the tools" {
    suite_py check_messages_and_warnings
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
    suite_py make_scene_for_octave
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
