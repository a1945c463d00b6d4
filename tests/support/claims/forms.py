"""How the models of this package write their data."""

import numpy as np
import scipy.sparse as sp

from fastpdip import Cones

ONE = -1  # the key of the constant in an affine form {column: coefficient}


def products(rng, n, triples):
    """Cones for u v >= w^2 over affine forms (u, v, w), in one randomly chosen tool's layout."""
    layout = [
        [[1, 1, 0], [1, -1, 0], [0, 0, 2]],
        [[1, 1, 0], [0, 0, 2], [1, -1, 0]],
        [[1, 1, 0], [0, 0, 2], [-1, 1, 0]],
        [[0.5, 0.5, 0], [-0.5, 0.5, 0], [0, 0, 1]],
    ][rng.integers(4)]
    forms = np.zeros((len(triples), 3, n + 1))
    for k, triple in enumerate(triples):
        for i, form in enumerate(triple):
            forms[k, i, list(form)] = list(form.values())
    rows = (np.array(layout) @ forms).reshape(-1, n + 1)
    return Cones(stored(rng, rows[:, :n]), rows[:, n].copy(), [3] * len(triples))


def stored(rng, matrix):
    """The matrix, dense or sparse at the toss of a coin."""
    return sp.csc_matrix(matrix) if rng.random() < 0.5 else np.array(matrix, dtype=float)


def decades(rng, low, high, size=None):
    return 10.0 ** rng.uniform(low, high, size)
