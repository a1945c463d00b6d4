"""Simplex problems to time. Each maker takes a seed."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial.distance import cdist

from fastpdip import LowRank, SimplexQP, generate
from support import data

Maker = Callable[[int], SimplexQP]


def generated(n: int, k: int, density: float, seed: int) -> SimplexQP:
    return generate(n, k, density, seed=seed)


def with_spectrum(eigenvalues: Any, q_size: float, seed: int) -> SimplexQP:
    """A small q leaves the support large, where the spectrum matters most."""
    p = generate(1000, 200, 0.4, eigenvalues=eigenvalues, seed=seed)
    return SimplexQP(p.Q, q_size * p.q, p.groups)


def portfolio(market: str, seed: int) -> SimplexQP:
    mean, covariance = data.market(market)
    return SimplexQP(covariance, -0.05 * mean)


def dual3(seed: int) -> SimplexQP:
    p = data.maros_meszaros("DUAL3")
    return SimplexQP(p.P / 2, p.q)


def labelling(seed: int) -> SimplexQP:
    """A noisy 128 x 128 image of four regions, smoothed by the grid's Laplacian."""
    side, labels, rng = 128, 4, np.random.default_rng(seed)
    places = np.argwhere(np.ones((side, side)))
    image = cdist(places, rng.uniform(0, side, (labels, 2))).argmin(axis=1) + rng.normal(
        size=side**2
    )
    path = sp.csgraph.laplacian(sp.eye(side, k=1) + sp.eye(side, k=-1))
    Q = sp.kron(sp.kronsum(path, path), 5 * sp.eye(labels), format="csc")
    cost = np.subtract.outer(image, np.arange(labels)) ** 2
    return SimplexQP(Q, cost.ravel(), np.arange(cost.size) // labels)


def capped(seed: int) -> SimplexQP:
    p = generate(1000, 20, 0.4, seed=seed)
    return SimplexQP(p.Q, p.q, p.groups, ub=0.1)


def factor_model(seed: int) -> SimplexQP:
    n, rng = 20_000, np.random.default_rng(seed)
    return SimplexQP(
        LowRank(0.1 * rng.normal(size=(n, 50)), rng.uniform(0.01, 0.2, n)),
        -0.05 * rng.normal(size=n),
    )


def enclosing_ball(n: int, seed: int) -> SimplexQP:
    """One-class learning with a Gaussian kernel on points in five dimensions."""
    points = np.random.default_rng(seed).normal(size=(n, 5))
    return SimplexQP(np.exp(-cdist(points, points, "sqeuclidean") / 10), -np.ones(n))


def svm_dual(n: int, seed: int) -> SimplexQP:
    """The nu-SVM: each class is a capped simplex, and the classes overlap."""
    rng = np.random.default_rng(seed)
    sign = np.where(np.arange(n) % 2, 1.0, -1.0)
    points = rng.normal(size=(n, 8)) + 0.5 * sign[:, None]
    kernel = np.exp(-cdist(points, points, "sqeuclidean") / 16)
    return SimplexQP(kernel * np.outer(sign, sign), np.zeros(n), sign, ub=8 / n)


def raw_gram(n: int, seed: int) -> SimplexQP:
    """The nearest point of a convex hull, in 30 features whose units span four decades."""
    rng = np.random.default_rng(seed)
    units = np.logspace(0, 4, 30)
    points, target = rng.random((n, 30)) * units, rng.uniform(-0.2, 1.2, 30) * units
    return SimplexQP(points @ points.T, -2 * points @ target)


def short_history(n: int, seed: int) -> SimplexQP:
    """A sample covariance from a quarter as many observations as assets."""
    rng = np.random.default_rng(seed)
    returns = rng.normal(0, 0.02, (n // 4, 3)) @ rng.normal(0.6, 0.4, (3, n))
    returns += rng.normal(1e-3, rng.uniform(0.01, 0.05, n), returns.shape)
    return SimplexQP(np.cov(returns, rowvar=False), -0.05 * returns.mean(axis=0))


def kronecker(n: int, seed: int) -> SimplexQP:
    """Unmixing 20 similar spectra in a line of pixels that a blur couples."""
    rng, pixels = np.random.default_rng(seed), np.arange(n // 20)
    spectra = np.cumsum(rng.normal(size=(60, 20)), axis=0) + 10
    blur = np.exp(-(np.subtract.outer(pixels, pixels) ** 2.0))
    seen = blur @ rng.dirichlet(np.full(20, 0.1), len(pixels)) @ spectra.T
    seen += rng.normal(0, 0.3, seen.shape)
    return SimplexQP(
        np.kron(blur.T @ blur, spectra.T @ spectra),
        -2 * (blur.T @ seen @ spectra).ravel(),
        np.repeat(pixels, 20),
    )


STANDARD: dict[str, Maker] = {
    "random-50": partial(generated, 50, 20, 0.4),
    "random-200": partial(generated, 200, 80, 0.4),
    "random-1000": partial(generated, 1000, 200, 0.4),
    "random-2000": partial(generated, 2000, 800, 0.4),
    "ill-conditioned-1000": partial(with_spectrum, np.logspace(-8, 0, 1000), 1e-4),
    "half-rank-1000": partial(with_spectrum, np.linspace(-1, 1, 1000).clip(0), 1e-2),
    "nikkei-225": partial(portfolio, "INDTRACK5"),
    "sp500-457": partial(portfolio, "INDTRACK6"),
    "dual3": dual3,
    "labelling-65k": labelling,
    "capped-1000": capped,
}
APPLIED: dict[str, Maker] = {
    f"{make.__name__.replace('_', '-')}-{n}": partial(make, n)
    for make in (enclosing_ball, svm_dual, raw_gram, short_history, kronecker)
    for n in (400, 1500)
}
