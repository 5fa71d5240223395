"""What ti.bats makes and checks in Python."""
import os
import subprocess

import numpy as np

from model import header_of, reseed, sh, table
from scenes import gauss

rng = np.random.default_rng()
C, CARRIER = 299792458, 77e9 + 30e12 * (6e-6 + 64 / 5e6)
TX, RX = np.array([(0, 0), (2, 1), (4, 0)]) / 2, np.outer(np.arange(4), [0.5, 0])
TEXT = open(os.environ['CFG']).read()


def beats(tx=TX[[0, 2, 1]], rx=RX, sent=None, loops=96, size=60, speed=7, metres=9, carrier=CARRIER):
    """One target as three.cfg records it, [loop, chirp, rx, sample]."""
    a = np.exp(-2j * np.pi * (tx[:, None] + rx) @ [0.3, 0.1])
    a = a if sent is None else np.array(sent) @ a
    t = 60e-6 * np.arange(loops * len(a)).reshape(loops, -1, 1, 1)
    x = size * a[..., None] * np.exp(4j * np.pi / C * (30e12 * metres * np.arange(128) / 5e6 + carrier * speed * t))
    return x + 10 * gauss(rng, *x.shape)


def words(*parts):
    return np.concatenate(parts, -1).round().astype('<i2').tobytes()


def two_lanes(x):
    return words(x.reshape(-1, 2).imag, x.reshape(-1, 2).real)


def save(**files):
    for name, content in files.items():
        open(name + '.bin', 'wb').write(content)


def configured(*changes, board='xwr1843'):
    text = TEXT
    for old, new in zip(changes[::2], changes[1::2]):
        assert old in text
        text = text.replace(old, new)
    open('my.cfg', 'w').write(text)
    return f'--board {board} --config my.cfg'


def said(radar, files='a.bin'):
    sh(f'tb-radar {radar} | tb-import {files} >a.tb 2>said')
    return open('said').read()


def right(radar, files='a.bin', frames=3, warning=None, uv=(0.3, 0.1), metres=9, speed=7):
    text = said(radar, files)
    assert warning in text if warning else not text, text
    rows = table('tb-mfilter <a.tb | tb-detect --pfa 1e-9 | tb-ml')
    found = np.c_[rows['u'], rows['v'], rows['range_m'], rows['velocity_mps'], rows['flags']]
    assert len(found) == frames and np.allclose(found, [*uv, metres, speed, 0], atol=0.01), found
    return rows


def check_three_configurations_agree():
    reseed(rng, 1)
    save(a=two_lanes(beats()))
    for name in "CFG", "JSON", "LUA":
        rows = right(f"--board xwr1843 --config {os.environ[name]}")
        assert list(rows)[-1] == "time_s" and np.allclose(rows["time_s"], [0, 0.05, 0.1])


def check_configuration_is_honoured():
    reseed(rng, 2)
    two = ("chirpCfg 2 2 0 0 0 0 0 2\n", "", "frameCfg 0 2", "frameCfg 0 1")
    save(a=two_lanes(beats(TX[[0, 2]], RX[[0, 1, 3]])))
    right(configured(*two, "channelCfg 15", "channelCfg 11"), uv=(0.3, 0))
    save(a=two_lanes(beats(TX[:2], sent=[[1, 1]], speed=3)))
    right(configured("frameCfg 0 2", "frameCfg 0 0", "0 0 1\nchirpCfg", "0 0 3\nchirpCfg"), uv=(0.3, 0), speed=3)
    bpm = (*two, "0 0 1\nchirpCfg", "0 0 5\nchirpCfg", "0 0 4\n", "0 0 5\n", "bpmCfg -1 0", "bpmCfg -1 1")
    save(a=two_lanes(beats(TX[[0, 2]], sent=[[1, 1], [1, -1]])))
    right(configured(*bpm), uv=(0.3, 0))

    factors = np.exp(1j * rng.uniform(-3, 3, (3, 1))) * np.exp(0.1 * gauss(rng, 4) + 1j * rng.uniform(-3, 3, 4))
    line = (TEXT[TEXT.index("compRange"):TEXT.index("sensorStart")],
            "compRangeBiasAndRxChanPhase 0.06 " + " ".join(f"{f.real:.5f} {f.imag:.5f}" for f in factors.ravel()) + "\n")
    save(a=two_lanes(beats() / factors[[0, 2, 1], :, None]))
    right(configured(*line), metres=8.94)
    turns = factors[[0, 2], 0] / factors[0, 0]
    save(a=two_lanes(beats(TX[[0, 2]], sent=np.array([[1, 1], [1, -1]]) / turns) / factors[0, :, None]))
    right(configured(*bpm, *line), uv=(0.3, 0), metres=8.94)

    x = beats()
    save(a=words(x.real))
    right(configured("adcCfg 2 1", "adcCfg 2 0"))
    save(a=words(x.swapaxes(2, 3).real, x.swapaxes(2, 3).imag))
    open("tx.csv", "w").write("0,0\n1,0.5\n2,0\n"), np.savetxt("rx.csv", RX)
    right(configured("-1 0 1 1 1", "-1 0 0 0 1").replace("--board xwr1843", "--tx tx.csv --rx rx.csv --units wavelengths"))


def check_four_lanes_and_real_samples():
    reseed(rng, 13)
    x = beats()
    save(a=words(x.swapaxes(2, 3).imag, x.swapaxes(2, 3).real))
    right(configured("adcbufCfg -1 0 1 1 1", "adcbufCfg 0 1 0 1", board="xwr1443"))

    carrier = 61e9
    rx = np.array([(2.5e-3, 0), (0, 2.5e-3), (0, 0)]) * carrier / C
    x = 2048 + beats(np.zeros((1, 2)), rx, speed=2, carrier=carrier).real
    np.save("x.npy", x.reshape(3, 32, 3, 128).swapaxes(1, 2).round().astype("u2"))
    right("--board bgt60tr13c --frequency 61e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6",
          "x.npy --axes block,rx,pulse,sample", speed=2)


