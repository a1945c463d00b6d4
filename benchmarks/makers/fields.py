"""Jobs from six fields, as a practitioner would write them. `scale` multiplies the data's size.

Each is a list of problems that are solved one after the other.
"""

from itertools import combinations

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from fastpdip import QP


def dispatch(rng, scale=1, units=100):
    """Power plants with ramp limits meet a week's hourly demand: a chain in time."""
    hours = 168 * scale
    capacity = rng.uniform(50, 400, units)
    demand = capacity.sum() * (0.55 + 0.2 * np.sin(np.arange(hours) * np.pi / 12))
    ramp = np.tile(capacity * rng.uniform(0.05, 0.3, units), hours - 1)
    step = sp.diags([-1.0, 1.0], [0, 1], (hours - 1, hours))
    return [
        QP(
            sp.diags(np.tile(rng.uniform(1, 8, units) / capacity, hours), format="csc"),
            np.tile(rng.uniform(10, 60, units), hours),
            sp.kron(step, sp.identity(units), "csc"),
            ramp,
            sp.kron(sp.identity(hours), np.ones((1, units)), "csc"),
            demand * rng.normal(1, 0.01, hours),
            np.tile(0.1 * capacity, hours),
            np.tile(capacity, hours),
            h_lower=-ramp,
        )
    ]


def contact(rng, scale=1):
    """The impulses between touching grains: sparse, with lower bounds alone."""
    grains = 3000 * scale
    centres = rng.random((grains, 3)) * grains ** (1 / 3)
    pairs = KDTree(centres).query_pairs(1.05, output_type="ndarray")
    normals = centres[pairs[:, 0]] - centres[pairs[:, 1]]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    columns = (3 * pairs[:, :, None] + np.arange(3)).ravel()
    jacobian = sp.csr_matrix(
        (np.c_[normals, -normals].ravel(), columns, 6 * np.arange(len(pairs) + 1)),
        (len(pairs), 3 * grains),
    )
    P = (jacobian @ jacobian.T + 1e-4 * sp.identity(len(pairs))).tocsc().sorted_indices()
    return [QP(P, jacobian @ rng.normal(size=3 * grains), lb=0)]


def metric_repair(rng, scale=1):
    """The distances nearest to noisy ones that meet every triangle inequality: few rows bind."""
    points = rng.random((round(40 * scale ** (1 / 3)), 4))
    first, second = np.triu_indices(len(points), 1)
    index = np.zeros((len(points),) * 2, int)
    index[first, second] = np.arange(len(first))
    a, b, c = np.array(list(combinations(range(len(points)), 3))).T
    sides = np.repeat(np.c_[index[a, b], index[a, c], index[b, c]], 3, axis=0)
    signs = np.tile(2 * np.eye(3) - 1, (len(a), 1))
    G = sp.csr_matrix((signs.ravel(), sides.ravel(), 3 * np.arange(len(sides) + 1))).tocsc()
    noisy = np.linalg.norm(points[first] - points[second], axis=1) + rng.normal(0, 0.1, len(first))
    return [QP(sp.identity(len(first), format="csc"), -noisy, G, np.zeros(len(sides)))]


def kernel_matching(rng, scale=1):
    """Weights that move a sample toward a shifted one: dense, and most end up free."""
    n = round(800 * scale**0.5)
    points = np.r_[rng.normal(size=(n, 30)), rng.normal(0.1, 1, (n, 30))]
    squares = (points**2).sum(axis=1)
    kernel = np.exp((2 * points[:n] @ points.T - squares - squares[:n, None]) / 40)
    P = (kernel[:, :n] + kernel[:, :n].T) / 2
    return [QP(P, -kernel[:, n:].sum(axis=1), A=np.ones(n), b=n, lb=0, ub=10)]


def load_balancing(rng, scale=1, choices=6):
    """Clients split their traffic over nearby servers, whose delays grow with load: P = S'S."""
    clients, servers = 1000 * scale, 60 * scale
    distance, near = KDTree(rng.random((servers, 2))).query(rng.random((clients, 2)), choices)
    n = clients * choices
    load = sp.csc_matrix((np.ones(n), near.ravel(), np.arange(n + 1)), (servers, n))
    P = (load.T @ sp.diags(rng.uniform(0.5, 2, servers)) @ load).tocsc().sorted_indices()
    A = sp.kron(sp.identity(clients), np.ones((1, choices)), "csc")
    return [QP(P, 20 * scale**0.5 * distance.ravel(), A=A, b=rng.lognormal(0, 1, clients), lb=0)]


def muscle_forces(rng, scale=1, steps=100):
    """Thirty muscles track a gait's joint torques. The moment arms, and so P, change each frame."""
    muscles, joints = round(30 * scale**0.5), round(8 * scale**0.5)
    arms, swing = rng.normal(size=(2, joints, muscles)) * (rng.random((joints, muscles)) < 0.4)
    phase, problems = rng.uniform(0, 2 * np.pi, joints), []
    for angle in np.linspace(0, 2 * np.pi, steps):
        R, torque = arms + 0.3 * np.sin(angle) * swing, 2 * np.sin(angle + phase)
        problems.append(QP(R.T @ R + 0.01 * np.eye(muscles), -R.T @ torque, lb=0, ub=1))
    return problems


JOBS = [dispatch, contact, metric_repair, kernel_matching, load_balancing, muscle_forces]
