"""What real-design.bats makes and checks in Python."""
import io
import os

import numpy as np
import tensorbeam as tb

from model import angles, cosines, esprit, header_of, sh, steering, table, virtual_positions
from scenes import gauss

rng = np.random.default_rng(1)
SECTOR = '--theta 30:40 --phi 65:75'


def unit(uv):
    return np.concatenate([uv, np.sqrt(np.maximum(1 - (uv**2).sum(-1, keepdims=True), 0))], -1)


def points(xyz, sign=-1):
    return lambda uv: np.exp(sign * 2j * np.pi * unit(uv) @ (xyz - xyz.mean(0)).T)


def flat(nx, ny, jitter=0.0):
    xy = np.mgrid[:nx, :ny].reshape(2, -1).T / 2 + rng.uniform(-jitter, jitter, (nx * ny, 2))
    return np.c_[xy - xy.mean(0), np.zeros(nx * ny)]


def coupling(xyz, strength=0.12):
    apart = np.linalg.norm(xyz[:, None] - xyz, axis=2)
    return np.where(apart > 0, strength * np.exp(-2j * np.pi * apart) / np.maximum(apart, 0.5), 1)


def patches(xyz):
    return lambda uv: 0.2 * (0.4 + unit(uv)[..., 2:]) * points(xyz)(uv) @ coupling(xyz).T


def side(name, xyz, respond=None, theta=np.arange(0, 91, 3), phi=np.arange(0, 360, 4)):
    np.savetxt(f'{name}.csv', xyz, delimiter=',', header='x,y,z', comments='')
    if not respond:
        return f'--{name} {name}.csv'
    pattern = np.moveaxis(respond(cosines(*np.meshgrid(theta, phi, indexing='ij'))), 2, 0)
    np.savez(f'{name}.npz', theta_deg=theta, phi_deg=phi, pattern=pattern.astype(np.complex64))
    return f'--{name} {name}.csv --{name}-patterns {name}.npz'


def both(a, b):
    return lambda uv: (a(uv)[..., :, None] * b(uv)[..., None, :]).reshape(*uv.shape[:-1], -1)


def said(command):
    return sh(f'( {command} ) 2>&1').decode()


def scale_of(respond, design, seen=(1, 1)):
    uv = cosines(*np.meshgrid(np.linspace(*design['theta'], 81), np.linspace(*design['phi'], 81)))
    return np.mean(abs(respond(uv * seen))**2)**-0.5


def holds(path, respond, bound=0.1, known=lambda theta, phi: theta >= 0, sign=-1):
    '''The summary of the design in a file is true of this response, and its error meets the bound.'''
    header = header_of(path)
    design, summary = header['design'], header['design']['summary']
    weights = np.asarray(design.get('weights', header['radar']['weights'])).conj()
    uv = cosines(*np.meshgrid(np.linspace(*design['theta'], 81), np.linspace(*design['phi'], 81))).reshape(-1, 2)
    scale = scale_of(respond, design)
    beam = scale * respond(uv) @ weights
    error = abs(beam - np.exp(sign * 2j * np.pi * uv @ virtual_positions(design['virtual']).T)).max()
    theta, phi = np.mgrid[0:90.1:0.5, -180:180:1.0]
    outside = (abs(theta - np.mean(design['theta'])) >= np.ptp(design['theta']) / 2 + design['guard'][0]) | (
        abs(phi - np.mean(design['phi'])) >= np.ptp(design['phi']) / 2 + design['guard'][1])
    sidelobe = 20 * np.log10(abs(scale * respond(cosines(theta, phi)[outside & known(theta, phi)]) @ weights).max())
    gain = 10 * np.log10(np.mean(abs(beam)**2) * beam.shape[1] / np.sum(abs(weights)**2))
    print(path, error, sidelobe, gain, scale, summary)
    assert abs(gain - summary['gain_db']) < 0.01
    assert abs(error - summary['error']) < 1e-3 and error < bound + 1e-3 and abs(sidelobe - summary['sidelobe_db']) < 0.05
    return True


def imported(path, y, chain):
    np.save('y.npy', y.astype(np.complex64))
    return table(f'tb-import y.npy --axes block,waveform,rx,pulse <{path} | {chain}')


def echoes(path, a, b, amplitudes):
    '''[block, waveform, rx, pulse] from a and b [block, target, antenna].'''
    return np.einsum('bkv,bkn,bkq->bvnq', a @ np.asarray(header_of(path)['radar']['weights']).conj(), b, amplitudes)


