"""Limits on holdings, beside SCIP on the model with a binary variable for each asset.

PYTHONPATH=tests python benchmarks/reports/holdings.py
"""

import cvxpy as cp
import numpy as np

import fastpdip
from support.holdings import factor_model

SECONDS = 10


def long_only(F, d, q, ub, **more):
    """P is FF' + diag(d)."""
    return fastpdip.QP(fastpdip.LowRank(F, d), q, A=np.ones(len(q)), b=1, lb=0, ub=ub, **more)


def mean_variance(n, count, size=0.01, ub=0.2, **more):
    F, d, mean = factor_model(n)
    return long_only(F, d, -0.02 * mean, ub, **more), count, size


def sectors():
    rows = 1.0 * (np.arange(400) % 11 == np.arange(11)[:, None])
    return mean_variance(400, 25, 0.02, 0.05, G=rows, h=0.12, h_lower=0.06)


def history(n, weeks):
    """R, where R R' is a sample covariance."""
    (F, d, _), rng = factor_model(n), np.random.default_rng(0)
    returns = rng.normal(size=(weeks, F.shape[1])) @ F.T + rng.normal(size=(weeks, n)) * d**0.5
    return returns.T / weeks**0.5


def tracking(F, d):
    n = len(d)
    index = np.random.default_rng(0).dirichlet(np.ones(n))
    slope = F @ (F.T @ index) + d * index
    return long_only(F, d, -slope, 1, constant=index @ slope / 2), 20, 0.01


def short_history(n=200, weeks=100):
    return long_only(history(n, weeks), np.zeros(n), -0.02 * factor_model(n)[2], 0.3), 10, 0.02


def unmixing():
    rng = np.random.default_rng(0)
    library = 0.5 + np.cumsum(rng.normal(0, 0.03, (80, 150)), axis=1)
    seen = library[:5].mean(axis=0) + rng.normal(0, 0.03, 150)
    return long_only(library, np.zeros(80), -library @ seen, 1, constant=seen @ seen / 2), 5, 0


JOBS = {
    "5 of 40": lambda: mean_variance(40, 5, ub=0.4),
    "30 of 3,000": lambda: mean_variance(3000, 30),
    "300, none under 4%": lambda: mean_variance(300, 300, 0.04),
    "25 of 400, with sectors": sectors,
    "5 of 80 spectra": unmixing,
    "10 of 200, short history": short_history,
    "20 that track 400": lambda: tracking(*factor_model(400)[:2]),
    "the same, shrunk covariance": lambda: tracking(history(400, 200), np.full(400, 0.01)),
}


def scip(p, count, size):
    """Its own time, objective and bound. The objective is scaled to suit its tolerances."""
    scale = 1 / abs(p.q).max()
    x, held = cp.Variable(len(p.q)), cp.Variable(len(p.q), boolean=True)
    risk = cp.sum_squares(scale**0.5 * p.P.F.T @ x)
    risk += cp.sum_squares(cp.multiply(np.sqrt(scale * p.P.d), x))
    limits = [cp.sum(x) == 1, x <= cp.multiply(p.ub, held), x >= size * held, cp.sum(held) <= count]
    limits += [p.G @ x <= p.h, p.G @ x >= p.h_lower] if len(p.h) else []
    model = cp.Problem(cp.Minimize(risk / 2 + scale * p.q @ x), limits)
    try:
        gap = 0 if p.constant else 1e-4  # SCIP's gap would leave the constant out
        model.solve(solver="SCIP", scip_params={"limits/time": SECONDS, "limits/gap": gap})
    except (cp.SolverError, KeyError):
        return SECONDS, np.nan, np.nan
    search = model.solver_stats.extra_stats["model"]
    value, bound = (each / scale + p.constant for each in (model.value, search.getDualbound()))
    return search.getSolvingTime(), value, bound


def share(value, best):
    return "none found" if np.isnan(value) else f"{max(value, 0) / abs(best):.2%}"


if __name__ == "__main__":
    print("| job | time (s) | gap | excess at 1 s | SCIP's time (s) | its gap | its excess |")
    print("|---" * 7 + "|")
    for name, make in JOBS.items():
        early, own = (fastpdip.solve_cardinality(*make(), time_limit=t) for t in (1, SECONDS))
        seconds, value, bound = scip(*make())
        best = np.fmin(own.objective, value)
        cells = f"{own.solve_time:.2g}", share(own.gap, best), share(early.objective - best, best)
        theirs = f"{seconds:.2g}", share(value - bound, best), share(value - best, best)
        print("|", " | ".join((name, *cells, *theirs)), "|", flush=True)
