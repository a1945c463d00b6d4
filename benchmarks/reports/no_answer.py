"""A problem with no answer, timed beside its solvable neighbour.

python benchmarks/reports/no_answer.py

Each maker takes a margin. The problem is solvable by that margin if it is positive, and infeasible
or unbounded by it otherwise.
"""

import itertools
import timeit

import numpy as np
import scipy.sparse as sp

import fastpdip

MARGINS = 1e-1, 1e-3, 1e-6
SEEDS = 3


def rebalancing(rng, margin, n=300):
    """A sector must shed 4% of the fund, and a turnover limit of 8% is just enough for that."""
    F, held, eye = 0.1 * rng.normal(size=(n, 4)), rng.dirichlet(np.full(n, 5)), sp.identity(n)
    sector, ones = 1.0 * (rng.random((1, n)) < 0.2), np.ones((1, n))
    P = sp.block_diag([F @ F.T + 0.04 * np.eye(n), sp.csc_matrix((n, n))], "csc")
    G = sp.bmat([[eye, -eye], [-eye, -eye], [sector, None], [None, ones]], "csc")
    h = np.r_[held, -held, sector @ held - 0.04, 0.08 * (1 + margin)]
    q = np.r_[-0.05 * rng.random(n), np.zeros(n)]
    return fastpdip.QP(P, q, G, h, np.r_[ones[0], 0 * held], 1, 0)


def shipping(rng, margin, plants=40, shops=120):
    """An LP in which the plants' capacity is the shops' demand, to within the margin."""
    demand, share = rng.uniform(1, 9, shops), rng.dirichlet(np.full(plants, 5))
    G, A = sp.kron(sp.eye(plants), np.ones(shops)), sp.kron(np.ones(plants), sp.eye(shops))
    capacity = share * demand.sum() * (1 + margin)
    return fastpdip.QP(None, rng.random(plants * shops), G, capacity, A, demand, 0)


def braking(rng, margin, cars=10, steps=100):
    """Cars must stop by the last step, with brakes that are just strong enough."""
    speed, change = rng.uniform(10, 30, cars), sp.eye(steps) - sp.eye(steps, k=-1)
    A = sp.kron(sp.eye(cars), sp.hstack([change, -sp.eye(steps)]), "csc")
    brake = speed.max() / steps * (1 + margin)
    limit = np.tile(np.r_[np.full(steps - 1, np.inf), 0, np.full(steps, brake)], cars)
    b = np.kron(speed, np.eye(steps)[0])
    return fastpdip.QP(sp.eye(len(limit)), 0 * limit.clip(0, 1), A=A, b=b, lb=-limit, ub=limit)


def meeting_point(rng, margin, count=200, size=3):
    """A point within reach of many stations, of which two are opposite each other."""
    stations = rng.normal(size=(count, size))
    stations[1] = -stations[0]
    reach = np.linalg.norm(stations, axis=1) * np.r_[1 + margin, 1 + margin, np.full(count - 2, 2)]
    M = np.tile(np.eye(size + 1, size, -1), (count, 1))
    cones = fastpdip.Cones(M, np.c_[reach, -stations].ravel(), [size + 1] * count)
    return fastpdip.QP(None, rng.normal(size=size), cones=cones)


def arbitrage(rng, margin, nodes=400, arcs=2000):
    """A flow of least cost, in which one cycle costs the margin."""
    tails = np.r_[np.arange(nodes), rng.integers(0, nodes, arcs - nodes)]
    heads = (tails + np.r_[np.ones(nodes, int), rng.integers(1, nodes, arcs - nodes)]) % nodes
    A = sp.eye(nodes, format="csc")[:, tails] - sp.eye(nodes, format="csc")[:, heads]
    cost = np.r_[np.full(nodes, margin), rng.uniform(1, 2, arcs - nodes)]
    return fastpdip.QP(None, cost + A.T @ rng.random(nodes), A=A, b=A @ rng.random(arcs), lb=0)


def drifting_chain(rng, margin, n=2000):
    """A chain of springs above a floor, whose net load pulls it down by the margin."""
    D, load = sp.eye(n - 1, n, 1) - sp.eye(n - 1, n), rng.normal(size=n)
    return fastpdip.QP(D.T @ D, load - load.mean() + margin, lb=rng.random(n))


FAMILIES = rebalancing, shipping, braking, meeting_point, arbitrage, drifting_chain


def measure(problem):
    seconds = min(timeit.repeat(lambda: fastpdip.solve(problem), number=1, repeat=3))
    return seconds, fastpdip.solve(problem)


def neighbours(family):
    """For each margin and seed: the ratio of the times, and the two statuses."""
    for margin, seed in itertools.product(MARGINS, range(SEEDS)):
        solvable, without = (
            measure(family(np.random.default_rng(seed), each)) for each in (margin, -margin)
        )
        yield without[0] / solvable[0], f"{solvable[1].status}, {without[1].status}"


if __name__ == "__main__":
    print("| family | statuses of a pair | median | worst |\n|---|---|---|---|")
    for family in FAMILIES:
        ratios, statuses = zip(*neighbours(family))
        print(
            f"| {family.__name__} | {'; '.join(sorted(set(statuses)))} |",
            f"{np.median(ratios):.1f} | {max(ratios):.1f} |",
        )