def esprit_miss(path, a, b, truth, options=''):
    '''The largest error in degrees of noise-free single targets, none of which may have a flag.'''
    y = echoes(path, a[:, None], b[:, None], gauss(rng, len(truth), 1, 4))
    rows = imported(path, y, f'tb-fold | tb-esprit {options} | tb-lut')
    assert len(rows['block']) == len(truth) and not rows['flags'].any(), rows
    return abs(np.c_[rows['theta_deg'], rows['phi_deg']] - truth).max()


INSIDE = rng.uniform([30, 65], [40, 75], (20, 2))
AT = cosines(*INSIDE.T)


def check_nec_64():
    header, data = header_of("a.tb"), os.environ["DATA"]
    truth = np.loadtxt(f"{data}/directions.csv", delimiter=",", skiprows=1)
    uv, inside = cosines(*truth.T), slice(20)
    a, b = (np.load(f"{data}/{name}-responses.npy") for name in ("tx", "rx"))
    centred = a * np.exp(2j * np.pi * uv @ np.mean(header["radar"]["tx"], 0))[:, None]
    table_of = np.load(f"{data}/tx.npz")
    power = np.mean(abs(table_of["pattern"][:, abs(table_of["theta_deg"] - 35) <= 5][..., abs(table_of["phi_deg"] - 70) <= 5])**2, (0, 2))
    beam = (power @ [1, 4, 1] / 6)**-0.5 * centred @ np.asarray(header["radar"]["weights"]).conj()
    error = abs(beam - steering(virtual_positions(header["design"]["virtual"]), uv))[inside].max()
    outside = (abs(truth[:, 0] - 35) > 25) | (abs(truth[:, 1] - 70) > 20)
    sidelobe = 20 * np.log10(abs(beam[outside]).max())
    miss = esprit_miss("a.tb", a[inside], b[inside], truth[inside])
    print(header["design"]["summary"], error, sidelobe, miss)
    assert error <= 0.105 and sidelobe <= -8.9 and miss <= 0.02

    pair = [min(range(20), key=lambda i: np.hypot(*(truth[i] - near))) for near in ((33, 66), (39, 71))]
    y = echoes("a.tb", *(np.broadcast_to(x[pair], (1000, *x[pair].shape)) for x in (a, b)), np.exp(2j * np.pi * rng.random((1000, 2, 8))))
    y += gauss(rng, *y.shape) * (np.mean(abs(y)**2) / 1000)**0.5
    rows = imported("a.tb", y, "tb-ml")
    two = np.bincount(rows["block"].astype(int)) == 2
    found = np.c_[rows["theta_deg"], rows["phi_deg"]][two[rows["block"].astype(int)]].reshape(-1, 2, 2)
    bound = table("tb-crb --snr 30 --pulses 8 <a.tb " + " ".join("--target %g,%g" % tuple(at) for at in truth[pair]))
    ratio = np.mean((found - truth[pair])**2, 0)**0.5 / np.c_[bound["crb_theta_deg"], bound["crb_phi_deg"]]
    print(truth[pair], two.mean(), ratio)
    assert two.mean() >= 0.99 and (abs(ratio - 1) < 0.1).all()


def check_cylinder_tilt_and_volume():
    def cylinder(grid, radius=2):
        return np.c_[radius * np.sin(grid[:, 0] / radius), grid[:, 1], radius * np.cos(grid[:, 0] / radius)]
    def tilted(grid):
        return np.c_[grid[:, 0], grid[:, 1] * np.cos(0.6), -grid[:, 1] * np.sin(0.6)]
    def volume(grid):
        return grid + rng.uniform(-1, 1, (len(grid), 1)) * [0, 0, 1]
    for shape, size, virtual, sign in (cylinder, 6, "ura:3x3", -1), (tilted, 4, "l:2x2", 1), (volume, 4, "ura:2x2", -1):
        tx = shape(flat(size, size, 0.1))
        rx = tx[[0, 3, 6, 9, -4, -1]]
        assert not said(f"""tb-radar {side('tx', tx)} {side('rx', rx)} --phase-sign {'plus' if sign > 0 else 'minus'} |
        tb-design {SECTOR} --virtual {virtual} >a.tb""")
        assert holds("a.tb", points(tx, sign), sign=sign)
        for method in ("matrix", "hosvd", "tev") if shape is cylinder else ("tev",):
            miss = esprit_miss("a.tb", points(tx, sign)(AT), points(rx, sign)(AT), INSIDE, f"--method {method}")
            print(miss)
            assert miss < 0.002
        # Targets behind a sidelobe must not pass for ones in the sector.
        far = cosines(rng.uniform(5, 80, 40), rng.uniform(120, 380, 40))[:, None]
        y = echoes("a.tb", points(tx, sign)(far), points(rx, sign)(far), gauss(rng, 40, 1, 4))
        assert imported("a.tb", y, "tb-fold | tb-esprit | tb-lut")["flags"].all()


