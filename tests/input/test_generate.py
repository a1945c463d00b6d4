"""The founding report's generator."""

import numpy as np
import pytest

import fastpdip


@pytest.mark.parametrize("density", [0.1, 0.4, 0.8, 1.0])
@pytest.mark.parametrize("n", [50, 300])
def test_eigenvalues_density_and_groups(n, density):
    eigenvalues = np.linspace(0, 2, n)
    problem = fastpdip.generate(n, n // 3, density, eigenvalues=eigenvalues, seed=n)
    Q = problem.Q.toarray()
    assert np.array_equal(Q, Q.T)
    assert np.linalg.eigvalsh(Q) == pytest.approx(eigenvalues, abs=1e-12)
    assert np.count_nonzero(Q) / n**2 == pytest.approx(density, abs=0.02)
    assert len(problem.totals) == n // 3
    assert np.bincount(problem.groups).min() >= 2
    assert abs(problem.q).max() < 1


def test_the_seed_decides():
    first, again, other = (fastpdip.generate(40, 8, 0.3, seed=seed) for seed in (1, 1, 2))
    assert (first.Q != again.Q).nnz == 0
    assert np.array_equal(first.q, again.q)
    assert not np.array_equal(first.q, other.q)


@pytest.mark.parametrize(
    ("arguments", "eigenvalues", "words"),
    [
        ((100, 10, 0.5), np.ones(100), "density: .* equal eigenvalues"),
        ((10, 6, 0.5), None, "k: is 6"),
        ((10, 2, 0), None, "density: must be above 0"),
        ((10.5, 2, 0.5), None, "n: must be an integer"),
        ((4, 2, 0.5), [1, 2, 3], "eigenvalues: has 3 entries"),
        ((4, 2, 0.5), [1, 2, 3, -1], "eigenvalues: entry 3"),
        ((10**7, 2, 0.5), None, "MB of memory"),
    ],
)
def test_refusals(arguments, eigenvalues, words):
    with pytest.raises((TypeError, ValueError), match=words):
        fastpdip.generate(*arguments, eigenvalues=eigenvalues)
