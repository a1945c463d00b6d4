"""Models in raw units. Each x is checked against SciPy, or PIQP on the model in good units."""

import numpy as np
import piqp
import pytest
import scipy.optimize
import scipy.sparse as sp
from sklearn.isotonic import isotonic_regression

import fastpdip

SEEDS = 6


def by_piqp(P, q, G=None, h=None, A=None, b=None, lb=None, ub=None):
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
    P, G, A = (M if M is None else np.asfortranarray(M, float) for M in (P, G, A))
    solver.setup(P, q, A, b, G, None, h, lb, ub)
    assert solver.solve() == piqp.PIQP_SOLVED
    return solver.result.x.copy()


def differences(n, order):
    return np.diff(np.eye(n), order, axis=0)


def map_coordinates(rng):
    """The nearest point of a field to a mast, in metres from the equator."""
    origin, mast = np.array([5e5, 5.4e6]), 40 * rng.normal(size=2)
    G, h = rng.normal(size=(9, 2)), rng.uniform(1, 10, 9)
    right = origin + by_piqp(np.eye(2), -mast, G, h)
    return {"P": np.eye(2), "q": -(origin + mast), "G": G, "h": h + G @ origin}, right, 1e-5


def timetable(rng, n=60):
    """Departures in seconds since 1970, at least 90 apart."""
    wished, gaps = np.sort(rng.uniform(0, 100 * n, n)), 90.0 * np.arange(n)
    right = 1.8e9 + gaps + isotonic_regression(wished - gaps)
    model = {
        "P": np.eye(n),
        "q": -(1.8e9 + wished),
        "G": -differences(n, 1),
        "h": np.full(n - 1, -90.0),
    }
    return model, right, 1e-4


def penalised_limits(rng, n=12, m=20):
    """Soft limits whose penalty is so high that they hold."""
    M, q, G, h = (
        rng.normal(size=(n, n)),
        9 * rng.normal(size=n),
        rng.normal(size=(m, n)),
        np.ones(m),
    )
    P = M.T @ M + np.eye(n)
    model = {
        "P": sp.block_diag([P, np.zeros((m, m))]).toarray(),
        "q": np.r_[q, np.full(m, 1e10)],
        "G": np.c_[G, -np.eye(m)],
        "h": h,
        "lb": np.r_[np.full(n, -np.inf), np.zeros(m)],
    }
    return model, np.r_[by_piqp(P, q, G, h), np.zeros(m)], 1e-6


def forbidden_routes(rng, n=8):
    cost, closed = rng.uniform(1, 2, n * n), rng.random(n * n) < 0.2
    A = np.r_[np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))]
    b = A @ (rng.random(n * n) * ~closed)
    bounds = np.c_[0 * cost, np.where(closed, 0, np.inf)]
    right = scipy.optimize.linprog(cost, A_eq=A, b_eq=b, bounds=bounds).x
    model = {
        "P": np.zeros((n * n, n * n)),
        "q": np.where(closed, 1e11, cost),
        "A": A,
        "b": b,
        "lb": 0 * cost,
    }
    return model, right, 1e-7


def convex_polynomial(rng, m=40, degree=6):
    """Residuals as variables, and an abscissa up to 1,000."""
    t = np.linspace(0, 1, m)
    y, powers = abs(t - 0.4) + 0.05 * rng.normal(size=m), np.arange(degree + 1)

    def posed(t):
        V = t[:, None] ** powers
        bend = np.c_[np.zeros((m, 2)), V[:, :-2] * powers[2:] * powers[1:-1]]
        P = np.diag(np.r_[np.ones(m), 0 * powers])
        G = np.c_[np.zeros((m, m)), -bend]
        return {"P": P, "q": 0 * P[0], "G": G, "h": 0 * y, "A": np.c_[-np.eye(m), V], "b": y}

    return posed(1000 * t), by_piqp(**posed(t))[:m], 1e-6


def median_trend(rng, m=41):
    """Least absolute deviations on calendar years, with free coefficients."""
    t = np.sort(rng.uniform(0, 40, m))
    y = 3e4 + 12 * t + 5 * rng.standard_t(2, m)
    q, lb = np.r_[np.ones(2 * m), 0, 0, 0], np.r_[np.zeros(2 * m), np.full(3, -np.inf)]

    def rows(t):
        return np.c_[np.eye(m), -np.eye(m), t**0, t, t**2]

    right = scipy.optimize.linprog(q, A_eq=rows(t), b_eq=y, bounds=np.c_[lb, q + np.inf]).x
    return (
        {"P": np.diag(0 * q), "q": q, "A": rows(1985 + t), "b": y, "lb": lb},
        right[: 2 * m],
        1e-4,
    )


