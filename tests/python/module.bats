#!/usr/bin/env bats
# The Python module.
load ../support/common

@test "the ten-line Python filter works in the middle of a pipeline" {
    tb-radar --grid 3x3 | tb-synth --target 10,20,doppler=0,power=20 --target 40,-70,doppler=2 --snr 50 | tb-mfilter >a.tb
    "$ROOT/pipelines/remove-clutter.py" <a.tb | tb-ml | tb-print | expect 'near(theta_deg, 40, 0.1)'
    head -c -5 a.tb >cut.tb
    refuses 1 'remove-clutter.py: the stream is cut' "$ROOT/pipelines/remove-clutter.py" <cut.tb
    mv refused.out partial.tb
    refuses 1 'without its end' tb-ml <partial.tb
}

@test "a Python filter may print, and is stopped if it returns its result" {
    tb-radar --grid 2x2 | tb-synth --blocks 2 >a.tb
    py -c 'tb.run_filter(lambda header, block: print("seen", block["index"]))' <a.tb 2>log | tb-cat >b.tb
    grep -q 'seen 1' log
    refuses 1 'edits in place' py -c 'tb.run_filter(lambda header, block: 2 * block["data"])' <a.tb
}

@test "the module is found with protocol on PYTHONPATH, and has the tools' version" {
    version=$(PYTHONPATH=$ROOT/protocol /usr/bin/python3 -c 'import tensorbeam; print(tensorbeam.__version__)')
    [[ $(tb-cat --version) == "tb-cat (tensorbeam) $version" ]]
}

@test "the C and the Python reader agree on the conformance streams" {
    "${PYTHON:-/usr/bin/python3}" "$BATS_TEST_DIRNAME/conformance.py"
}

@test "a filter edits a block whose error is nil, and adds to a history that is nil" {
    py -c 'tb.write({"content": "table", "columns": ["a"], "history": None},
    [{"data": tb.Tensor([[2.0]], ["row", "column"]), "error": None, "index": None}], "a.tb")'
    py -c 'tb.run_filter(lambda header, block: block.update(data=10 * block["data"]))' <a.tb | tb-print | expect 'a == 20'
}

@test "a file that takes a part of each write, or does not block, gets the whole stream" {
    py <<'PY'
class Sipping(io.RawIOBase):
    taken = b""
    def write(self, data):
        self.taken += bytes(data[:50000])
        return min(len(data), 50000)

header = {"content": "table", "columns": ["a"]}
blocks = [{"data": tb.Tensor(np.arange(1e5)[:, None], ["row", "column"])}]
sipping = Sipping()
tb.write(header, blocks, sipping)
assert np.array_equal(tb.table(io.BytesIO(sipping.taken))["a"], np.arange(1e5))
reader = subprocess.Popen("cat >a.tb", shell=True, stdin=subprocess.PIPE, bufsize=0)
os.set_blocking(reader.stdin.fileno(), False)
tb.write(header, blocks, reader.stdin)
reader.stdin.close()
assert reader.wait() == 0 and open("a.tb", "rb").read() == sipping.taken
PY
}

