"""The design problem on fixed directions, written out for CVXOPT with no use of its structure."""
import cvxopt
import numpy as np
from model import powers, steering, virtual_positions


def cone_program(tx, virtual, grids, norms, objective, bounds, power_limit="total", spread=0):
    """c, G, h and dims of: minimise t. The measures are error, sidelobe amplitude and the root of the power.

    With a spread, every residual is followed by its whole column times that.
    """
    ideal = np.exp(-2j * np.pi * grids[0] @ virtual_positions(virtual).T)
    width, blocks = 2 * len(tx), ideal.shape[1]
    t = variables = width * blocks
    linear, cones = [], []  # a row of a cone is ({variable: factor}, constant)

    def limit(measure):
        return ({t: 1.0}, 0.0) if measure == objective else ({}, bounds[measure])

    for measure, grid in enumerate(grids):
        if measure != objective and bounds[measure] is None:
            continue
        for g, a in enumerate(steering(tx, grid)):
            targets = ideal[g] if measure == 0 else np.zeros(blocks, complex)
            pairs = [[(dict(zip(range(v * width, (v + 1) * width), row)), -value)
                      for row, value in ((np.r_[a.real, -a.imag], z.real), (np.r_[a.imag, a.real], z.imag))]
                     + [({i: spread}, 0.0) for i in range(v * width, (v + 1) * width) if spread]
                     for v, z in enumerate(targets)]
            if norms[measure] == "l2":
                cones.append([limit(measure)] + sum(pairs, []))
            elif norms[measure] == "linf":
                cones += [[limit(measure)] + pair for pair in pairs]
            else:
                moduli = range(variables + 1, variables + 1 + blocks)
                variables += blocks
                cones += [[({m: 1.0}, 0.0)] + pair for m, pair in zip(moduli, pairs)]
                linear.append(({**limit(measure)[0], **dict.fromkeys(moduli, -1.0)}, limit(measure)[1]))
    if objective == 2 or bounds[2] is not None:
        places = np.arange(t).reshape(blocks, 2, -1)
        groups = {"total": places.reshape(1, -1), "antenna": places.reshape(2 * blocks, -1).T,
                  "peak": places.swapaxes(1, 2).reshape(-1, 2)}[power_limit]
        cones += [[limit(2)] + [({int(i): len(groups)**0.5}, 0.0) for i in group] for group in groups]
    rows = linear + [row for cone in cones for row in cone]
    entries = [(-float(x), i, j) for i, (terms, _) in enumerate(rows) for j, x in terms.items()]
    c = cvxopt.matrix(0.0, (variables + 1, 1))
    c[t] = 1
    return (c, cvxopt.spmatrix(*zip(*entries), (len(rows), variables + 1)),
            cvxopt.matrix([float(constant) for _, constant in rows]),
            {"l": len(linear), "q": [len(cone) for cone in cones], "s": []})


def optimum(*problem):
    """The least t, or None if the bounds cannot be met."""
    options = {"show_progress": False, "abstol": 1e-7, "reltol": 1e-6, "feastol": 1e-6}
    result = cvxopt.solvers.conelp(*cone_program(*problem), kktsolver="chol", options=options)
    assert result["status"] in ("optimal", "primal infeasible"), result["status"]
    return result["primal objective"]


def measures(header, grids, norms, power_limit="total", spread=0):
    """The three measures of a design's weights on the given directions."""
    weights = np.asarray(header["radar"]["weights"]).conj()
    values = [steering(header["radar"]["tx"], grid) @ weights for grid in grids]
    values[0] -= np.exp(-2j * np.pi * grids[0] @ virtual_positions(header["design"]["virtual"]).T)
    orders = {"l1": 1, "l2": 2, "linf": np.inf}
    values = [np.hypot(abs(x), spread * np.linalg.norm(weights, axis=0)) for x in values]
    return ([np.linalg.norm(x, orders[norm], 1).max() for x, norm in zip(values, norms)]
            + [powers(weights)[power_limit]**0.5])
