"""The design problem on fixed directions, written out for CVXOPT with no use of its structure."""
import cvxopt
import numpy as np
from model import steering, virtual_positions


def cone_program(tx, virtual, grids, norms, objective, bounds):
    """c, G, h and dims of: minimise t. The measures are error, sidelobe amplitude and |E|_F."""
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
        cones.append([limit(2)] + [({i: 1.0}, 0.0) for i in range(t)])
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


def measures(header, grids, norms):
    """The three measures of a design's weights on the given directions."""
    weights = np.asarray(header["radar"]["weights"]).conj()
    values = [steering(header["radar"]["tx"], grid) @ weights for grid in grids]
    values[0] -= np.exp(-2j * np.pi * grids[0] @ virtual_positions(header["design"]["virtual"]).T)
    orders = {"l1": 1, "l2": 2, "linf": np.inf}
    return [np.linalg.norm(x, orders[norm], 1).max() for x, norm in zip(values, norms)] + [np.linalg.norm(weights)]
