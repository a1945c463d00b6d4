"""Models without an answer. Each maker gives keywords for QP, and the true status."""

import numpy as np
import scipy.sparse as sp

from fastpdip import Cones, LowRank
from support.claims.forms import ONE, decades, products, stored


def project_late_in_epoch_seconds(rng):
    """Jobs with precedences, timed in epoch seconds, miss their deadline by 3 s to 2 minutes."""
    n, kickoff = int(rng.integers(3, 60)), int(rng.integers(1_600_000_000, 1_800_000_000))
    duration, earliest = rng.integers(600, 90_000, n), np.full(n, kickoff)
    rows, h, eye = [], [], np.eye(n)
    for job in range(1, n):
        for before in np.unique(rng.integers(max(0, job - 6), job, 2)):
            rows.append(eye[before] - eye[job])
            h.append(-float(duration[before]))
            earliest[job] = max(earliest[job], earliest[before] + duration[before])
    late = round(decades(rng, 0.5, 2.1))
    deadline = (earliest + duration).max() - late
    return {
        "P": None,
        "q": rng.uniform(0, 1, n),
        "G": stored(rng, np.array(rows)),
        "h": np.array(h),
        "lb": np.full(n, float(kickoff)),
        "ub": (deadline - duration).astype(float),
    }, "infeasible"


def survey_ranges_disagree(rng):
    """Range discs round beacons in UTM metres miss a common point by 1 mm to 10 cm."""
    k, site = int(rng.integers(3, 12)), np.array([rng.uniform(2e5, 8e5), rng.uniform(4e6, 7e6)])
    bearing = rng.uniform(0, 2 * np.pi, k)
    bearing[:3] = bearing[0] + np.arange(3) * 2 * np.pi / 3 + rng.uniform(-0.3, 0.3, 3)
    beacon = site + decades(rng, 1.5, 3.7, (k, 1)) * np.c_[np.cos(bearing), np.sin(bearing)]
    reach = np.linalg.norm(beacon - site, axis=1)
    reach[:3] -= decades(rng, -3, -1)  # these surround the site, so any move leaves one behind
    reach[3:] += rng.uniform(0.5, 20, k - 3)
    M = stored(rng, np.tile(np.eye(3, 2, -1), (k, 1)))
    cones = Cones(M, np.c_[reach, -beacon].ravel(), [3] * k)
    if rng.random() < 0.5:
        return {"P": None, "q": np.zeros(2), "cones": cones}, "infeasible"
    return {"P": np.eye(2), "q": -(site + rng.normal(0, 30, 2)), "cones": cones}, "infeasible"


def mispriced_index_fund(rng):
    """A LowRank risk model in which a fund beats its own four holdings by 1e-9 to 1e-5."""
    n, factors = int(rng.integers(6, 301)), int(rng.integers(1, 9))
    F = np.round(rng.normal(0, 0.1, (n, factors)) * 4096) / 4096  # so that averages are exact
    F[4] = F[:4].sum(axis=0) / 4
    own = np.r_[np.zeros(5), rng.uniform(0.01, 0.1, n - 5)]
    gain = rng.uniform(0.02, 0.1, n)
    gain[4] = gain[:4].mean() + decades(rng, -9, -5)
    return {
        "P": LowRank(F, own),
        "q": -gain,
        "A": np.ones((1, n)),
        "b": [decades(rng, 0, 6)],
        "lb": np.r_[np.full(4, -np.inf), np.zeros(n - 4)],
    }, "unbounded"


def plant_with_constant_returns(rng):
    """Output is sqrt(dollars x workers), and one plant's price tops its cost by 0.01% to 10%."""
    n = int(rng.integers(1, 25))
    interest, wage = rng.uniform(0.05, 0.15, n), rng.uniform(2e4, 5e4, n)
    markup, winner = rng.uniform(0.5, 0.98, n), rng.integers(n)
    markup[winner] = 1 + decades(rng, -4, -1)
    q = np.c_[interest, wage, -2 * np.sqrt(interest * wage) * markup].ravel()
    lb = np.c_[decades(rng, 5, 8, n), rng.integers(1, 200, n), np.zeros(n)].ravel()
    plants = [({3 * i: 1}, {3 * i + 1: 1}, {3 * i + 2: 1}) for i in range(n)]
    return {"P": None, "q": q, "lb": lb, "cones": products(rng, 3 * n, plants)}, "unbounded"


def waste_not_decayed_in_time(rng):
    """A store decays by 1e-4 to 1e-9 and still ends above its limit, even with no deliveries."""
    n, initial, left = int(rng.integers(20, 151)), decades(rng, 3, 12), decades(rng, -9, -4)
    keep = left ** (1 / n)
    A = sp.hstack([sp.identity(n) - keep * sp.eye(n, k=-1), -sp.identity(n)], format="csc")
    ub = np.r_[np.full(n, np.inf), np.full(n, initial / 100)]
    ub[n - 1] = initial * left * (1 - decades(rng, -1.7, -0.3))
    P = sp.diags(np.repeat([0, 100 / initial], n), format="csc") if rng.random() < 0.5 else None
    return {
        "P": P,
        "q": np.r_[np.zeros(n), -rng.uniform(0.5, 2, n)],
        "A": A,
        "b": np.r_[keep * initial, np.zeros(n - 1)],
        "lb": np.zeros(2 * n),
        "ub": ub,
    }, "infeasible"


