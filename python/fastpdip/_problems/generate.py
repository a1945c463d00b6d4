"""Random simplex problems, as in the founding report."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import SimplexQP

_DENSITY_TOLERANCE = 0.02
_AIM = 0.99  # of the wanted entries, the rotations stop at this share
_MOST_SWEEPS = 300
_DENSE_SHARE = 0.5  # above which an array is quicker to rotate
_BYTES_PER_ENTRY = 60  # the matrix and the products that rotate it


def generate(
    n: int, k: int, density: float, *, eigenvalues: Any = None, seed: Any = None
) -> SimplexQP:
    """A problem with n variables in k simplices of at least two members each.

    Q is sparse, with the given eigenvalues (by default uniform in (0, 1)) and a share `density` of
    nonzero entries, to within 0.02. q is uniform in (-1, 1).
    """
    n, k = _count("n", n), _count("k", k)
    if 2 * k > n:
        raise ValueError(
            f"k: is {k}, but groups have two members or more, so at most n / 2 = {n // 2}"
        )
    if isinstance(density, (str, bytes)) or np.ndim(density) != 0 or density is None:
        raise TypeError(f"density: must be a number, not {density!r}")
    if not 0 < density <= 1:
        raise ValueError(f"density: must be above 0 and at most 1, not {density}")
    _core.require_memory(_BYTES_PER_ENTRY * max(density * n, 3) * n, "n, density: this problem")
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(f"seed: {error}") from None
    spectrum = rng.random(n) if eigenvalues is None else _spectrum(eigenvalues, n)
    Q = _rotated(spectrum, density, rng)
    groups = np.r_[np.repeat(np.arange(k), 2), rng.integers(0, k, n - 2 * k)]
    return SimplexQP(Q, rng.uniform(-1, 1, n), rng.permutation(groups))


def _count(name: str, value: Any) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name}: must be an integer, not {value!r}") from None
    if count < 1:
        raise ValueError(f"{name}: must be at least 1, not {count}")
    return count


def _spectrum(eigenvalues: Any, n: int) -> Array:
    spectrum = arrays.vector("eigenvalues", eigenvalues, Axis())
    if len(spectrum) != n:
        raise ValueError(f"eigenvalues: has {len(spectrum)} entries, but n is {n}")
    for at in np.flatnonzero(~(np.isfinite(spectrum) & (spectrum >= 0)))[:1]:
        raise ValueError(
            f"eigenvalues: entry {at} is {spectrum[at]}; they must be finite and at least 0"
        )
    return spectrum


def _rotated(spectrum: Array, density: float, rng: np.random.Generator) -> Any:
    """Plane rotations keep the eigenvalues, and each merges the patterns of two rows."""
    n = len(spectrum)
    wanted, slack = density * n * n, _DENSITY_TOLERANCE * n * n
    # Rotating a multiple of the identity only makes round-off, so the commonest value is set aside.
    values, counts = np.unique(spectrum, return_counts=True)
    common = values[counts.argmax()] if counts.max() > 1 else 0.0
    if counts.max() == n and abs(wanted - n * (common != 0)) > slack:
        raise ValueError(
            f"density: {density} can't be reached, because equal eigenvalues make Q a multiple "
            f"of the identity"
        )

    def entries(matrix: Any) -> int:
        count = matrix.nnz if sp.issparse(matrix) else np.count_nonzero(matrix)
        return int(count + (n - np.count_nonzero(matrix.diagonal())) * (common != 0))

    Q = sp.diags(spectrum - common, format="csr")
    Q.eliminate_zeros()
    for _ in range(_MOST_SWEEPS if Q.nnz else 0):
        now = entries(Q)
        if now >= _AIM * wanted:
            break
        # Rotating a share f of the rows multiplies the entries by at most about (1 + f)^2.
        emptiness = max(1 - now / n**2, 0.05)
        pairs = int(np.clip((np.sqrt(wanted / now) - 1) * n / 2 / emptiness, 1, n // 2))
        R = _rotations(n, pairs, rng)
        if sp.issparse(Q) and now > _DENSE_SHARE * n * n:
            Q = Q.toarray()
        trial = R @ Q @ R.T.tocsr() if sp.issparse(Q) else R @ (R @ Q).T
        if entries(trial) <= wanted + slack or entries(trial) - wanted < wanted - now:
            Q = trial
        elif wanted - now <= slack:
            break
    Q = (sp.csr_matrix((Q + Q.T) * 0.5) + common * sp.identity(n)).tocsc()
    Q.sum_duplicates()
    # A small matrix has few densities to choose from: one rotation adds up to 4n entries.
    if abs(Q.nnz - wanted) > max(slack, 2 * n if n < 50 else 0):
        raise ValueError(
            f"density: {density} can't be reached with n = {n} and these eigenvalues; "
            f"the nearest found is {Q.nnz / n**2:.3g}"
        )
    return Q


def _rotations(n: int, pairs: int, rng: np.random.Generator) -> Any:
    i, j = rng.choice(n, (2, pairs), replace=False)
    angle = rng.uniform(0, 2 * np.pi, pairs)
    cosine = np.ones(n)
    cosine[i] = cosine[j] = np.cos(angle)
    everyone = np.arange(n)
    values = np.r_[cosine, np.sin(angle), -np.sin(angle)]
    return sp.csr_matrix((values, (np.r_[everyone, i, j], np.r_[everyone, j, i])), shape=(n, n))
