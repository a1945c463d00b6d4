"""Public data sets, found through FASTPDIP_DATA. docs/development.md says where to get them."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

import fastpdip


def folder(name):
    root = os.environ.get("FASTPDIP_DATA")
    if not root:
        pytest.skip(f"needs {name}/ under FASTPDIP_DATA")
    assert Path(root, name).is_dir(), f"FASTPDIP_DATA has no {name}/"
    return Path(root, name)


def files(name, pattern, least):
    found = sorted(folder(name).glob(pattern))
    assert len(found) >= least, f"FASTPDIP_DATA has {len(found)} of {least} {name}/{pattern}"
    return found


def maros_meszaros(name):
    return fastpdip.read(folder("maros_meszaros") / f"{name}.mat")


def published_optima():
    with open(folder("maros_meszaros") / "optima.csv") as file:
        return {row["name"]: float(row["objective"]) for row in csv.DictReader(file)}


def market(name):
    """The mean and the covariance of weekly returns."""
    source = folder(f"portfolios/{name}")
    if (source / "timeseries.csv").exists():
        prices = np.genfromtxt(source / "timeseries.csv", delimiter=",", skip_header=1)[:, 2:]
        returns = np.diff(prices, axis=0) / prices[:-1]
        return returns.mean(axis=0), np.cov(returns, rowvar=False)
    moments = np.loadtxt(source / "return.csv", delimiter=",")
    covariance = np.outer(moments[:, 1], moments[:, 1])
    for i, j, correlation in np.loadtxt(source / "risk.csv", delimiter=","):
        pair = int(i) - 1, int(j) - 1
        covariance[pair] = covariance[pair[::-1]] = covariance[pair] * correlation
    return moments[:, 0].copy(), covariance


def frontier(name):
    """The published means, rising, and their least variances."""
    return np.loadtxt(folder(f"portfolios/{name}") / "frontier.csv", delimiter=",")[::-1].T