def check_every_solver_and_side():
    tx, rx = flat(3, 3, 0.1), 3 * flat(2, 1, 0.1)
    sh(f"tb-radar {side('tx', tx, patches(tx))} {side('rx', rx, patches(rx))} >radar.tb")
    for options in "--side receive", "--minimize squares", "--minimize sidelobe --solver lp --tolerance 0.01", "":
        sh(f"tb-design {SECTOR} --virtual ura:2x2 {options} <radar.tb >a.tb")
        assert holds("a.tb", both(patches(tx), patches(rx)) if "receive" in options else patches(tx))
        assert esprit_miss("a.tb", patches(tx)(AT), patches(rx)(AT), INSIDE) < 0.005

    design, weights = header_of("a.tb")["design"], np.asarray(header_of("a.tb")["radar"]["weights"])
    np.save("e.npy", weights), np.save("raw.npy", weights * 3)
    for source in "radar.tb", "a.tb":
        assert not said(f"tb-design {SECTOR} --virtual ura:2x2 --weights e.npy <{source} >b.tb")
        assert np.isclose(header_of("b.tb")["design"]["summary"]["error"], design["summary"]["error"])
    assert "divide them by 2.8" in said(f"tb-design {SECTOR} --virtual ura:2x2 --weights raw.npy <radar.tb >b.tb")

    header = header_of(sh(f"tb-radar {side('tx', tx)} {side('rx', rx)}"))
    header["radar"]["tx_coupling"], header["tb"] = tb.Tensor(7 * coupling(tx), ["port", "element"]), 2
    tb.write(header, [], "coupled.tb")
    sh(f"tb-design {SECTOR} --virtual ura:2x2 <coupled.tb >b.tb")
    assert holds("b.tb", lambda uv: 7 * points(tx)(uv) @ coupling(tx).T)

    # The same E on other receivers has another bias.
    sh(f"""tb-lut --build <a.tb >table.tb; tb-radar {side('tx', tx, patches(tx))} {side('rx', rx)} |
    tb-design {SECTOR} --virtual ura:2x2 --weights e.npy | tb-synth --target 33,66 --emit snapshots | tb-fold | tb-esprit >other.tb
    tb-synth --target 33,66 --emit snapshots <a.tb | tb-fold | tb-esprit | tb-lut --table table.tb >own.tb""")


def check_sidelobes_within_the_patterns():
    tx = flat(3, 3, 0.1)
    for phi, known in (np.arange(0, 360, 4), lambda t, p: t <= 72), (np.arange(20, 221, 4), lambda t, p: (t <= 72) & ((p - 20) % 360 <= 200)):
        sh(f"tb-radar {side('tx', tx, patches(tx), np.arange(0, 73, 3), phi)} {side('rx', tx[:1])} >part.tb")
        assert "only where the patterns are known: theta 0:72" in said(f"tb-design {SECTOR} --virtual ura:2x2 <part.tb >a.tb")
        assert holds("a.tb", patches(tx), known=known)

    def spiked(uv):
        theta, phi = angles(uv[..., :1], uv[..., 1:])
        return points(tx)(uv) * (1 + 3 * np.exp(-(theta - 83)**2 / 4 - (phi + 100)**2 / 16))
    sh(f"""tb-radar {side('tx', tx, spiked, np.arange(0, 90.1, 0.5), np.arange(0, 360, 2))} {side('rx', tx[:1])} |
    tb-design {SECTOR} --virtual ura:2x2 --minimize squares >a.tb""")
    assert holds("a.tb", spiked)


