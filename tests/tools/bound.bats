#!/usr/bin/env bats
# tb-crb and tb-bias.
load ../support/common

@test "the reference bounds are met to 1e-5" {
    reference_design | tb-crb --target 34,66 --pulses 6 --snr 20 | tb-print |
        expect 'near(crb_theta_deg / 0.0256082, 1, 1e-5)' 'near(crb_phi_deg / 0.0346225, 1, 1e-5)'
    reference_design | tb-crb "${PAIR[@]}" | tb-print |
        expect 'near(crb_theta_deg / [0.0524214, 0.0595472], 1, 1e-5)' 'near(crb_phi_deg / [0.0604993, 0.0481211], 1, 1e-5)'
    reference_radar | tb-crb "${PAIR[@]}" | tb-print |
        expect 'near(crb_theta_deg / [0.0169808, 0.0187925], 1, 1e-5)' 'near(crb_phi_deg / [0.0204279, 0.0169142], 1, 1e-5)'
}

@test "a uniform line has the textbook bound" {
    line_array 10 | tb-crb --target 30,0 --snr 10 --pulses 5 | tb-print |
        expect 'near(np.radians(crb_theta_deg)**2 * 5 * 10 * 990 * np.pi**2 * 0.75, 6, 1e-6)' 'crb_phi_deg == 0'
}

@test "a block's own bound is the inverse of a finite-difference Fisher matrix" {
    reference_design | tb-synth "${PAIR[@]}" --pulses 3 --blocks 2 | tb-crb >a.tb
    py <<'PY'
for header, block in tb.blocks("a.tb"):
    truth = block["truth"]
    p = np.asarray(truth["amplitudes"])
    def mean(x):
        return (response(header["radar"], cosines(x[:2], x[2:4])).T @ (x[4:10] + 1j * x[10:]).reshape(2, 3)).ravel()
    x = np.r_[truth["theta_deg"], truth["phi_deg"], p.real.ravel(), p.imag.ravel()]
    jacobian = np.array([(mean(x + h) - mean(x - h)) / 2e-4 for h in 1e-4 * np.eye(16)])
    fisher = 2 / truth["noise_variance"] * (jacobian.conj() @ jacobian.T).real
    assert np.allclose(np.diag(np.linalg.inv(fisher))[:4]**0.5, block["crb"]["theta_deg"] + block["crb"]["phi_deg"], 1e-6, 0)
PY
}

@test "bounds that do not exist are refused" {
    reference_radar >radar.tb
    refuses 1 'cannot tell these targets apart' tb-crb --target 10,20 --target 10,20 <radar.tb
    refuses 2 'needs at least one --target' tb-crb <radar.tb
    reference_blocks >blocks.tb
    refuses 1 'no truth' tb-crb <blocks.tb
}

@test "for the l1 designs of the URA the predicted bias is within 5% of matrix ESPRIT's" {
    reference_design >0.tb
    paper() { reference_radar | tb-design "${SECTOR[@]}" --minimize sidelobe --error-norm l1 "$@"; }
    sanitized || paper --max-error 0.01 >1.tb
    py <<'PY'
import glob
for design in glob.glob("?.tb"):
    for targets in "--target 34,66", "--target 33,66 --target 39,71":
        predicted = table(f"tb-bias {targets} <{design}")
        measured = table(f"""tb-synth {targets} --snr inf --emit snapshots <{design} | tb-fold |
            tb-esprit --method matrix | tb-score --per-target""")
        p, m = (np.r_[t["bias_theta_deg"], t["bias_phi_deg"]] for t in (predicted, measured))
        print(design, targets, np.linalg.norm(p - m) / np.linalg.norm(m))
        assert np.linalg.norm(p - m) < 0.05 * np.linalg.norm(m)
PY
}

# The l1 design of the L has errors twice as large, and the second order costs it about 5%.
@test "what the predicted bias misses is of second order, for every shape and map" {
    py <<'PY'
radar = f"tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv --phase-sign plus | tb-design --theta 30:40 --phi 65:75"
targets = "--target 33,66 --target 39,71"
for flags in "--virtual l:4x4", "--virtual cross:3x3 --map sines", "--virtual ura:3x2 --spacing 0.8":
    exact = np.asarray(header_of(sh(f"{radar} {flags} --minimize squares"))["radar"]["weights"])
    error = np.random.default_rng(1).standard_normal((*exact.shape, 2)) @ [1, 1j]
    misses = []
    for size in 1e-3, 1e-4:
        np.save("e.npy", exact + size * error)
        sh(f"{radar} {flags} --weights e.npy | tb-synth {targets} --snr inf --emit snapshots >blocks.tb")
        tables = table("tb-bias <blocks.tb"), table("tb-fold <blocks.tb | tb-esprit --method matrix | tb-score --per-target")
        p, m = (np.r_[t["bias_theta_deg"], t["bias_phi_deg"]] for t in tables)
        misses.append(np.linalg.norm(p - m) / np.linalg.norm(m))
    assert misses[1] < 0.01 and misses[1] < 0.15 * misses[0], (flags, misses)
PY
}

@test "the expected biases are those of random interpolation errors" {
    reference_design >design.tb
    py <<'PY'
predicted = table("tb-bias --target 33,66 --target 39,71 <design.tb")
header, truth, rng = header_of("design.tb"), np.array([[33, 66], [39, 71]]), np.random.default_rng(1)
ideal = steering(virtual_positions(header["design"]["virtual"]), cosines(*truth.T))[:, :, None]
b = steering(header["radar"]["rx"], cosines(*truth.T))[:, None, :]
for name, receivers in ("rms", 8), ("rms_element", 1):
    errors = rng.standard_normal((1500, 2, 16, receivers, 2)) @ [1, 1j] * (predicted["squared_error"][:, None, None] / 2)**0.5
    found = np.array([esprit(np.moveaxis((ideal + e) * b, 0, 2).reshape(4, 4, 8, 2), 2, "matrix") for e in errors])
    assert np.allclose(np.mean((found - truth)**2, 0)**0.5, np.c_[predicted[name + "_theta_deg"], predicted[name + "_phi_deg"]], 0.07)
PY
}
