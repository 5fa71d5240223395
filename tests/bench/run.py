"""Times the tools as whole processes beside NumPy and CVXOPT, and checks that the answers agree.

Usage: run.py [SECTION]...   The tools must be on the PATH. Results are Markdown tables.
"""
import os
import socket
import subprocess
import sys
import tempfile
import time
from operator import itemgetter

import msgpack
import numpy as np
import tensorbeam as tb
from wrong_rows import wrong_rows
from timing import HERE, Timed, agree, heading, launch, peak_megabytes, prepare, released, row, seconds, watched

RADAR = os.path.join(HERE, "..", "..", "pipelines", "reference")
NUMPY = f"{sys.executable} {HERE}/reference.py"
START = f"tb-radar --tx {RADAR}/tx.csv --rx {RADAR}/rx.csv | tb-design --theta 30:40 --phi 65:75"
PAIR = "--target 33,66 --target 39,71"
CHAIN = "tb-mfilter | tb-fold | tb-esprit --targets 2 | tb-lut"


def chained(pipeline):
    return "tb-chain " + pipeline.replace(" | ", " ! ")


def directions(path):
    found = tb.table(path)
    return np.c_[found["u"], found["v"]].reshape(-1, 2, 2)


def stages(blocks=40000):
    prepare(f"tb-synth {PAIR} --blocks {blocks} <design.tb | tee samples.tb | tb-mfilter | tee snapshots.tb | tb-fold >folded.tb")
    prepare("tb-export codes.npy --field codes <design.tb; tb-export samples.npy <samples.tb; tb-export snapshots.npy <snapshots.tb")
    # MUSIC needs this SNR to show two peaks in every block.
    prepare(f"tb-synth {PAIR} --blocks {blocks} --snr 30 --emit snapshots <design.tb | tee clear.tb | tb-export clear.npy")
    prepare("tb-esprit --targets 2 <folded.tb >doa.tb")
    np.save("doa.npy", directions("doa.tb"))

    def same_directions(tolerance):
        return lambda: (np.abs(directions("ours.tb") - np.load("theirs.npy")).max(), tolerance)

    def same_snapshots():
        return np.abs(np.load("theirs.npy")[-1].ravel() - np.load("snapshots.npy", mmap_mode="r")[-1].ravel()).max(), 1e-4

    def same_power():
        ours = np.load("samples.npy", mmap_mode="r")[:4000]
        return abs(np.mean(abs(np.load("theirs.npy"))**2) / np.mean(abs(ours)**2) - 1), 0.15

    def same_rmse():
        truth = [[0.22152465, 0.49755252], [0.20488668, 0.59503412]]
        ours, theirs = (np.sqrt(np.mean((uv - truth)**2)) for uv in (directions("ours.tb"), np.load("theirs.npy")))
        return abs(ours / theirs - 1), 0.03

    timed = {}
    heading("Work", "Cores", "tensorbeam, µs a block", "NumPy, µs a block", "Ratio", "Answers differ by")
    for name, cores, ours, theirs, check in [
        ("tb-synth", 1, f"tb-synth {PAIR} --blocks {blocks} <design.tb >/dev/null", "synth -", same_power),
        ("tb-mfilter", 1, "tb-mfilter <samples.tb >/dev/null", "mfilter samples.npy", same_snapshots),
        ("tb-esprit --method tev", 1, "tb-esprit --targets 2 <folded.tb >ours.tb", "tev snapshots.npy", same_directions(1e-8)),
        ("tb-lut", 1, "tb-lut <doa.tb >ours.tb", "lut doa.npy", same_directions(5e-5)),
        ("tb-ml", 1, "tb-ml --targets 2 <snapshots.tb >ours.tb", "ml snapshots.npy", same_directions(5e-5)),
        ("tb-scan", 1, "tb-scan --targets 2 <clear.tb >ours.tb", "music clear.npy", same_directions(5e-5)),
        ("tb-synth to tb-lut", 2, f"tb-synth {PAIR} --blocks {blocks} <design.tb | {CHAIN} >ours.tb", "chain -", same_rmse),
        ("the same in tb-chain", 2, chained(f"tb-synth {PAIR} --blocks {blocks} <design.tb | {CHAIN} >ours.tb"), "chain -", same_rmse),
    ]:
        prepare(ours)
        fast = seconds(ours.replace("ours.tb", "/dev/null"), cores)
        if theirs not in timed:
            timed[theirs] = min(seconds(f"{NUMPY} {theirs} theirs.npy {blocks}", n, 3) for n in {1, cores})
        slow = timed[theirs]
        row(f"`{name}`", cores, 1e6 * fast / blocks, 1e6 * slow / blocks, slow / fast, agree(name, *check()))
    row("`tb-fold`", 1, 1e6 * seconds("tb-fold <snapshots.tb >/dev/null", 1) / blocks, "a reshape", "", "")
    row("`tb-esprit --targets auto`", 1, 1e6 * seconds("tb-esprit <folded.tb >/dev/null", 1) / blocks, "", "", "")
    row("`tb-ml --targets auto`", 1, 1e6 * seconds("tb-ml <snapshots.tb >/dev/null", 1) / blocks, "", "", "")
    row("`tb-ml`", 2, 1e6 * seconds("tb-ml --targets 2 <snapshots.tb >/dev/null") / blocks, "", "", "")


