"""What must not change the answer, or loosen the meaning of "optimal"."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import fastpdip

N, ROWS = 10, 6
quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
seeds, exponents = st.integers(0, 10**6), st.integers(-9, 9)


def planted(rng):
    """A problem with a known x, which has three zeros and three tight rows."""
    M, G, A = rng.normal(size=(N + 3, N)), rng.normal(size=(ROWS, N)), rng.normal(size=(1, N))
    at_zero, tight = np.arange(N) < 3, np.arange(ROWS) < 3
    x, P = rng.uniform(0.5, 2, N) * ~at_zero, M.T @ M
    q = rng.uniform(0.5, 2, N) * at_zero - P @ x - G.T @ (rng.uniform(0.5, 2, ROWS) * tight) - A[0]
    h = G @ x + rng.uniform(0.5, 2, ROWS) * ~tight
    return {
        "P": P,
        "q": q,
        "G": G,
        "h": h,
        "A": A,
        "b": A @ x,
        "lb": np.zeros(N),
        "ub": np.full(N, 5.0),
    }, x


def in_other_units(p, rng, exponent):
    column, row = (10 ** (exponent * rng.uniform(-0.5, 1, size)) for size in (N, ROWS))
    changed = {"P": p["P"] * np.outer(column, column), "q": p["q"] * column, "ub": p["ub"] / column}
    changed |= {"G": p["G"] * np.outer(row, column), "h": p["h"] * row, "A": p["A"] * column}
    return p | changed, lambda x: x * column


def in_another_currency(p, rng, exponent):
    return p | {name: p[name] * 100.0**exponent for name in "Pq"}, lambda x: x


def with_a_constant(p, rng, exponent):
    return p | {"constant": 100.0**exponent}, lambda x: x


def with_a_costly_fixed_variable(p, rng, exponent):
    wider = {name: np.c_[p[name], np.ones(len(p[name]))] for name in "GA"}
    wider |= {"P": np.pad(p["P"], (0, 1)), "q": np.r_[p["q"], 100.0**exponent], "h": p["h"] + 1}
    return wider | {"b": p["b"] + 1, "lb": np.r_[p["lb"], 1], "ub": np.r_[p["ub"], 1]}, lambda x: x[
        :N
    ]


def beside_a_stranger(p, rng, exponent):
    other, _ = planted(rng)
    other["P"] = other["P"] * 10.0**exponent
    other["q"] = other["q"] * 100.0**exponent
    other |= {name: other[name] * 10.0**exponent for name in ("h", "b", "ub")}
    both = {name: scipy.linalg.block_diag(p[name], other[name]) for name in "PGA"}
    return both | {k: np.r_[p[k], other[k]] for k in p if k not in both}, lambda x: x[:N]


CHANGES = [
    in_other_units,
    in_another_currency,
    with_a_constant,
    with_a_costly_fixed_variable,
    beside_a_stranger,
]


@pytest.mark.parametrize("method", ["auto", "mehrotra"])
@pytest.mark.parametrize("change", CHANGES)
@quick
@given(seeds, exponents)
def test_the_answer_and_its_exact_zeros_stay(change, method, seed, exponent):
    rng = np.random.default_rng(seed)
    problem, right = planted(rng)
    changed, back = change(problem, rng, exponent)
    result = fastpdip.solve(fastpdip.QP(**changed), method=method)
    assert result.status == "optimal"
    assert back(result.x) == pytest.approx(right, abs=1e-10)
    assert not result.x[:3].any()
    assert not result.z[3:ROWS].any()


@pytest.mark.parametrize("change", CHANGES)
@quick
@given(seeds, exponents)
def test_a_guess_that_is_slightly_off_never_passes(change, seed, exponent):
    rng = np.random.default_rng(seed)
    changed, _ = change(planted(rng)[0], rng, exponent)
    solver = fastpdip.Solver(fastpdip.QP(**changed), method="mehrotra")
    guess = solver.solve()
    assert solver.solve(warm_start=guess).iterations == 0
    guess.x[5] *= 1 + 1e-6
    assert solver.solve(warm_start=guess).iterations > 0