def check_lines_and_arcs():
    line = flat(8, 1) + rng.uniform(-0.1, 0.1, (8, 1)) * [1, 0, 0]
    line -= line.mean(0)
    arc = line + 0.2 * line[:, :1]**2 * [0, 0, -1]
    for xyz, respond, grid, words in ((line, patches(line), (np.arange(-60, 81, 2), [0]), "theta -60:80 at phi 0"),
                                      (line, patches(line), (), "x-z plane"), (arc, None, (), "x-z plane")):
        assert words in said(f"""tb-radar {side('rx', xyz, respond, *grid)} |
        tb-design --side receive --theta 0:20 --phi 0:120 --virtual ula:4 >a.tb""")
        uv = np.c_[np.linspace(-0.5, 1, 30) * np.sin(np.radians(20)), np.zeros(30)]
        a, design = (respond or points(xyz))(uv), header_of("a.tb")["design"]
        beam = scale_of(respond or points(xyz), design, (1, 0)) * a @ np.asarray(design["weights"]).conj()
        assert 0.095 < abs(beam - steering(virtual_positions(design["virtual"]), uv)).max() < 0.101
        rows = imported("a.tb", a[:, None, :, None] * gauss(rng, 4), "tb-fold | tb-esprit | tb-lut")
        assert abs(rows["u"] - uv[:, 0]).max() < 1e-4 and not (rows["flags"].astype(int) & ~2).any(), rows

    # Receivers in a plane see targets off that of the line, so the bound must hold there too.
    assert "so the sidelobes are held" in said(f"""tb-radar {side('tx', arc)} {side('rx', flat(2, 2))} |
    tb-design {SECTOR} --virtual ula:3 >a.tb""")
    header = header_of("a.tb")
    beam = points(arc)(AT) @ np.asarray(header["radar"]["weights"]).conj()
    assert abs(beam - steering(virtual_positions(header["design"]["virtual"]), AT)).max() <= 0.1


def check_fold_without_a_design():
    rx = flat(6, 6)
    sh(f"tb-radar {side('rx', rx + [0, 0, 0.2] * rx[:, :1])} | tb-synth --target 20,30 --emit snapshots >tilted.tb")
    sh(f"tb-radar {side('tx', flat(2, 1) + [0, 0, 1])} {side('rx', rx)} | tb-synth --target 20,30 --emit snapshots | tb-fold >level.tb")
    uv = cosines(rng.uniform(10, 40, 30), rng.uniform(0, 360, 30))
    for squeeze, wrong in (1, False), (0.5, True):
        # With its aperture squeezed the array is still a perfect grid, and reads a wrong direction.
        respond = points(rx * squeeze) if wrong else patches(rx)
        header = header_of(sh(f"tb-radar {side('rx', rx)}"))
        theta, phi = np.arange(0.0, 91, 3), np.arange(0.0, 360, 4)
        grid = cosines(*np.meshgrid(theta, phi, indexing="ij"))
        header["tb"], header["radar"]["rx_patterns"] = 2, {"theta_deg": list(theta), "phi_deg": list(phi),
            "pattern": tb.Tensor(np.moveaxis(respond(grid) / points(rx)(grid), 2, 0).copy(), ["element", "theta", "phi"])}
        tb.write(header, [], "radar.tb")
        y = respond(uv)[:, None, :, None] * gauss(rng, 30, 1, 1, 8) + 0.01 * gauss(rng, 30, 1, 36, 8)
        for options in "", "--smooth 4x4 --forward-backward":
            rows = imported("radar.tb", y, f"tb-fold {options} 2>log | tb-esprit")
            assert "ESPRIT ignores the patterns" in open("log").read() and len(rows["block"]) == 30
            beams = np.hypot(rows["u"] - uv[:, 0], rows["v"] - uv[:, 1]) * 12**0.5 * rx[:, 0].std()
            assert (beams > 1 / 3).any() == wrong and rows["flags"][beams > 1 / 3].all() and not rows["flags"][beams < 0.2].any()
    header, block = next(tb.blocks(io.BytesIO(sh("tb-synth --target 1,0 --snr 40 <radar.tb | tb-fold --smooth 4x4"))))
    block["data"] = tb.Tensor(np.asarray(block["data"])[..., :-1].copy(), block["data"].axes)
    tb.write(header, [block], "thinned.tb")
    assert table("tb-esprit --targets 1 <thinned.tb")["flags"].astype(int) & 64