def likelihood(blocks=40000):
    prepare(f"tb-synth {PAIR} --blocks {blocks} --emit snapshots <design.tb >snapshots.tb")
    heading("One core", "µs a block", "The first release", "Ratio", "RMSE over the CRB", "The first release")
    for command in "tb-ml --targets 2", "tb-ml":
        times, excess = [], []
        for version in (f"{command} <snapshots.tb >doa.tb", released(f"{command} <snapshots.tb >doa.tb")):
            times.append(1e6 * seconds(version, 1, 3) / blocks)
            prepare("tb-score <doa.tb >score.tb")
            score = tb.table("score.tb")
            excess.append(" / ".join(f"{score[f'rmse_{angle}_deg'][0] / score[f'crb_{angle}_deg'][0]:.4f}" for angle in ("theta", "phi")))
        row(f"`{command}`", *times, times[0] / times[1], *excess)


def files(numbers=1 << 27):
    import containers
    import scipy.io
    prepare("tb-radar --grid 4x4 --pick-rx 8 >radar.tb")
    noise = np.random.default_rng(1).random(2 * numbers, "f4").view("c8")
    heading("`--axes`", "Block", "`.npy`", "`.mat` v5", "`.mat` v7.3")
    for axes in "block,waveform,rx,pulse", "waveform,block,pulse,rx", "pulse,rx,waveform,block":
        for size, pulses in ("8 KiB", 8), ("1 MiB", 1024):
            shape = [dict(block=-1, waveform=16, rx=8, pulse=pulses)[name] for name in axes.split(",")]
            cells = []
            for path, order, save in (("x.npy", "C", np.save), ("x.mat", "F", lambda path, x: scipy.io.savemat(path, {"x": x})),
                                      ("x.mat", "F", containers.save_v73)):
                save(path, noise.reshape(shape, order=order))
                os.sync()
                taken = seconds(watched(f"tb-import {path} --axes {axes} <radar.tb >/dev/null"))
                cells.append(f"{taken:.2f} s, {peak_megabytes('tb-import'):.0f} MB")
                os.remove(path)
            row(f"`{axes}`", size, *cells)


def monte_carlo(blocks=200000):
    pipeline = f"tb-synth {PAIR} --blocks {blocks} <design.tb | {CHAIN} >/dev/null"
    times = [seconds(command) for command in (released(pipeline), pipeline, chained(pipeline))]
    heading("`tb-synth` to `tb-lut`", "µs a block", "Times the first release")
    for name, taken in zip(["the first release", "a pipeline", "`tb-chain`"], times):
        row(name, 1e6 * taken / blocks, times[0] / taken)


