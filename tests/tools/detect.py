"""What detect.bats makes and checks in Python."""
import numpy as np

from model import header_of, sh, table


def check_five_moving_targets():
    scene = np.array([[10, 30, 20.3, -20.4], [35, 170, 45, 5.5], [25, -100, 45.6, -9], [50, 10, 80.2, 27.3], [18, 95, 110.5, 0]])
    targets = " ".join("--target %g,%g,range=%g,doppler=%g" % tuple(row) for row in scene)
    radar = header_of("radar.tb")["radar"]
    channels = len(radar["tx"]) * len(radar["rx"])
    def complete(samples):
        found = table(f"{samples} | tb-mfilter | tb-detect --pfa 1e-8 | tb-ml")
        if len(found["u"]) != 5:
            return False
        step = 299792458 / 77e9 / 2 / (64 * len(radar["tx"]) * 50e-6)
        assert np.allclose(found["velocity_mps"] / step, scene[:, 3], atol=0.05)
        assert np.allclose(found["range_m"] / (299792458 * 5e6 / (2 * 30e12 * 128)), scene[:, 2], atol=0.05)
        limits = np.c_[3 * found["std_theta_deg"], 3 * found["std_phi_deg"], np.ones((5, 2))]
        return (np.abs(np.c_[found["theta_deg"], found["phi_deg"], found["range_bin"], found["doppler_bin"]] - scene) <= limits).all()
    simulate = f"tb-synth {targets} --pulses 64 --snr 18 <radar.tb"
    assert complete(simulate)

    rng = np.random.default_rng(1)
    np.save("gains.npy", rng.uniform(0.7, 1.4, channels) * np.exp(2j * np.pi * rng.random(channels)))
    sh(f"{simulate} --gains gains.npy | tb-export scene.npy")
    sh("""tb-synth --target 5,0,range=30,doppler=0 --pulses 64 --snr 50 --gains gains.npy <radar.tb |
    tb-mfilter | tb-calibrate --target 5,0 | tee gains.tb | tb-print >gains.csv""")
    recorded = "tb-import scene.npy --axes block,waveform,rx,pulse,sample <radar.tb"
    assert not complete(recorded)
    assert complete(recorded + " --gains gains.csv") and complete(recorded + " --gains gains.tb")
