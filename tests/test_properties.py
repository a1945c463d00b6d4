"""A planted answer is found, with every linear solver, however the problem is written."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import planted


@pytest.mark.parametrize("solver", planted.SOLVERS)
@pytest.mark.parametrize("kind", planted.KINDS)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    disguise=st.sampled_from(planted.DISGUISES), n=st.integers(1, 24), seed=st.integers(0, 2**32)
)
def test_the_planted_answer_is_found(kind, solver, disguise, n, seed):
    assert planted.fault(kind, solver, disguise, n, seed) is None


def test_a_problem_on_which_mehrotras_steps_cycle():
    assert planted.fault("optimal", "ldl", "repeated rows", 7, 85110) is None
