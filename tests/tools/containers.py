"""What containers.bats makes and checks in Python."""
import io
import itertools
import os
import struct
import subprocess

import h5py
import numpy as np
import tensorbeam as tb

from containers import save_sigmf, save_v73, writers
from model import REFERENCE, SANITIZED, header_of, sh, signals

rng = np.random.default_rng(int(os.environ.get("TB_SEED") or 1))
NAMES = np.array(["block", "waveform", "rx", "pulse"])


def noise(*shape, dtype="c8"):
    return rng.integers(1, 99, (*shape, 2), "i1").astype("f4").view("c8")[..., 0].astype(dtype) - (50 + 50.0j)


def check(x, order, write, pulses=0, label=""):
    """x is [block, waveform, rx, pulse] of the radar in radar.tb."""
    order = [axis for axis in order if axis > 0 or not pulses]
    stored = (x[0] if pulses else x).transpose([axis - bool(pulses) for axis in order])
    cut = f"--pulses {pulses}" if pulses else ""
    command = f"tb-import {write(stored)} --axes {','.join(NAMES[order])} {cut} <radar.tb"
    found = [block["data"] for _, block in tb.blocks(io.BytesIO(sh(command)))]
    wanted = np.split(x[0], range(pulses, x.shape[3], pulses), 2) if pulses else x
    assert len(found) == len(wanted) and all(map(np.array_equal, found, wanted)), (label, command, stored.shape, x.dtype)


def check_every_container_and_order():
    orders = list(itertools.permutations(range(4)))
    for name, write in writers(rng).items():
        for order in orders[rng.integers(5)::5] if SANITIZED else orders:
            cut = rng.random() < 0.3
            blocks, pulses = (int(2 ** rng.uniform(0, 7)) for _ in range(2))
            x = noise(1 if cut else blocks, 3, 2, pulses * (blocks if cut else 1) + cut, dtype=rng.choice(["c8", "c16"]))
            check(x, order, write, pulses if cut else 0, name)


def check_sizes_at_each_edge():
    # In numbers of 8 bytes: a run in memory, a run in a file, that and one or two short gaps, and a piece of split parts.
    edges = 64, 2048, 2048 + 256, 2048 + 512, 8192
    for name, write in writers(rng).items():
        # The orders that make pulse the fastest axis in the file, and block the slowest or the next.
        orders = [(3, 0, 2, 1), (3, 2, 1, 0)] if name[0] in "vFM" else [(1, 2, 0, 3), (0, 1, 2, 3)]
        for edge, step in itertools.product(rng.choice(edges, 2, False) if SANITIZED else edges,
                                            (0, 1) if name in ("npy", "v5", "v7", "v7.3") else (1,)):
            check(noise(1, 2, 1, edge + step), orders[0], write, 32, name)
            check(noise(3, 2, 1, edge - step), orders[0], write, 0, name)
        # Many tiles; and several windows of chunks, whose ends are not those of the blocks.
        check(noise(2100, 2, 1, 20), orders[1][::-1], write, 0, name)
        check(noise(1, 2, 1, 600000), orders[0], write, 1001, name)


def check_reordering_by_threads():
    # On both sides of 512 KiB a block, with a last share that is short and odd.
    for name, pulses, threads in itertools.product(("npy", "v5"), (10922, 10923), (1, 3)):
        write = writers(rng)[name]
        check(noise(3, 3, 2, pulses), (0, 1, 2, 3) if name == "v5" else (3, 2, 1, 0), lambda x: f"{write(x)} --threads {threads}", 0, name)


def check_large_matrix():
    x = noise(4, 600000, dtype="c16")
    for stored, axes in (x, "rx,pulse"), (x.T, "pulse,rx"):
        for name in "v5", "v7.3":
            sh(f"tb-import {writers(rng)[name](stored)} --axes {axes} --pulses 100000 <radar.tb >a.tb")
            assert np.array_equal(np.concatenate(signals("a.tb")[:, 0], 1), x), (name, axes)


def check_scattered_blocks_in_bounded_memory():
    # 545 MB, of which only some rows are on the disk.
    x = np.lib.format.open_memmap("x.npy", "w+", "c16", (2, 32768, 520))
    rows = np.random.default_rng(1).choice(32768, 50, replace=False)
    x[:, rows] = marks = np.arange(1, 52001).reshape(2, 50, 520)
    x.flush()
    for limit, most in ("unlimited", 560000), (400000, 400000):
        command = f"ulimit -v {limit}; /usr/bin/time -f %M -o memory tb-import x.npy --axes rx,pulse,block <radar.tb"
        with subprocess.Popen(command, shell=True, stdout=subprocess.PIPE) as run:
            found = [block["data"][0][:, rows] for _, block in tb.blocks(run.stdout)]
        assert np.array_equal(np.stack(found, 2), marks) and int(open("memory").read()) < most