def check_captures_as_they_are():
    reseed(rng, 3)
    import scipy.io
    radar, x = configured(), beats()
    data = two_lanes(x)
    save(**{f"a_Raw_{i}": data[i * 50001:(i + 1) * 50001] for i in range(12)})
    right(radar, "a_Raw_*.bin")
    save(a=data[:-5000])
    right(radar, frames=2, warning="frame 2 ends after 31 of its 32 loops, and is left out")
    right(radar, "<(cat a.bin)", frames=2, warning="holds 2 frames, but the configuration has 3")

    headed = b"".join(b"\xdc\x0a\xda\x0c" * 2 + bytes(range(56)) + data[i:i + 2048] for i in range(0, len(data), 2048))
    def packets(data, lost=()):
        return b"".join((n + 1).to_bytes(4, "little") + len(data[i:i + 1456]).to_bytes(4, "little") + i.to_bytes(6, "little") + data[i:i + 1456]
                        for n, i in enumerate(range(0, len(data), 1456)) if n not in lost)
    for content in headed, packets(data), packets(headed):
        save(a=content)
        right(radar)
    save(a=packets(two_lanes(beats(size=600)), lost=(70, 71, 72, 300)))
    right(radar, warning="zeros stand in for lost packets")
    save(a=headed[:30000] + headed[31456:])
    assert b"packets were lost and not filled" in subprocess.run(f"tb-radar {radar} | tb-import a.bin", shell=True, capture_output=True).stderr

    rows = x.transpose(2, 0, 1, 3).reshape(4, -1)
    scipy.io.savemat("a.mat", {"adc": rows}, do_compression=True), np.save("a.npy", rows), np.save("b.npy", rows.T.copy())
    for files in "a.mat --axes rx,time", "a.npy --axes rx,time", "b.npy --axes time,rx":
        right(radar, files)


def check_cascade():
    reseed(rng, 4)
    tx, rx = (np.loadtxt(os.environ["ROOT"] + f"/boards/mmwcas/{side}.csv", delimiter=",", skiprows=1) / 2 * CARRIER / 76.8e9 for side in ("tx", "rx"))
    x = beats(tx[::-1], rx, loops=32).swapaxes(2, 3)
    for chip, name in enumerate(("master", "slave1", "slave2", "slave3")):
        part = x[..., 4 * chip:4 * chip + 4, None]
        save(**{f"{name}_000{i}_data": words(half.real, half.imag) for i, half in enumerate(np.split(part, [20]))})
    rows = right("--board mmwcas --config cascade.lua", "*_data.bin", frames=2)
    assert abs(rows["u"] - 0.3).max() < 2e-4


def check_wrong_layouts_are_told():
    reseed(rng, 5)
    x = beats(speed=1, metres=5.1)
    for content, changes, words_said in (
            (two_lanes(1j * x.conj()), (), "I and Q are swapped"), (words(x[..., None].imag, x[..., None].real), (), "do not pair up"),
            (words(x.real), (), "do not pair up"), (two_lanes(x), ("1 128 5000", "1 64 5000"), "128 samples a chirp, not 64"),
            (two_lanes(x), ("1 128 5000", "1 256 5000"), "128 samples a chirp, not 256")):
        save(a=content)
        text = said(configured(*changes))
        assert words_said in text, (words_said, text)
    for metres in 0.03, 0.06, 0.15:
        leaking = x + beats(size=3000, speed=0, metres=metres)
        for content, wrong in (two_lanes(leaking), False), (words(leaking.real), True):
            save(a=content)
            assert ("do not pair up" in said(configured())) == wrong, (metres, wrong)


def check_orders_flips_and_pitches():
    def radar(options):
        return header_of(sh(f"tb-radar {options}"))["radar"]
    found = radar("--board xwr1843 --tx-order 2,1 --rx-order 3,0 --flip y")
    assert np.array_equal(found["tx"], [[2, 0], [1, -0.5]]) and np.array_equal(found["rx"], [[1.5, 0], [0, 0]])
    assert np.array_equal(radar("--board xwr1642 --flip xy")["tx"], [[0, 0], [-2, 0]])
    isk = radar("--board iwr6843-isk")
    assert np.array_equal(2 * (isk["tx"][:, None] + isk["rx"]).reshape(-1, 2).T, [[0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7], [0] * 4 + [1] * 4 + [0] * 4])
    assert radar("--board iwr6843-aop")["rx_polarity"] == [1, -1, 1, -1]
    assert radar("--board iwr6843-ods --rx-order 1,3")["rx_polarity"] == [-1, 1]
    assert np.allclose(radar("--board iwr6843-aop --frequency 62e9")["rx"][0], 2.5e-3 * 62e9 / 299792458)
    assert np.allclose(radar("--board mmwcas --frequency 79e9")["tx"][3], [16 * 79 / 76.8, 0])


def check_echo_beside_leakage():
    reseed(rng, 12)
    for turns in 0.1, 0.3, 0.6, 1.3:
        leakage = 1500 * gauss(rng, 3, 4, 1) * np.exp(2j * np.pi * turns * np.arange(128) / 128)
        for metres in 2, 5, 9:
            save(a=two_lanes(beats(size=300, metres=metres) + leakage))
            assert not said(configured()), (turns, metres, said(configured()))
