"""Eighteen jobs that no method of the solver was written for, so they show what a new user gets.

Each is a list of problems that are solved one after the other. Keep it a fair sample: once a
method or a reduction is written for a job here, move that job to fields.py.
"""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from sklearn.datasets import load_digits
from sklearn.metrics.pairwise import rbf_kernel

from fastpdip import QP


def modelled(objective, constraints=()):
    """The QP that CVXPY makes of a model, in which every bound is a row."""
    data = cp.Problem(cp.Minimize(objective), list(constraints)).get_problem_data("OSQP")[0]
    P, G, A = (sp.csc_matrix(data[name]).sorted_indices() for name in "PFA")
    return [QP(P, data["q"], G, data["G"], A, data["b"])]


def rises(n):
    return sp.diags([-1.0, 1.0], [0, 1], (n - 1, n), format="csc")


def some_digits(rng, count):
    pixels, labels = load_digits(return_X_y=True)
    chosen = rng.choice(len(labels), count, replace=False)
    return pixels[chosen] / 16, labels[chosen]


def isotonic_regression(rng, n=20_000):
    observed = np.log1p(np.arange(n)) + rng.normal(size=n)
    return [QP(sp.identity(n, format="csc"), -observed, -rises(n), 0)]


def monotone_curve(rng, n=400):
    """The likeliest rising curve under a Gaussian process."""
    t = np.linspace(0, 1, n)
    precision = np.linalg.inv(np.exp(-abs(t[:, None] - t) / 0.3))
    P = (precision + precision.T) / 2 + 25 * np.eye(n)
    return [QP(P, -25 * (t**2 + 0.2 * rng.normal(size=n)), -rises(n), 0)]


