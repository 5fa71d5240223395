"""Random chains of tools on random streams, run as a pipeline on one thread and by tb-chain on several."""
import subprocess

import msgpack
import numpy as np
from model import sh

FMCW = "--board xwr1642 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64"


def spoiled(rng, stream):
    """The stream with some blocks of NaN, of zeros or of fewer pulses, and perhaps one that is malformed, or no end."""
    unpacker = msgpack.Unpacker(max_buffer_size=len(stream))
    unpacker.feed(stream)
    header, *blocks, end = unpacker
    for block in blocks:
        data, fate = block["data"], rng.random()
        numbers = np.frombuffer(data["data"], "c8").reshape(data["shape"]).copy()
        if fate < 0.05:
            numbers *= rng.choice([0, np.nan])
        elif fate < 0.15:
            axis = data["axes"].index("pulse")
            numbers = numbers.take(range(data["shape"][axis] * 3 // 4), axis)
            del block["truth"]
        data.update(shape=list(numbers.shape), data=numbers.tobytes())
    if rng.random() < 0.15:
        blocks[rng.integers(len(blocks))]["data"]["axes"][0] = "other"
    whole = b"".join(map(msgpack.packb, [header, *blocks, end]))
    return [whole, whole + whole, whole[:rng.integers(len(whole))]][rng.choice(3, p=[0.7, 0.15, 0.15])]


def source(rng, fmcw):
    """The first stages, and the bytes that they read."""
    blocks = rng.integers(20, 90 if fmcw else 400)
    if fmcw:
        radar, scene = f"tb-radar {FMCW}", "--target 20,0,range=20,doppler=3 --target 30,180,range=41,doppler=-5 --pulses 32"
    else:
        radar, scene = f"tb-radar --grid 3x3 --seed {rng.integers(9)} --pick-rx 4", "--target 33,66 --target 50,-20"
    synth = f"tb-synth {scene} --snr {rng.integers(0, 30)} --blocks {blocks} --seed {rng.integers(99)}"
    kind = rng.integers(4)
    if kind == 0:
        return [radar, synth], b""
    if kind < 3:
        return [], spoiled(rng, sh(f"{radar} | {synth}"))
    sh(f"{radar} | {synth} | tb-export y.npy")
    numbers = np.load("y.npy")
    numbers[rng.random(blocks) < 0.05] = np.nan
    np.save("y.npy", numbers)
    return [f"tb-import y.npy --axes block,{'waveform,' * fmcw}rx,pulse,sample"], sh(radar)


def stages(rng):
    fmcw = bool(rng.random() < 0.35)
    chain, stdin = source(rng, fmcw)
    estimators = [["tb-ml"], ["tb-ml --targets 2"], ["tb-ml --targets 60"], ["tb-scan --method bartlett --targets 1"], [],
                  ["tb-fold", "tb-esprit --targets 1", "tb-lut"], ["tb-fold --forward-backward", "tb-esprit"], ["tb-esprit"]]
    chain += ["tb-mfilter"] + ["tb-detect"] * fmcw + estimators[rng.integers(len(estimators))]
    chain += [[], [], ["tb-print"], ["tb-print --format json"], ["tb-score"], ["tb-score", "tb-print"]][rng.integers(6)]
    for _ in range(rng.integers(3)):
        chain.insert(rng.integers(1, max(2, len(chain))), "tb-cat")
    return [stage + " --strict" * int(rng.random() < 0.06 and "tb-radar" not in stage) for stage in chain], stdin


def run(command):
    return subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, timeout=100)


def by_tool(messages):
    return sorted(messages.decode().splitlines(), key=lambda line: line.split(":")[0])


def compare(rng, count):
    statuses = []
    for _ in range(count):
        chain, stdin = stages(rng)
        with open("input.tb", "wb") as file:
            file.write(stdin)
        alone = [stage + " --threads 1" * (stage.split()[0] not in ("tb-radar", "tb-print", "tb-score")) for stage in chain]
        wanted = run(f"({' | '.join(alone)}) <input.tb")
        feed = rng.choice(["cat input.tb |", "<input.tb"]) if stdin and wanted.returncode == 0 else "<input.tb"
        for command in f"{feed} tb-chain --threads {rng.choice([1, 2, 3, 8])} {' ! '.join(chain)}", f"({' | '.join(chain)}) <input.tb":
            found = run(command)
            assert (found.returncode, found.stdout) == (wanted.returncode, wanted.stdout), (command, found.stderr, wanted.stderr)
            if wanted.returncode == 0:
                assert by_tool(found.stderr) == by_tool(wanted.stderr), (command, found.stderr, wanted.stderr)
            elif "tb-chain" in command:  # which other stages of a pipeline get to speak is a matter of timing
                assert found.stderr.splitlines()[-1] in wanted.stderr.splitlines(), (command, found.stderr, wanted.stderr)
        statuses.append(wanted.returncode)
    assert count / 5 < statuses.count(0) < count, statuses
