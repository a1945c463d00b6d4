"""No false status on models in raw units, and a proof on nearly all of them."""

import numpy as np
import pytest

import fastpdip
from support.claims import solvable, unsolvable

SEEDS = 20
# A rotated cone's two multipliers are returned as their sum and difference. Where one is far the
# smaller, doubles may hold no certificate: that is so for 22 of the first 600 seeds here.
MOST_UNPROVED = {unsolvable.queue_delay_promise: 2}


@pytest.mark.parametrize("family", solvable.FAMILIES + unsolvable.FAMILIES)
def test_the_status_is_true(family):
    unproved = []
    for seed in range(SEEDS):
        model, truth = family(np.random.default_rng(seed))
        first = model.pop("first", {})
        solver = fastpdip.Solver(fastpdip.QP(**model | first))
        result = solver.solve()
        if first:
            solver.update(**{name: model[name] for name in first})
            result = solver.solve()
        if result.status in ("inaccurate", "max_iter"):
            unproved.append(seed)
            continue
        assert result.status == ("optimal" if callable(truth) else truth), seed
        assert not callable(truth) or truth(result), seed
        assert fastpdip.verify(fastpdip.QP(**model), result).status == result.status, seed
    assert len(unproved) <= MOST_UNPROVED.get(family, 1)


def test_a_contradiction_that_no_certificate_shows_is_not_optimal():
    """x^2 <= ty with y = 0 and x >= 1 has no point, but has one for any y > 0."""
    cone = fastpdip.Cones(np.array([[0, 1, 1], [0, 1, -1], [2, 0, 0]]), 0)
    result = fastpdip.solve_qp(None, [1, 0, 0], lb=[1, 0, 0], ub=[2, np.inf, 0], cones=cone)
    assert result.status in ("inaccurate", "max_iter", "infeasible")
