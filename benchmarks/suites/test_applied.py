"""Applied problems beside PIQP and the specialists, singly and in a loop."""

from functools import partial

import numpy as np
import pytest

import fastpdip
import peers
from makers import applied
from support import judge


def libsvm(p):
    svc, y = pytest.importorskip("sklearn.svm").SVC, p.A[0]
    kernel = p.P * np.outer(y, y)

    def call():
        fit, x = svc(C=10, kernel="precomputed", cache_size=2000).fit(kernel, y), 0 * y
        x[fit.support_] = abs(fit.dual_coef_[0])
        return peers.Answer("optimal", x)

    return call


def rival(p):
    """The peer that suits the problem, by name."""
    if isinstance(p.P, fastpdip.LowRank):
        return "PIQP", peers.piqp(applied.lifted(p), None)
    if len(p.q) == 4000:
        return "LIBSVM", libsvm(p)
    if len(p.q) < 100:
        return "DAQP", peers.daqp(p, 1e-9)
    if isinstance(p.P, np.ndarray) or p.G.size > 100_000:
        return "PIQP dense", peers.piqp(p, None, peers.held_dense)
    return "PIQP", peers.piqp(p, None)


@pytest.mark.parametrize("is_peer", [False, True])
@pytest.mark.parametrize("maker", applied.MAKERS)
def test_one_solve(maker, is_peer, timed, seed):
    p = maker(np.random.default_rng(seed))
    best = fastpdip.solve(p, method="mehrotra").objective
    solver, call = rival(p) if is_peer else ("fastpdip", peers.own(p, None))

    def is_right(answer):
        x, error = answer.x[: len(p.q)], 1e-5 if is_peer else 1e-9
        return (
            abs(judge.objective(p, x) - best) < error * abs(best) and judge.violation(p, x) < error
        )

    timed(
        maker.__name__.replace("_", "-"), solver, call, is_right, once=is_peer and len(p.q) > 9000
    )


def moving_window(rng):
    returns = applied.weekly_returns()
    windows = [returns[week : week + 200] for week in range(30)]
    return applied.mandate(rng), [{"P": applied.risk(w), "q": -3 * w.mean(axis=0)} for w in windows]


def robot_arm(rng, n=36):
    walks = [
        rng.normal(size=shape) + rng.normal(0, 0.02, (200, *shape)).cumsum(axis=0)
        for shape in ((24, n), (20, n), (24,))
    ]
    ticks = [{"P": J.T @ J + np.eye(n) / 1e3, "q": J.T @ aim, "G": G} for J, G, aim in zip(*walks)]
    return fastpdip.QP(**ticks[0], h=0.3, lb=-0.25, ub=0.25), ticks


def own_loop(p, ticks):
    solver = fastpdip.Solver(p)
    return [solver.update(**tick) or solver.solve().x for tick in ticks]


def daqp_loop(p, ticks):
    model, xs = pytest.importorskip("daqp").Model(), []
    model.setup(*peers.daqp_arguments(p))
    for tick in ticks:
        rows = {"A": tick["G"]} if "G" in tick else {}
        model.update(H=tick["P"], f=tick["q"], **rows)
        xs.append(model.solve()[0].copy())
    return xs


@pytest.mark.parametrize(("solver", "loop"), [("fastpdip", own_loop), ("DAQP", daqp_loop)])
@pytest.mark.parametrize("maker", [moving_window, robot_arm])
def test_a_loop(maker, solver, loop, timed, seed):
    p, ticks = maker(np.random.default_rng(seed))
    check = fastpdip.Solver(p, method="mehrotra")
    check.update(**ticks[-1])
    right, name = check.solve().x, f"{maker.__name__.replace('_', '-')}-{len(ticks)}"
    timed(name, solver, partial(loop, p, ticks), lambda xs: np.allclose(xs[-1], right, atol=1e-4))