@test "axis names follow their axes, or are dropped" {
    py <<'PY'
import copy, pickle
# In a cube no size gives an axis away. A step along a, b or c adds 100, 10 or 1.
steps = {"a": 100, "b": 10, "c": 1}
d = tb.Tensor(np.fromfunction(lambda a, b, c: 100 * a + 10 * b + c, (3, 3, 3)), "abc")
following = """d.T; d.transpose(1, 2, 0); d.transpose((2, 0, 1)); d.swapaxes(0, -1); np.swapaxes(d, 0, 1); d.mT
    np.transpose(d); np.moveaxis(d, 0, -1); np.rollaxis(d, 2); np.rot90(d); np.flip(d); d.T.copy(); d.T + 1
    d[0]; d[:, 1]; d[..., 0]; d[1:, ..., :2]; d[:, [0, 1, 2]]; d[0, :, [0, 1, 2]]; d[:, 0, [0, 1, 2]]
    d[0, ..., [0, 1, 2]]; d[np.array([True, True, False])]; d[np.ix_(*[range(3)] * 3)]; next(iter(d)); d[:1].squeeze()
    np.squeeze(d[:, :1], 1); d.mean(0); d.max(axis=(0, -1)); np.min(d, 1); d - d[:1, :1, :1]; abs(-d); d.astype("c8").real
    np.divmod(d, 1)[0]; np.eye(3) @ d; np.sort(d); d.round(); copy.copy(d.T); copy.deepcopy(d.T); d.copy().__iadd__(1)"""
for code in following.replace("\n", ";").split(";"):
    result = eval(code.strip())
    assert len(result.axes) == result.ndim > 0, code
    for axis, name in enumerate(result.axes):
        assert np.all(abs(np.diff(np.asarray(result), axis=axis)) == steps[name]), (code, result.axes)
dropping = """d + d.T; d @ d; d.reshape(9, 3); d.ravel(); d[None, 0]; d[d > 5]; d.diagonal(); np.einsum("abc->cba", d)
    d[np.arange(3), np.arange(3)[:, None]]; d[0].dot(d[0].T); np.inner(d[0], d[0]); np.linalg.pinv(d[0])
    np.linalg.svd(d[0])[0]; np.add.outer(d[0, 0], d[0, 0]); np.apply_along_axis(np.sum, 0, d)"""
for code in dropping.replace("\n", ";").split(";"):
    assert getattr(eval(code.strip()), "axes", None) is None, code
for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
    again = pickle.loads(pickle.dumps(d.T, protocol))
    assert again.axes == ("c", "b", "a") and np.array_equal(again, d.T) and again.flags.writeable
assert d.axes == ("a", "b", "c") and d.sum(1, keepdims=True).axes == d.axes and np.isscalar(d.sum())
d.shape = 3, 9
assert d.axes is None
PY
    tb-radar --grid 2x2 | tb-synth --emit snapshots >a.tb
    py -c 'tb.run_filter(lambda header, block: block.update(data=block["data"].swapaxes(0, 1)))' <a.tb >b.tb
    refuses 1 'as rx,waveform,pulse' tb-ml <b.tb
}

@test "a result that lost its names but kept its shape is written, and so is a nil of the user's" {
    py <<'PY'
import warnings
m, other = tb.Tensor(np.array([[2.0, 1], [0, 1]]), ["row", "column"]), tb.Tensor(np.eye(2), "ab")
header = {"content": "table", "columns": ["a", "b"], "mine": None}
for result in m.dot(b=np.eye(2)), m @ other, 2 * np.linalg.inv(m).copy(), m + m.T, np.take_along_axis(m, m.argsort(), 1):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        tb.write(header, [{"data": result}], "a.tb")
    assert result.axes is None and "presumed" in str(warned[0].message)
    (found, block), = tb.blocks("a.tb")
    assert found["mine"] is None and block["data"].axes == m.axes and np.array_equal(block["data"], result)
try:
    tb.write(header, [{"data": m.reshape(4, 1)}], "a.tb")
    raise AssertionError
except TypeError as error:
    assert "needs names" in str(error)
PY
}

@test "write replaces a file in a folder that it may not write" {
    py <<'PY'
import tempfile
with tempfile.TemporaryDirectory() as top:
    path = top + "/a.tb"
    open(path, "w").close()
    os.chmod(path, 0o666)
    os.chmod(top, 0o555)
    if os.fork() == 0:
        if os.getuid() == 0:
            os.setuid(65534)
        tempfile.tempdir = None
        tb.write({"content": "table", "columns": ["a"]}, [], path)
        os._exit(0)
    assert os.wait()[1] == 0 and list(tb.table(path)) == ["a"]
PY
}

@test "write replaces a file only when the stream is whole, and writes a descriptor as it was opened" {
    mkdir out
    tb-radar --grid 2x2 | tb-synth --blocks 40 --pulses 300 --emit snapshots | tee a.tb >out/b.tb
    chmod 640 out/b.tb
    ((EUID != 0)) || chown 1234:4321 out/b.tb
    ln -s out/b.tb link.tb
    before=$(stat -c '%u %g %a' out/b.tb)
    echo earlier >log
    py 7>>log <<'PY'
def failing():
    yield next(tb.blocks("a.tb"))[1]
    raise KeyError("mine")
try:
    tb.write(header_of("a.tb"), failing(), "link.tb")
    raise AssertionError
except KeyError:
    sh("cmp a.tb out/b.tb")
tb.write(header_of("link.tb"), ({**b, "data": 2 * b["data"]} for _, b in tb.blocks("link.tb")), "link.tb")
assert np.array_equal(signals("out/b.tb"), 2 * signals("a.tb"))
tb.write(header_of("a.tb"), [], "/dev/fd/7")
assert header_of(open("log", "rb").read().removeprefix(b"earlier\n"))["content"] == "snapshots"
PY
    [[ -L link.tb && $(ls out) == b.tb && $(stat -c '%u %g %a' out/b.tb) == "$before" && $(head -n 1 log) == earlier ]]
}