def fused_lasso(rng, n=5000):
    observed = np.repeat(rng.normal(size=50), n // 50) + 0.5 * rng.normal(size=n)
    signal = cp.Variable(n)
    return modelled(cp.sum_squares(signal - observed) + 3 * cp.tv(signal))


def elastic_net(rng, m=1000, n=200):
    X, w = rng.normal(size=(m, n)), cp.Variable(n)
    y = X[:, :20] @ rng.normal(size=20) + rng.normal(size=m)
    return modelled(cp.sum_squares(X @ w - y) + 30 * cp.norm1(w) + 5 * cp.sum_squares(w))


def quantile_regression(rng, m=3000, n=30):
    X, w = rng.normal(size=(m, n)), cp.Variable(n)
    error = X @ rng.normal(size=n) + rng.standard_t(3, m) - X @ w
    return modelled(cp.sum(cp.maximum(0.8 * error, -0.2 * error)) + cp.sum_squares(w))


def hinge_loss(rng, m=2000, n=50):
    X, w, bias = rng.normal(size=(m, n)), cp.Variable(n), cp.Variable()
    y = np.sign(X @ rng.normal(size=n) + 2 * rng.normal(size=m))
    return modelled(cp.sum_squares(w) / 2 + cp.sum(cp.pos(1 - cp.multiply(y, X @ w + bias))))


def linear_svm_dual(rng, n=1500):
    X, labels = some_digits(rng, n)
    y = 2.0 * (labels % 2) - 1
    return [QP(X @ X.T * np.outer(y, y), -np.ones(n), A=y, b=0, lb=0, ub=1)]


def support_vector_regression(rng, n=800):
    X = rng.normal(size=(n, 5))
    y = np.sin(X[:, 0]) + X[:, 1] * X[:, 2] / 2 + 0.1 * rng.normal(size=n)
    P = np.kron([[1, -1], [-1, 1]], rbf_kernel(X))
    return [QP(P, np.r_[0.1 - y, 0.1 + y], A=np.repeat([1.0, -1], n), b=0, lb=0, ub=5)]


def archetypes(rng, n=200, count=8):
    """Each archetype is a mixture of the samples, given how the samples mix the archetypes."""
    X, shares = some_digits(rng, n)[0], rng.dirichlet(np.full(count, 0.3), n)
    P, q = np.kron(shares.T @ shares, X @ X.T), -(shares.T @ X @ X.T).ravel()
    return [QP(P, q, A=sp.kron(sp.identity(count), np.ones((1, n)), "csc"), b=1, lb=0)]


def survey_calibration(rng, n=20_000, levels=15):
    """The weights nearest the design's that meet the known totals of four traits."""
    traits = [sp.csc_matrix(np.eye(levels)[rng.integers(0, levels, n)].T) for _ in range(4)]
    A, design = sp.vstack(traits, "csc"), rng.lognormal(3, 0.5, n)
    totals = A @ (design * rng.lognormal(0, 0.8, n) / 1.3)
    P = sp.diags(1 / design, format="csc")
    return [QP(P, -np.ones(n), A=A, b=totals, lb=0.5 * design, ub=1.6 * design)]


def forecast_reconciliation(rng, n=2000):
    """Nonnegative forecasts that add up over four levels of a hierarchy."""
    S = sp.vstack([sp.kron(sp.identity(k), np.ones((1, n // k))) for k in (1, 20, 200, n)], "csc")
    sizes = S @ np.ones(n)
    forecasts = S @ rng.exponential(1, n) + 1.5 * sizes**0.5 * rng.normal(size=len(sizes))
    return [QP((S.T @ sp.diags(1 / sizes) @ S).toarray(), -S.T @ (forecasts / sizes), lb=0)]


def production_plan(rng, weeks=52, products=100):
    demand = rng.gamma(4, 5, (products, weeks)) * (1 + 0.5 * np.sin(np.arange(weeks) / 8))
    made = cp.Variable((products, weeks))
    stock = 30 + cp.cumsum(made - demand, axis=1)
    cost = cp.sum(0.1 * cp.pos(stock) + 2 * cp.neg(stock))
    changes = cp.sum_squares(cp.diff(made, axis=1))
    return modelled(cost + 0.05 * changes, [made >= 0, cp.sum(made, axis=0) <= 23 * products])


def battery(rng, steps=2880):
    """A month of quarter hours, with a charge on the peak."""
    phase = np.arange(steps) / 15.3
    charge, discharge, energy = cp.Variable(steps), cp.Variable(steps), cp.Variable(steps + 1)
    grid = 5 + 2 * np.sin(phase) + rng.normal(size=steps) + charge - discharge
    limits = [cp.diff(energy) == 0.23 * charge - 0.27 * discharge, energy[0] == 5]
    for variable, most in (charge, 3), (discharge, 3), (energy, 10):
        limits += [variable >= 0, variable <= most]
    bill = (1 + np.sin(phase + 1)) @ grid + 50 * cp.max(grid)
    return modelled(bill + 0.1 * cp.sum_squares(grid), limits)


def commodity_flows(rng, side=12, commodities=15):
    line = sp.identity(side)
    edges = sp.vstack([sp.kron(rises(side), line), sp.kron(line, rises(side))])
    incidence, supply = sp.vstack([edges, -edges]).T, np.zeros((side**2, commodities))
    for k in range(commodities):
        supply[rng.choice(side**2, 2, replace=False), k] = 1, -1
    flow = cp.Variable((incidence.shape[1], commodities))
    load = cp.sum(flow, axis=1)
    cost = rng.uniform(1, 2, incidence.shape[1]) @ load + cp.sum_squares(load)
    return modelled(cost, [incidence @ flow == supply, flow >= 0, load <= 1.5])


def radiotherapy(rng, voxels=3000, beams=400):
    """Beams give a tumour its dose, and overdoses elsewhere are penalised."""
    places, angles = rng.random((voxels, 2)) - 0.5, np.pi * rng.random(beams)
    distance = places @ [np.cos(angles), np.sin(angles)] - rng.uniform(-0.3, 0.3, beams)
    dose = sp.csr_matrix(np.exp(-((distance / 0.015) ** 2)) * (abs(distance) < 0.03))
    in_tumour, intensity = np.hypot(*places.T) < 0.2, cp.Variable(beams)
    overdose = cp.sum_squares(cp.pos(dose[~in_tumour] @ intensity - 25))
    error = cp.sum_squares(dose[in_tumour] @ intensity - 60)
    return modelled(error + 0.3 * overdose, [intensity >= 0])


def smooth_trajectory(rng, steps=300):
    """The path of least jerk through a corridor, under a speed limit."""
    path, centre = cp.Variable((steps, 3)), np.cumsum(rng.normal(0, 0.3, (steps, 3)), axis=0)
    limits = [cp.abs(path - centre) <= 1, cp.abs(cp.diff(path)) <= 0.6, path[0] == centre[0]]
    return modelled(cp.sum_squares(cp.diff(path, 3)), limits)


def safety_filter(rng, n=12, rows=30, steps=200):
    """The input nearest a wanted one under barriers that move at each step. Five are soft."""
    G, q, is_soft = rng.normal(size=(rows, n)), rng.normal(size=n), np.arange(rows) < 5
    P, problems = np.diag(np.r_[np.ones(n), 100]), []
    bounds = {"lb": np.r_[-np.ones(n), 0], "ub": np.r_[np.ones(n), np.inf]}
    for _ in range(steps):
        G, q = G + 0.05 * rng.normal(size=G.shape), q + 0.1 * rng.normal(size=n)
        problems.append(QP(P, np.r_[3 * q, 0], np.c_[G, -1.0 * is_soft], 1 - 3 * is_soft, **bounds))
    return problems


def control_allocation(rng, n=16, steps=200):
    """Sixteen thrusters follow a wanted force and torque."""
    B, wanted = rng.normal(size=(6, n)), np.cumsum(rng.normal(0, 0.7, (steps, 6)), axis=0)
    P = 1e3 * B.T @ B + np.eye(n)
    return [QP(P, -1e3 * B.T @ each, lb=-1, ub=1) for each in wanted]


JOBS = [
    isotonic_regression, monotone_curve, fused_lasso, elastic_net, quantile_regression, hinge_loss,
    linear_svm_dual, support_vector_regression, archetypes, survey_calibration,
    forecast_reconciliation, production_plan, battery, commodity_flows, radiotherapy,
    smooth_trajectory, safety_filter, control_allocation,
]  # fmt: skip
