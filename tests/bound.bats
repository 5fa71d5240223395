#!/usr/bin/env bats
# tb-crb and tb-bias.
load support/common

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
