"""What limits.bats makes and checks in Python."""
import io
import sys

import msgpack
import numpy as np

from model import sh


def make_line_with_spectrum(receivers, points):
    """Prints the header of a line whose spectrum has so many points."""
    receivers, points = int(receivers), int(points)
    def header(aperture):
        np.savetxt("rx.csv", np.c_[np.linspace(0, aperture, receivers), np.zeros(receivers)])
        return sh("tb-radar --rx rx.csv 2>/dev/null | tb-synth --blocks 0")
    beams = lambda aperture: 2 * np.sqrt(12 * np.linspace(0, aperture, receivers).var() + 0.01)
    grid = next(msgpack.Unpacker(io.BytesIO(sh("tb-scan --spectrum", header(50)))))["grid"]
    per_beam = round(grid[0]["count"] / beams(50))
    sys.stdout.buffer.write(header(1e6 * (points - 1.5) / per_beam / beams(1e6)))


def make_npy_headers(most, over):
    most, over = int(most), int(over)
    for name, size in ("fits.npy", most), ("over.npy", over):
        text = b"{'descr': '<c8', 'fortran_order': False, 'shape': (16, 1)}".ljust(size - 1) + b"\n"
        open(name, "wb").write(b"\x93NUMPY\2\0" + size.to_bytes(4, "little") + text + np.ones(16, "c8").tobytes())
