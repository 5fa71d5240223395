"""What module.bats makes and checks in Python."""
import copy
import io
import os
import pickle
import subprocess
import tempfile
import warnings

import numpy as np
import tensorbeam as tb

from model import header_of, sh, signals


def check_partial_writes():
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


def check_axis_names():
    # In a cube no size gives an axis away. A step along a, b or c adds 100, 10 or 1.
    steps = {"a": 100, "b": 10, "c": 1}
    d = tb.Tensor(np.fromfunction(lambda a, b, c: 100 * a + 10 * b + c, (3, 3, 3)), "abc")
    scope = {"copy": copy, "d": d, "np": np}
    following = """d.T; d.transpose(1, 2, 0); d.transpose((2, 0, 1)); d.swapaxes(0, -1); np.swapaxes(d, 0, 1); d.mT
    np.transpose(d); np.moveaxis(d, 0, -1); np.rollaxis(d, 2); np.rot90(d); np.flip(d); d.T.copy(); d.T + 1
    d[0]; d[:, 1]; d[..., 0]; d[1:, ..., :2]; d[:, [0, 1, 2]]; d[0, :, [0, 1, 2]]; d[:, 0, [0, 1, 2]]
    d[0, ..., [0, 1, 2]]; d[np.array([True, True, False])]; d[np.ix_(*[range(3)] * 3)]; next(iter(d)); d[:1].squeeze()
    np.squeeze(d[:, :1], 1); d.mean(0); d.max(axis=(0, -1)); np.min(d, 1); d - d[:1, :1, :1]; abs(-d); d.astype("c8").real
    np.divmod(d, 1)[0]; np.eye(3) @ d; np.sort(d); d.round(); copy.copy(d.T); copy.deepcopy(d.T); d.copy().__iadd__(1)"""
    for code in following.replace("\n", ";").split(";"):
        result = eval(code.strip(), scope)
        assert len(result.axes) == result.ndim > 0, code
        for axis, name in enumerate(result.axes):
            assert np.all(abs(np.diff(np.asarray(result), axis=axis)) == steps[name]), (code, result.axes)
    dropping = """d + d.T; d @ d; d.reshape(9, 3); d.ravel(); d[None, 0]; d[d > 5]; d.diagonal(); np.einsum("abc->cba", d)
    d[np.arange(3), np.arange(3)[:, None]]; d[0].dot(d[0].T); np.inner(d[0], d[0]); np.linalg.pinv(d[0])
    np.linalg.svd(d[0])[0]; np.add.outer(d[0, 0], d[0, 0]); np.apply_along_axis(np.sum, 0, d)"""
    for code in dropping.replace("\n", ";").split(";"):
        assert getattr(eval(code.strip(), scope), "axes", None) is None, code
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        again = pickle.loads(pickle.dumps(d.T, protocol))
        assert again.axes == ("c", "b", "a") and np.array_equal(again, d.T) and again.flags.writeable
    assert d.axes == ("a", "b", "c") and d.sum(1, keepdims=True).axes == d.axes and np.isscalar(d.sum())
    d.shape = 3, 9
    assert d.axes is None


def check_lost_names_and_nil():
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


def check_write_in_a_closed_folder():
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


def check_write_replaces_only_when_whole():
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