def check_weights_from_every_container():
    x = noise(*np.load(REFERENCE + "/weights.npy").shape)
    sh(f"tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv >radar.tb")
    for name, write in writers(rng).items():
        path = write(x)
        if " " not in path:
            weights = header_of(sh(f"tb-design --theta 30:40 --phi 65:75 --weights {path} <radar.tb"))["radar"]["weights"]
            assert np.array_equal(weights, x), name


def check_v73_objects():
    import hdf5storage
    x = noise(3, 50, 40, dtype="c16")
    hdf5storage.savemat("x.mat", {"x": x, "c8": x.astype("c8"), "s": {"inner": {"x": x}}, "note": "hi", "none": np.zeros((0, 3))})
    with h5py.File("x.mat", "r+") as file:
        handle, enum = file.create_group("f"), file.create_group("s/mode")
        handle.attrs.update(MATLAB_class=np.bytes_("function_handle"), MATLAB_object_decode=1)
        enum.attrs.update(MATLAB_class=np.bytes_("Mode"), MATLAB_object_decode=3)
        file.create_dataset("a", data=np.ones((1, 6), "u4")).attrs.update(MATLAB_class=np.bytes_("string"), MATLAB_object_decode=3)
        file.create_dataset("e", data=[[1]], dtype=h5py.enum_dtype({"on": 1})).attrs["MATLAB_class"] = np.bytes_("Mode")
        file.create_group("#subsystem#")
    for name in "x", "c8", "s.inner.x":
        sh(f"tb-import x.mat --variable {name} --axes rx,pulse,block <radar.tb >a.tb")
        assert np.array_equal(signals("a.tb")[:, 0], x.transpose(2, 0, 1)), name
    save_v73("bad.mat", x, compression=1)
    with open("bad.mat", "r+b") as file:
        file.seek(-500, 2)
        file.write(bytes(100))


def check_sigmf_channels():
    x = noise(64, 4)
    save_sigmf("unsaid", x, None), save_sigmf("one", x, 1), save_sigmf("four", x, 4)
    assert np.array_equal(signals(io.BytesIO(sh("tb-import four.sigmf-meta <radar.tb")))[0, 0], x.T)


def check_gnu_radio_tags():
    import zmq
    def symbol(text):
        return struct.pack(">BH", 2, len(text)) + text
    def header(values, version=1):
        tags = b"".join(bytes(8) + symbol(b"key") + value + b"\1" for value in values)
        return struct.pack("<HBQQ", 0x5ff0, version, 0, len(values)) + tags
    def imported(messages):
        with zmq.Context() as context, context.socket(zmq.PUSH) as sink:
            sink.sndtimeo, sink.linger = 20000, 0
            port = sink.bind_to_random_port("tcp://127.0.0.1")
            run = subprocess.Popen(f"tb-import tcp://127.0.0.1:{port} --pulses 40 --blocks 1 --in radar.tb".split(),
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            for message in messages:
                sink.send(message)
            return *run.communicate(timeout=60), run.returncode
    time = struct.pack(">BIBQBd", 12, 2, 11, 1700000000, 4, 0.25)
    plain = [b"\0", b"\6", struct.pack(">Bi", 3, -1), struct.pack(">Bq", 13, -1 << 40), struct.pack(">Bdd", 5, 1, 2)]
    nested = [b"\x09\7" + symbol(b"a") + time + b"\6", struct.pack(">BI", 8, 5) + b"".join(plain)]
    vectors = [struct.pack(">BBIBB", 10, kind, 3, 1, 0) + bytes(3 * np.dtype(name).itemsize)
               for kind, name in enumerate("u1 i1 u2 i2 u4 i4 u8 i8 f4 f8 c8 c16".split())]
    x = noise(40, 4)
    parts = [part.tobytes() for part in np.split(x.ravel(), [7, 50, 50, 99])]
    out, _, _ = imported([header(values) + part for values, part in zip(([time], [], plain, nested, vectors), parts)])
    assert np.array_equal(signals(io.BytesIO(out))[0, 0], x.T)
    x.view("u4")[0, 0] = 0x3f015ff0  # a sample that begins like the header
    assert np.array_equal(signals(io.BytesIO(imported([x.tobytes()])[0]))[0, 0], x.T)
    for cause, messages in ((b"version 2", [header([], 2) + parts[0]]), (b"cut short", [header([time])[:-3]]),
                            (b"unknown type", [header([b"w"])]), (b"lacks the tag header", [header([]), parts[0]])):
        _, message, status = imported(messages)
        assert status == 1 and cause in message, message