def fund_in_dollars(rng, n=40, worth=3e9):
    P, q = np.cov(rng.normal(size=(n, 90)) + rng.normal(size=90)), -0.1 * rng.random(n)
    G, h, A = np.eye(4)[np.arange(n) % 4].T, np.full(4, 0.27), np.ones((1, n))
    right = worth * by_piqp(P, q, G, h, A, np.ones(1), 0 * q, 0 * q + 0.1)
    model = {"P": 1e-4 * P, "q": 1e-4 * worth * q, "G": G, "h": worth * h, "A": A, "b": [worth]}
    return model | {"lb": 0 * q, "ub": 0 * q + 0.1 * worth}, right, 1e-6 * worth


def kelvin_and_pascal(rng, steps=15):
    """Control of a vessel: free states near 300 K and 1e5 Pa, and a bounded heater in megawatts."""
    n, shift = 3 * steps, np.eye(steps, k=-1)
    A = np.kron(np.eye(steps), [[1, 0, -0.5], [0, 1, 0]])
    A -= np.kron(shift, [[0.9, 0, 0], [0.3, 0.8, 0]])
    b, P = np.r_[5 * rng.normal(size=2), np.zeros(2 * steps - 2)], np.tile([1, 1, 0.01], steps)
    limit = np.tile([np.inf, np.inf, 1], steps)
    right = by_piqp(np.diag(P), np.zeros(n), A=A, b=b, lb=-limit, ub=limit)
    unit, rest = np.tile([1, 100, 1e-3], steps), np.tile([300, 1e5, 0], steps)
    model = {
        "P": np.diag(P / unit**2),
        "q": -P / unit**2 * rest,
        "A": A / unit,
        "b": b + A / unit @ rest,
    }
    return model | {"lb": -limit * unit, "ub": limit * unit}, rest + unit * right, 1e-6 * unit


def convex_survey(rng, n=50):
    """Heights of a cable, in millimetres above the sea."""
    y = 30 * np.linspace(-1, 1, n) ** 2 + rng.normal(size=n)
    G, h = -differences(n, 2), np.zeros(n - 2)
    return (
        {"P": np.eye(n), "q": -(2e6 + y), "G": G, "h": h},
        2e6 + by_piqp(np.eye(n), -y, G, h),
        1e-5,
    )


def priced_out_asset(rng, n=30):
    """A plain simplex on which one variable costs 1e12."""
    P, q = np.cov(rng.normal(size=(n, 60))), 0.1 * rng.normal(size=n)
    right = by_piqp(P[1:, 1:], q[1:], A=np.ones((1, n - 1)), b=np.ones(1), lb=np.zeros(n - 1))
    model = {"P": P, "q": np.r_[1e12, q[1:]], "A": np.ones((1, n)), "b": [1], "lb": np.zeros(n)}
    return model, np.r_[0, right], 1e-6


def stiff_spring(rng, n=20):
    """A quadratic penalty of 1e9 in place of an equality."""
    a, y = rng.normal(size=n), rng.normal(size=n)
    right = by_piqp(np.eye(n), -y, A=a[None], b=np.ones(1), lb=np.zeros(n))
    return (
        {"P": np.eye(n) + 1e9 * np.outer(a, a), "q": -y - 1e9 * a, "lb": np.zeros(n)},
        right,
        1e-5,
    )


FAMILIES = [
    map_coordinates,
    timetable,
    penalised_limits,
    forbidden_routes,
    convex_polynomial,
    median_trend,
    fund_in_dollars,
    kelvin_and_pascal,
    convex_survey,
    priced_out_asset,
    stiff_spring,
]


@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix])
@pytest.mark.parametrize("family", FAMILIES)
def test_x_is_right_in_raw_units(family, form):
    for seed in range(SEEDS):
        model, right, allowed = family(np.random.default_rng(seed))
        result = fastpdip.solve_qp(**model | {k: form(model[k]) for k in "PGA" if k in model})
        assert result.status == "optimal"
        assert (abs(result.x[: len(right)] - right) <= allowed).all()


@pytest.mark.parametrize("n", [40, 150, 400])
def test_a_singular_covariance_in_float32_is_solved_to_its_round_off(n):
    returns = np.random.default_rng(n).normal(size=(n, 15))
    P = np.cov(returns).astype(np.float32)
    result = fastpdip.solve_qp(P, np.zeros(n), A=np.ones((1, n)), b=[1], lb=-1, ub=1)
    assert result.status == "optimal"
    assert abs(result.objective) < 1e-5