def check_bias_and_bound_against_numpy():
    tx, rx = flat(4, 3, 0.1), flat(2, 2, 0.2)
    def b(uv):
        return patches(rx)(uv) * [1, 3, 0.5, 2]
    sh(f"tb-radar {side('tx', tx, patches(tx))} {side('rx', rx, b)} | tb-design {SECTOR} --virtual ura:3x2 --max-error 0.003 >a.tb")
    header, truth = header_of("a.tb"), np.array([[32.0, 66], [39, 73]])
    weights = scale_of(patches(tx), header["design"]) * np.asarray(header["radar"]["weights"]).conj()
    f = both(lambda uv: patches(tx)(uv) @ weights, b)
    uv, targets = cosines(*truth.T), "--target 32,66 --target 39,73"
    def bias_of(responses):
        return esprit(responses.reshape(2, 3, 2, 4).transpose(1, 2, 3, 0), 2, "matrix") - truth
    predicted = table(f"tb-bias {targets} <a.tb")
    found = np.c_[predicted["bias_theta_deg"], predicted["bias_phi_deg"]]
    assert np.linalg.norm(found - bias_of(f(uv))) < 0.05 * np.linalg.norm(found), (found, bias_of(f(uv)))
    ideal = steering(virtual_positions(header["design"]["virtual"]), uv)[:, :, None]
    for name, receivers in ("rms", 4), ("rms_element", 1):
        errors = gauss(rng, 1000, 2, 6, receivers) * predicted["squared_error"][:, None, None]**0.5
        moved = np.mean([(cosines(*(truth + bias_of((ideal + e) * b(uv)[:, None])).T) - uv)**2 for e in errors], 0)
        # tb-bias takes the errors of u and v to be independent.
        slopes = np.stack([np.c_[angles(*(uv + h).T)] - truth for h in 1e-6 * np.eye(2)], 2) / 1e-6
        drawn = (slopes**2 @ moved[..., None])[..., 0]**0.5
        assert np.allclose(drawn, np.c_[predicted[name + "_theta_deg"], predicted[name + "_phi_deg"]], 0.06, 0), (name, drawn)

    sh(f"tb-synth {targets} --pulses 3 <a.tb | tb-crb >bound.tb")
    block = next(block for _, block in tb.blocks("bound.tb"))
    p = np.asarray(block["truth"]["amplitudes"])
    # tb-radar has scaled the receivers' patterns.
    p = p * abs(np.asarray(header["radar"]["rx_patterns"]["pattern"])[0, 0, 0] / b(np.zeros(2))[0])
    def mean(x):
        return (f(cosines(x[:2], x[2:4])).T @ (x[4:10] + 1j * x[10:]).reshape(2, 3)).ravel()
    x = np.r_[truth.T.ravel(), p.real.ravel(), p.imag.ravel()]
    jacobian = np.array([(mean(x + h) - mean(x - h)) / 2e-4 for h in 1e-4 * np.eye(16)])
    fisher = 2 / block["truth"]["noise_variance"] * (jacobian.conj() @ jacobian.T).real
    assert np.allclose(np.diag(np.linalg.inv(fisher))[:4]**0.5, block["crb"]["theta_deg"] + block["crb"]["phi_deg"], 2e-3, 0)


def check_pictures():
    from pictures import drawn
    tx = flat(3, 3, 0.1)
    sh(f"tb-radar {side('tx', tx, patches(tx), np.arange(0, 61, 3))} {side('rx', tx[:2])} >radar.tb")
    level, phase = drawn("tb-plot --element 4 <radar.tb")
    uv = cosines(level[:, 1], level[:, 0])
    scale = abs(np.asarray(header_of("radar.tb")["radar"]["tx_patterns"]["pattern"])[0, 0, 0] / patches(tx)(np.zeros(2))[0])
    own = scale * patches(tx)(uv)[:, 4] / points(tx)(uv)[:, 4]
    assert np.isclose(level[:, 1].max(), 60) and np.allclose(10**(level[:, 2] / 20) * np.exp(1j * np.radians(phase[:, 2])), own, atol=1e-3)
    gain, = drawn("tb-plot --show pattern <radar.tb")
    known = gain[:, 1] <= 60.001
    wanted = 10 * np.log10(np.mean(abs(scale * patches(tx)(cosines(gain[known, 1], gain[known, 0])))**2, 1))
    assert np.isnan(gain[~known, 2]).all() and np.allclose(gain[known, 2], wanted, atol=0.01)

    line = flat(4, 1)
    level, _ = drawn(f"tb-radar {side('rx', line, patches(line), np.arange(-70, 81, 2), [0])} | tb-plot --show element")
    assert np.allclose(level[[0, -1], 0], [-70, 80]) and np.ptp(level[:, 1] - 20 * np.log10(abs(patches(line)(cosines(level[:, 0], 0))[:, 0]))) < 0.01
    bent = tx + [0, 0, 0.3] * tx[:, 1:2]**2
    top, beside = drawn(f"tb-radar {side('rx', bent)} | tb-plot")
    assert np.allclose(top[:, :2], bent[:, :2]) and np.allclose(beside[:, :2], bent[:, 1:])