def capture(board, loops, frames):
    """Writes board.tb, and adc.bin in the order of a DCA1000, with five targets. Gives the shape of a frame."""
    prepare(f"tb-radar --board {board} --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 50e-6 >board.tb")
    targets = " ".join(f"--target {10 + 8 * k},{70 * k},range={30.3 + 40 * k},doppler={(21.2 * k - 40) * loops / 128}" for k in range(5))
    prepare(f"tb-synth {targets} --pulses {loops} --snr 30 --blocks 10 <board.tb | tb-export cube.npy")
    cube = np.load("cube.npy").transpose(0, 3, 1, 2, 4).copy()
    words = np.round(2000 * cube.view("f4")).astype("<i2").reshape(10, -1, 2, 2).swapaxes(2, 3).copy()
    with open("adc.bin", "wb") as file:
        for _ in range(frames // 10):
            words.tofile(file)
    return loops, cube.shape[2] * cube.shape[3], cube.shape[4]


def fftw_rate(loops, channels, samples, frames):
    """Frames a second of two plain loops side by side."""
    prepare(f"cc -O3 -march=native -I{HERE}/../.. {HERE}/fftw_loop.c -o fftw_loop -lfftw3f -lm")
    rates = []
    for _ in range(5):
        loop = f"./fftw_loop {channels} {loops} {samples} {frames // 2}"
        prepare(f"{loop} >first & {loop} >second && wait $!")
        rates.append(sum(float(open(name).read()) for name in ("first", "second")))
    return Timed.of(rates)


def fmcw():
    for board, loops, frames in ("xwr1843", 128, 1000), ("mmwcas", 64, 200):
        shape = capture(board, loops, frames)
        pipeline = (f"tb-import adc.bin --format dca1000 --shape {','.join(map(str, shape))} <board.tb | tb-mfilter | "
                    "tb-detect --pfa 1e-8 | tb-ml >ours.tb")
        rates = {"the first release": frames / seconds(released(pipeline), runs=3), "a pipeline": frames / seconds(pipeline, runs=3),
                 "`tb-chain`": frames / seconds(chained(pipeline)), "the FFTW loop": fftw_rate(*shape, frames)}
        if board == "xwr1843":
            rates["NumPy"] = frames / seconds(f"{NUMPY} fmcw adc.bin theirs.npy", runs=3)
            ours, theirs = tb.table("ours.tb"), np.load("theirs.npy")
            ours = np.stack([ours[name] for name in ("block", "range_bin", "doppler_bin", "u", "v")], 1)
            theirs = theirs[np.lexsort(theirs.T[2::-1])]
            agree("fmcw", np.abs(ours - theirs).max() if ours.shape == theirs.shape else np.inf, 2e-2)
        heading(f"{shape[1]} channels, {loops} loops, {shape[2]} samples", "Frames a second", "`tb-chain` is so many times that")
        for name, rate in rates.items():
            row(name, rate, rates["`tb-chain`"] / rate)


def design():
    import cone_reference
    import cvxopt
    import model
    flags = "--minimize sidelobe --error-norm l1"
    ours = seconds(f"{START} {flags} >l1.tb")
    header = model.header_of("l1.tb")
    theta, phi = np.meshgrid(np.linspace(0, 90, 19), np.linspace(-180, 180, 40, endpoint=False))
    outside = model.cosines(theta, phi)[(theta <= 10) | (theta >= 60) | (phi <= 50) | (phi >= 90)]
    grids = [model.cosines(*np.meshgrid(np.linspace(30, 40, 11), np.linspace(65, 75, 11))).reshape(-1, 2), outside[-693:]]
    problem = cone_reference.cone_program(header["radar"]["tx"], header["design"]["virtual"], grids, ["l1", "linf"], 1, [0.1, None, None])
    times = []
    for iterations in 1, 3:
        start = time.perf_counter()
        cvxopt.solvers.conelp(*problem, options={"show_progress": False, "maxiters": iterations})
        times.append(time.perf_counter() - start)
    theirs = times[0] + 29 * (times[1] - times[0]) / 2  # a whole solve is taken to be 30 iterations
    small = model.header_of(model.sh(f"tb-radar --grid 4x4 --jitter 0.25 | tb-design --theta 30:40 --phi 65:75 {flags} "
                                     "--virtual ura:2x2 --fixed-grid 10"))
    grids = [np.asarray(small["design"]["method"][name + "_grid"]) for name in ("sector", "sidelobe")]
    wanted = cone_reference.optimum(small["radar"]["tx"], small["design"]["virtual"], grids, ["l1", "linf"], 1, [0.1, None, None])
    heading("Design", "Seconds", "CVXOPT, seconds", "Ratio", "Optima of a small one differ by")
    row("the paper's, l1", ours, theirs, theirs / ours,
        agree("design", abs(cone_reference.measures(small, grids, ["l1", "linf"])[1] / wanted - 1), 1e-4))
    row("the default", seconds(f"{START} >/dev/null"), "", "", "")
    for name, more in ("antenna limit", "--power-limit antenna"), ("6-bit phases", "--phase-bits 6 --max-error 0.2 --max-sidelobe -6"):
        row(name, seconds(f"{START} {more} >/dev/null"), "", "", "")
    row("lowest linf sidelobes, `--solver lp`", seconds(f"{START} --minimize sidelobe --solver lp >/dev/null", runs=1), "", "", "")


def beside_release(designs):
    heading("Design", "Seconds", "The first release", "Ratio", "MB", "The first release", "Objectives differ by")
    for name, radar, flags, objective, runs in designs:
        prepare(f"tb-radar {radar} >radar.tb")
        command = watched(f"tb-design --theta 30:40 --phi 65:75 {flags} <radar.tb >timed.tb")
        found = []
        for version in command, released(command):
            found.append((seconds(version, runs=runs), peak_megabytes("tb-design"),
                          objective(next(tb.read("timed.tb"))["design"]["summary"])))
        (ours, memory, optimum), (theirs, their_memory, their_optimum) = found
        row(name, ours, theirs, theirs / ours, memory, their_memory, agree(name, abs(optimum / their_optimum - 1), 5e-3))


def designs():
    beside_release([
        ("the paper's, l1", f"--tx {RADAR}/tx.csv --rx {RADAR}/rx.csv", "--minimize sidelobe --error-norm l1",
         lambda summary: 10**(summary["sidelobe_db"] / 20), 3),
        ("the default, 144 elements", "--grid 12x12 --jitter 0.25 --pick-rx 8", "--virtual ura:5x5", itemgetter("power"), 1)])


def largest():
    beside_release([("the default, 256 elements", "--grid 16x16 --jitter 0.25 --pick-rx 8", "--virtual ura:6x6", itemgetter("power"), 1)])


def delays_through(command):
    header, *frames, end = map(msgpack.packb, msgpack.Unpacker(open("few.tb", "rb")))
    chain = launch(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    unpacker, delays = msgpack.Unpacker(), []
    for frame in [header, *frames]:
        time.sleep(0.002)
        start = time.perf_counter()
        chain.stdin.write(frame)
        while not list(unpacker):
            unpacker.feed(chain.stdout.read(1 << 16))
        delays.append(time.perf_counter() - start)
    chain.communicate(end, 10)
    return delays[1:]


def latency(blocks=3000):
    prepare(f"tb-synth {PAIR} --blocks {blocks} <design.tb >few.tb")
    heading("One block through the idle chain", "Median, ms", "99th percentile, ms")
    for name, command in ("`tb-mfilter` to `tb-lut`", CHAIN), ("the same in `tb-chain`", chained(CHAIN)), ("four times `cat`", "cat | cat | cat | cat"):
        row(name, *1e3 * np.percentile(delays_through(command), [50, 99]))


def memory():
    names, peaks = ["tb-synth", "tb-mfilter", "tb-fold", "tb-esprit", "tb-lut", "tb-print"], []
    for blocks in 10000, 1000000:
        stages = [f"tb-synth {PAIR} --blocks {blocks} <design.tb", *CHAIN.split(" | "), "tb-print >/dev/null"]
        prepare(" | ".join(map(watched, stages)))
        peaks.append([peak_megabytes(name) for name in names])
    heading("Peak memory, MB", *names)
    row("10,000 blocks", *peaks[0])
    row("1,000,000 blocks", *peaks[1])


def scaling():
    heading("Block", "Arithmetic", "tb-synth", "tb-mfilter", "tb-esprit", "tb-ml", "Most memory, MB")
    base = None
    for name, arithmetic, radar, pulses, blocks in [
        ("8 pulses, 8 receivers, 32 samples", "1", "--pick-rx 8", 8, 20000),
        ("80 pulses", "10; the pulses' Gram matrix 100", "--pick-rx 8", 80, 2000),
        ("80 receivers", "10; the receivers' Gram matrix 100", "--pick-rx 80", 8, 2000),
        ("320 samples", "10 before the filter, 1 after", "--pick-rx 8 --samples 320", 8, 4000),
    ]:
        prepare(f"tb-radar --grid 9x9 --jitter 0.25 {radar} | tb-design --theta 30:40 --phi 65:75 --minimize squares >scaled.tb")
        make = f"tb-synth {PAIR} --pulses {pulses} --blocks {blocks} <scaled.tb"
        prepare(f"{make} | tee samples.tb | tb-mfilter | tee snapshots.tb | tb-fold >folded.tb")
        stages = make, "tb-mfilter <samples.tb", "tb-esprit --targets 2 <folded.tb", "tb-ml --targets 2 <snapshots.tb"
        times = np.array([seconds(watched(stage) + " >/dev/null", 1, 3) / blocks for stage in stages])
        base = times if base is None else base
        row(name, arithmetic, *times / base, max(peak_megabytes(stage.split()[0]) for stage in stages))


def network():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        endpoint = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    prepare(f"tb-synth {PAIR} --blocks 100000 <design.tb >samples.tb")
    gigabytes = os.path.getsize("samples.tb") / 1e9
    pipe = gigabytes / seconds("tb-cat <samples.tb | tb-cat >/dev/null")
    link = gigabytes / seconds(f"tb-cat --in {endpoint} >/dev/null & tb-cat --out @{endpoint} <samples.tb && wait $!")
    heading("Pipe, GB/s", "Loopback link, GB/s", "Share")
    row(pipe, link, link / pipe)
    prepare(f"tb-synth {PAIR} --target 32,74 --target 38,65 --snr 30 --blocks 10000 --emit snapshots <design.tb >hard.tb")
    times = []
    for count in 1, 2:
        worker = f"tb-farm --join {endpoint} --run 'tb-ml --targets 4 --threads 1' & "
        times.append(seconds(f"{worker * count} tb-farm --listen {endpoint} <hard.tb >farm{count}.tb && wait"))
    alone = "tb-ml --targets 4 --threads 1 <hard.tb >/dev/null"
    ideal = 2 * seconds(alone, runs=2) / seconds(f"{alone} & {alone} && wait $!", runs=2)
    heading("Farm with one worker, s", "With two, s", "Speed-up", "That of two unconnected processes", "Outputs differ in")
    row(*times, times[0] / times[1], ideal, agree("farm", float(open("farm1.tb", "rb").read() != open("farm2.tb", "rb").read()), 0)[0] + " bytes")


def main():
    sections = {section.__name__: section for section in (stages, likelihood, files, monte_carlo, fmcw, design, designs, largest, latency, memory, scaling, network, wrong_rows)}
    print(next((line.split(":")[1].strip() for line in open("/proc/cpuinfo") if "model name" in line), ""), f"with NumPy {np.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        prepare(f"{START} --weights {RADAR}/weights.npy >design.tb")
        for name in sys.argv[1:] or sections:
            sections[name]()


if __name__ == "__main__":
    main()