def currency_loop(rng):
    """Among currencies worth 1e-5 to 1e4 dollars, one loop of trades gains 1e-9 to 1e-4."""
    n = int(rng.integers(3, 16))
    worth = np.r_[1, decades(rng, -5, 4, n - 1)]
    rate = worth[:, None] / worth * (1 - decades(rng, -3.5, -2, (n, n)))
    loop = np.r_[0, 1 + rng.permutation(n - 1)[: rng.integers(2, n)]]
    onward = np.roll(loop, -1)
    rate[loop, onward] = worth[loop] / worth[onward]
    rate[loop[-1], 0] *= 1 + decades(rng, -9, -4)
    sold, bought = np.nonzero(~np.eye(n, dtype=bool))
    spent = np.eye(n)[:, sold] - np.eye(n)[:, bought] * rate[sold, bought]
    return {
        "P": None,
        "q": spent[0],
        "G": stored(rng, spent[1:]),
        "h": decades(rng, 3, 7, n - 1) / worth[1:],
        "lb": np.zeros(len(sold)),
    }, "unbounded"


def queue_delay_promise(rng):
    """A promised mean of 1 / (capacity - traffic) is 0.3% to 20% below what the budget allows."""
    n = int(rng.integers(1, 60))
    traffic = np.round(decades(rng, 3, 5, n))
    share, spare = traffic / traffic.sum(), round(n * decades(rng, 0, 2))
    promise = np.sqrt(share).sum() ** 2 / spare * (1 - decades(rng, -2.5, -0.7))
    delays = [({i: 1, ONE: -traffic[i]}, {n + i: 1}, {ONE: 1}) for i in range(n)]
    G = np.array([np.repeat([1.0, 0], n), np.r_[np.zeros(n), share]])
    return {
        "P": None,
        "q": np.r_[rng.uniform(1, 3, n), np.zeros(n)],
        "G": stored(rng, G),
        "h": np.array([traffic.sum() + spare, promise]),
        "cones": products(rng, 2 * n, delays),
    }, "infeasible"


def reservoir_updated_to_a_drought(rng):
    """A wet year in litres is updated to a dry one in cubic km that is 1e-8 to 1e-3 short."""
    n = int(rng.integers(4, 120))
    need = decades(rng, -4, -2) * rng.uniform(0.5, 1.5, n)
    inflow = rng.uniform(0.1, 1, n)
    inflow[0] += n  # the opening stock, which postpones the shortage to the last period
    inflow *= need.sum() * (1 - decades(rng, -8, -3)) / inflow.sum()
    A = np.c_[np.eye(n) - np.eye(n, k=-1), np.eye(n)]  # stocks, then releases
    lb, ub = np.r_[np.zeros(n), need], np.r_[np.full(n, 2 * need.sum()), 5 * need]
    return {
        "P": sp.diags(np.repeat([0.0, 1], n), format="csc"),
        "q": np.zeros(2 * n),
        "A": stored(rng, A),
        "b": inflow,
        "lb": lb,
        "ub": ub,
        "first": {"b": 1e12 * (inflow + need), "lb": 1e12 * lb, "ub": 1e12 * ub},
    }, "infeasible"


def grip_on_a_taper(rng):
    """Friction beats a taper's slope by 1e-6 to 1e-2, so squeezing harder lifts any load."""
    pairs, slope = int(rng.integers(1, 20)), rng.uniform(0.1, 0.7)
    friction = np.tan(slope) * (1 + decades(rng, -6, -2))
    c, s, frames = np.cos(slope), np.sin(slope), []
    for angle in rng.uniform(0, np.pi, pairs):
        east, north = np.cos(angle), np.sin(angle)
        frame = np.array(
            [[-c * east, -s * east, -north], [-c * north, -s * north, east], [-s, c, 0]]
        )
        frames += [frame, frame * [[-1], [-1], [1]]]  # a finger and the one that faces it
    n = 6 * pairs + 1
    M = np.c_[np.diag(np.tile([friction, 1, 1], 2 * pairs)), np.zeros(n - 1)]
    return {
        "P": None,
        "q": np.r_[np.zeros(n - 1), -1],
        "A": np.c_[np.hstack(frames), [0, 0, -1]],
        "b": np.array([0, 0, decades(rng, -3, 5)]),
        "lb": np.r_[np.full(n - 1, -np.inf), 0],
        "cones": Cones(stored(rng, M), 0, [3] * (2 * pairs)),
    }, "unbounded"


def melt_purer_than_any_bar(rng):
    """Mass and fine-metal rows are nearly parallel, and the order is 1e-9 to 1e-6 too pure."""
    n, grams = int(rng.integers(2, 200)), decades(rng, 2, 8)
    purity = 1 - decades(rng, -5.5, -3.5, n)
    ordered = purity.max() + decades(rng, -9, -6)
    P = stored(rng, np.eye(n) / grams) if rng.random() < 0.5 else None
    return {
        "P": P,
        "q": rng.uniform(60, 62, n),
        "A": stored(rng, np.array([np.ones(n), purity])),
        "b": grams * np.array([1, ordered]),
        "lb": np.zeros(n),
    }, "infeasible"


FAMILIES = [
    project_late_in_epoch_seconds,
    survey_ranges_disagree,
    mispriced_index_fund,
    plant_with_constant_returns,
    waste_not_decayed_in_time,
    currency_loop,
    queue_delay_promise,
    reservoir_updated_to_a_drought,
    grip_on_a_taper,
    melt_purer_than_any_bar,
]
