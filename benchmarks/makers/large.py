"""Many simplices under one Q, with half a million variables or so. Each maker returns (Q, q), where
q has a row for each simplex."""

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from fastpdip import KroneckerSum, LowRank


def _laplacian(tails, heads, weights, nodes):
    W = sp.csr_matrix((weights, (tails, heads)), (nodes, nodes))
    return sp.csr_matrix(sp.csgraph.laplacian(W + W.T))


def _grid_edges(*shape):
    node = np.arange(np.prod(shape)).reshape(shape)
    ends = [(np.delete(node, 0, axis), np.delete(node, -1, axis)) for axis in range(node.ndim)]
    return [np.concatenate([pair[side].ravel() for pair in ends]) for side in (0, 1)]


def _regions(rng, shape, kinds):
    """Smooth scores for each kind, so that the best kind changes every few dozen cells."""
    return gaussian_filter(rng.normal(size=(*shape, kinds)), (6,) * len(shape) + (0,))


def labelling(rng, side=512, kinds=4):
    """Soft labels for a noisy picture."""
    grey = _regions(rng, (side, side), kinds).argmax(-1).ravel() + rng.normal(0, 0.7, side**2)
    tails, heads = _grid_edges(side, side)
    L = _laplacian(tails, heads, np.full(len(tails), 5.0), side**2)
    return KroneckerSum(L, kinds), (grey[:, None] - np.arange(kinds)) ** 2


def volume(rng, side=60, kinds=3):
    """The same in three dimensions, with weights that fall across edges."""
    shape = (side,) * 3
    grey = _regions(rng, shape, kinds).argmax(-1) + rng.normal(0, 0.5, shape)
    smooth, (tails, heads) = gaussian_filter(grey, 1).ravel(), _grid_edges(*shape)
    L = _laplacian(tails, heads, 4 * np.exp(-20 * (smooth[tails] - smooth[heads]) ** 2), side**3)
    return KroneckerSum(L, kinds), (grey.reshape(-1, 1) - np.arange(kinds)) ** 2


def unmixing(rng, side=300, kinds=5, bands=100):
    """The shares of a few materials in each pixel, smoothed in space."""
    spectra = gaussian_filter(rng.random((kinds, bands)), (0, 3))
    shares = np.exp(60 * _regions(rng, (side, side), kinds)).reshape(-1, kinds)
    seen = shares / shares.sum(1, keepdims=True) @ spectra + rng.normal(0, 0.03, (side**2, bands))
    tails, heads = _grid_edges(side, side)
    L = _laplacian(tails, heads, np.full(len(tails), 0.1), side**2)
    return KroneckerSum(L, spectra @ spectra.T), -2 * seen @ spectra.T


def propagation(rng, nodes=50_000, kinds=8):
    """Labels spread from one point in fifty, over a graph of nearest neighbours."""
    kind = rng.integers(kinds, size=nodes)
    points = 2 * rng.normal(size=(kinds, 4))[kind] + rng.normal(size=(nodes, 4))
    near = cKDTree(points).query(points, 7)[1][:, 1:]
    L = _laplacian(np.arange(nodes).repeat(6), near.ravel(), np.ones(near.size), nodes)
    trust = 20.0 * (rng.random(nodes) < 0.02)
    return KroneckerSum(L + sp.diags(trust), kinds), -2 * trust[:, None] * np.eye(kinds)[kind]


def routing(rng, jobs=60_000, choices=6, servers=3000):
    """Each job is split among a few chains of eight servers, whose delays grow with their loads."""
    n = jobs * choices
    starts = rng.integers(servers, size=jobs).repeat(choices)
    visited = (starts[:, None] + rng.integers(200, size=(n, 8))) % servers
    sizes = rng.lognormal(-2, 0.7, jobs).repeat(choices)
    F = sp.csr_matrix((sizes.repeat(8), (np.arange(n).repeat(8), visited.ravel())), (n, servers))
    return LowRank(F), (F @ rng.uniform(20, 60, servers)).reshape(jobs, choices)


MAKERS = labelling, volume, unmixing, propagation, routing
