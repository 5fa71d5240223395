"""What chain.bats makes and checks in Python."""
import subprocess

import msgpack
import numpy as np

from model import frames


def check_live_block_leaves():
    header, *blocks, end = map(msgpack.packb, frames("echo.tb"))
    samples = [x.tobytes() for x in np.load("y.npy")]
    raw = "tb-import - --format cf32_le --shape 4,4,8 --axes waveform,rx,pulse"
    # Each write also holds the beginning of the next block.
    samples = [samples[0] + samples[1][:99], *(a[99:] + b[:99] for a, b in zip(samples[1:], samples[2:])), samples[-1][99:]]
    for first, start, parts, finish in ("tb-cat", header, blocks, end), (raw + " --in radar.tb", b"", samples, b""), (
            "tb-radar --grid 2x2 ! " + raw, b"", samples, b""):
        chain = subprocess.Popen(f"timeout 60 tb-chain {first} ! tb-ml --threads 4 ! tb-cat".split(), stdin=subprocess.PIPE,
                                 stdout=subprocess.PIPE, bufsize=0)
        chain.stdin.write(start)
        unpacker, seen, sent = msgpack.Unpacker(), 0, 0
        for burst in [1, 1, 1, 60, 1, 15, 1]:
            chain.stdin.write(b"".join(parts[sent:sent + burst]))
            sent += burst
            while seen < sent:
                more = chain.stdout.read(1 << 16)
                assert more, (first, seen, sent)
                unpacker.feed(more)
                seen += sum(frame["kind"] == "block" for frame in unpacker)
        chain.communicate(finish)
        assert chain.returncode == 0
