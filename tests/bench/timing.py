"""Running, timing and tabulating for the benchmarks."""
import functools
import os
import shlex
import statistics
import subprocess
import sys
import time

HERE = os.path.dirname(os.path.abspath(__file__))
RELEASE = "9b6252fc0d8dd47e9062907219b731365bdaf82e"
CORES = sorted(os.sched_getaffinity(0))[:2]

# Left alone, malloc gives large arrays back to the kernel, and the page faults for the next ones take up to
# as long as the arithmetic. Both sides run without that.
STEADY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(4 << 30)}


class Timed(float):
    """A median, with half the range of its runs as a share of it. Times or over a number, it keeps that."""

    def __new__(cls, value, spread):
        timed = super().__new__(cls, value)
        timed.spread = spread
        return timed

    @classmethod
    def of(cls, values):
        return cls(statistics.median(values), (max(values) - min(values)) / 2 / statistics.median(values))

    def __rmul__(self, factor):
        return Timed(factor * float(self), self.spread)

    def __truediv__(self, other):
        return float(self) / float(other) if isinstance(other, Timed) else Timed(float(self) / other, self.spread)

    def __rtruediv__(self, other):
        return Timed(other / float(self), self.spread)


def launch(command, cores=2, **more):
    return subprocess.Popen(["bash", "-o", "pipefail", "-c", command], start_new_session=True,
                            env={**os.environ, **STEADY, "OPENBLAS_NUM_THREADS": str(cores)},
                            preexec_fn=lambda: os.sched_setaffinity(0, CORES[:cores]), **more)


def seconds(command, cores=2, runs=5):
    """The median wall time of a few runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        with open("log", "wb") as log:
            # A wait with a timeout would poll, and round the time up to 50 ms.
            if launch(command, cores, stderr=log).wait() != 0:
                sys.exit(f"failed: {command}\n{open('log').read()}")
        times.append(time.perf_counter() - start)
    return Timed.of(times)


def prepare(command):
    seconds(command, runs=1)


@functools.cache
def release_folder():
    """Where the first release's tools are: in TB_RELEASE_BIN, or built from the git history."""
    if "TB_RELEASE_BIN" in os.environ:
        return os.environ["TB_RELEASE_BIN"]
    prepare(f"mkdir release && git -C {shlex.quote(HERE)}/../.. archive {RELEASE} | tar -x -C release && "
            f"MAKEFLAGS= make -C release -j{len(CORES)} >&2")
    return os.path.abspath("release/build/bin")


def released(command):
    return f"PATH={shlex.quote(release_folder())}:$PATH; {command}"


def heading(*names):
    print("\n| " + " | ".join(names) + " |\n|" + " --- |" * len(names))


def row(*cells):
    def text(cell):
        if not isinstance(cell, float):
            return str(cell)
        return (f"{cell:.3g}" if cell < 100 else f"{cell:.0f}") + (f" ± {cell.spread:.0%}" if getattr(cell, "spread", 0) else "")

    print("| " + " | ".join(map(text, cells)) + " |", flush=True)


def agree(what, difference, tolerance):
    if not difference <= tolerance:
        sys.exit(f"{what}: the answers differ by {difference}")
    return f"{difference:.0e}"


def peak_megabytes(name):
    return int(open(name + ".peak").read()) / 1000


def watched(stage):
    return f"/usr/bin/time -f %M -o {stage.split()[0]}.peak {stage}"
