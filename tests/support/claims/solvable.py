"""Models with an answer. Each maker gives keywords for QP, and a test of an optimal result."""

import numpy as np
import scipy.sparse as sp

from fastpdip import Cones, LowRank
from support.claims.forms import ONE, decades, products, stored


def warehouse_lot_sizes(rng):
    """Order quantities of 100 to 50,000 units with 1/x ordering costs and a full warehouse."""
    n = int(rng.integers(1, 40))
    best = decades(rng, 2.5, 4.2) * decades(rng, -0.5, 0.5, n)
    holding, volume = decades(rng, -1, 1, n), decades(rng, -3, -1, n)
    ordering = (holding + rng.uniform(5, 100) * volume) * best**2
    space = volume @ best
    cones = products(rng, 2 * n, [({i: 1}, {n + i: 1}, {ONE: 1}) for i in range(n)])

    def cost(lots):
        return holding @ lots + ordering @ (1 / lots)

    def check(result):
        lots = result.x[:n]
        fits = lots.min() > 0 and volume @ lots <= space * (1 + 1e-4)
        return bool(fits and cost(lots) <= cost(best) * (1 + 1e-3))

    G = np.r_[volume, np.zeros(n)][None]
    return {"P": None, "q": np.r_[holding, ordering], "G": G, "h": [space], "cones": cones}, check


def national_basket(rng):
    """The greatest geometric mean of goods, as a tree of cones, on a budget of 1e7 to 1e12."""
    n = 2 ** int(rng.integers(1, 7))
    price, budget = decades(rng, -2, 4, n), decades(rng, 7, 12)
    best, size = budget / (n * price), 2 * n - 1
    tree = [({2 * k: 1}, {2 * k + 1: 1}, {n + k: 1}) for k in range(n - 1)]
    q, G = np.r_[np.zeros(size - 1), -1], np.r_[price, np.zeros(n - 1)][None]

    def check(result):
        goods = result.x[:n]
        affordable = goods.min() > 0 and price @ goods <= budget * (1 + 1e-5)
        return bool(affordable and np.log(goods / best).mean() >= -1e-4)

    return {"P": None, "q": q, "G": G, "h": [budget], "cones": products(rng, size, tree)}, check


def clock_drift_minimax(rng):
    """A minimax line through clock errors in milliseconds against raw epoch timestamps."""
    m, start = int(rng.integers(5, 150)), int(rng.integers(1_600_000_000, 1_800_000_000))
    elapsed = np.cumsum(rng.integers(1, 4, m)) * round(decades(rng, 1.5, 4))
    worst, noise = rng.uniform(2, 20), rng.uniform(-0.9, 0.9, m)
    noise[[0, m // 2, m - 1]] = 1, -1, 1  # three alternating extremes fix the best line
    drift = rng.uniform(-0.04, 0.04)
    error, stamp = drift * elapsed + worst * noise, (start + elapsed).astype(float)
    line, ones = np.c_[np.ones(m), stamp], np.ones((m, 1))

    def check(result):
        return bool(np.abs(line @ result.x[:2] - error).max() <= worst * (1 + 1e-3))

    G = stored(rng, np.block([[line, -ones], [-line, -ones]]))
    return {"P": None, "q": np.array([0, 0, 1.0]), "G": G, "h": np.r_[error, -error]}, check


def depots_with_big_m(rng):
    """A relaxed depot-opening model whose linking rows use an M of 1e6 to 1e11."""
    depots, shops = int(rng.integers(2, 9)), int(rng.integers(2, 30))
    big, demand = 10.0 ** rng.integers(6, 12), rng.integers(1, 500, shops).astype(float)
    freight, opening = rng.uniform(1, 20, (depots, shops)), decades(rng, 4, 7, depots)
    least = (freight + opening[:, None] / big).min(axis=0) @ demand
    q = np.r_[freight.ravel(), opening]
    A = np.c_[np.tile(np.eye(shops), depots), np.zeros((shops, depots))]
    G = np.c_[np.repeat(np.eye(depots), shops, axis=1), -big * np.eye(depots)]

    def check(result):
        x = result.x
        served = np.abs(A @ x / demand - 1).max() <= 1e-4 and x.min() >= -1e-3
        linked = (G @ x).max() <= 1e-3 * demand.sum()
        return bool(served and linked and abs(q @ x / least - 1) <= 1e-4)

    return {
        "P": None,
        "q": q,
        "A": stored(rng, A),
        "b": demand,
        "G": stored(rng, G),
        "h": np.zeros(depots),
        "lb": np.zeros(len(q)),
        "ub": np.r_[np.full(depots * shops, np.inf), np.ones(depots)],
    }, check


def balancing_a_pole(rng):
    """An upright pole that would fall by a factor of up to 1e17 over the horizon is held."""
    steps, rate, dt = int(rng.integers(40, 101)), rng.uniform(3, 8), 0.05
    c, s = np.cosh(rate * dt), np.sinh(rate * dt)
    free = np.array([[c, s / rate], [s * rate, c]])
    push = np.array([(c - 1) / rate**2, s / rate]) / decades(rng, -2, 3)
    weight, effort = np.array([decades(rng, 0, 4), 1]), decades(rng, -4, 0)
    start = decades(rng, -6, -1) * np.array([1, rng.uniform(0, 2)])
    value, gains = np.diag(weight), []
    for _ in range(steps):  # Riccati's recursion, backwards in time
        gains.append(push @ value @ free / (effort + push @ value @ push))
        closed = free - np.outer(push, gains[-1])
        value = (
            np.diag(weight) + effort * np.outer(gains[-1], gains[-1]) + closed.T @ value @ closed
        )
    best, state = np.zeros((steps, 3)), start  # a row is a torque and the state after it
    for k, gain in enumerate(reversed(gains)):
        torque = -gain @ state
        state = free @ state + push * torque
        best[k] = torque, *state
    A = sp.kron(sp.identity(steps), np.c_[-push, np.eye(2)])
    A = A - sp.kron(sp.eye(steps, k=-1), np.c_[np.zeros(2), free])
    peak = np.abs(best).max(axis=0)
    limit = np.tile([peak[0] * rng.uniform(1.05, 3), 0.5, np.inf], steps)

    def check(result):
        return bool((np.abs(result.x.reshape(steps, 3) - best) <= 1e-3 * peak).all())

    return {
        "P": sp.diags(np.tile(np.r_[effort, weight], steps), format="csc"),
        "q": np.zeros(3 * steps),
        "A": sp.csc_matrix(A),
        "b": np.r_[free @ start, np.zeros(2 * steps - 2)],
        "lb": -limit,
        "ub": limit,
    }, check


def touching_spheres(rng):
    """Two balls with whole-number data share exactly one point, so there is no interior."""
    side = rng.integers(-6, 7, int(rng.integers(1, 30)))
    side[0] = rng.integers(1, 7)
    axis, length = np.r_[2 * side, side @ side - 1], side @ side + 1  # |axis| = length exactly
    n, unit = len(axis), 2.0 ** rng.integers(-25, 20)
    contact, (left, right) = unit * rng.integers(-2000, 2000, n), unit * rng.integers(1, 30, 2)
    offset = np.r_[left * length, left * axis - contact, right * length, -right * axis - contact]
    cones = Cones(stored(rng, np.tile(np.eye(n + 1, n, -1), (2, 1))), offset, [n + 1] * 2)
    wish = contact + unit * rng.integers(-40, 41) * axis  # on the axis, so multipliers exist

    def check(result):
        return bool(np.linalg.norm(result.x - contact) <= 1e-3 * length * (left + right))

    if rng.random() < 0.3:
        return {"P": None, "q": np.zeros(n), "cones": cones}, check
    return {"P": np.eye(n), "q": -wish, "cones": cones}, check


def dispatch_changes_units(rng):
    """A power dispatch is solved in watts and updated to gigawatts, or the other way round."""
    n = int(rng.integers(3, 200))
    rating, price = decades(rng, 0.5, 3, n), rng.uniform(30, 70)
    base, slope = rng.uniform(5, 90, n), rng.uniform(5, 40, n) / rating
    base[0] = price - slope[0] * rating[0] / 2
    megawatts = np.clip((price - base) / slope, 0, rating)
    before, after = rng.permutation([1e6, 1e-3])

    def counted(per_megawatt, load):
        return {
            "P": sp.diags(slope / per_megawatt**2, format="csc"),
            "q": base / per_megawatt,
            "b": np.array([load * per_megawatt]),
            "ub": rating * per_megawatt,
        }

    def check(result):
        return bool(np.abs(result.x / after - megawatts).max() <= 1e-3 * rating.max())

    first = counted(before, megawatts.sum() * rng.uniform(0.6, 1))
    fixed = {"A": np.ones((1, n)), "lb": np.zeros(n), "first": first}
    return counted(after, megawatts.sum()) | fixed, check


def sliver_between_two_rows(rng):
    """The nearest point of a wedge whose two faces are parallel to within 1e-8 to 1e-4."""
    half, tilt = int(rng.integers(1, 40)), 2.0 ** -int(rng.integers(13, 28))
    u, v = rng.integers(1, 10, (2, half)).astype(float)
    normal, across = np.r_[u, v], np.r_[v, -u]
    level, n = decades(rng, -3, 3), 2 * half
    best = level * (normal + across / tilt) / (normal @ normal)
    G = stored(rng, np.array([-normal, normal - tilt * across]))

    def check(result):
        return bool(np.linalg.norm(result.x - best) <= 1e-3 * np.linalg.norm(best))

    return {"P": stored(rng, np.eye(n)), "q": np.zeros(n), "G": G, "h": [-level, 0.0]}, check


def trace_widths_in_metres(rng):
    """Least sum of current^2 / width, by quad_over_lin, with 1e-8 to 1e-3 m of width to share."""
    n, room = int(rng.integers(2, 50)), decades(rng, -8, -3)
    current = decades(rng, -1, 1, n)
    current *= room * decades(rng, -4.5, 4.5) / current.sum()
    least = current.sum() ** 2 / room
    losses = [({n + i: 1}, {i: 1}, {ONE: current[i]}) for i in range(n)]

    def check(result):
        width = result.x[:n]
        fits = width.min() > 0 and width.sum() <= room * (1 + 1e-4)
        return bool(fits and (current**2 / width).sum() <= least * (1 + 1e-3))

    return {
        "P": None,
        "q": np.repeat([0.0, 1], n),
        "G": np.repeat([1.0, 0], n)[None],
        "h": [room],
        "cones": products(rng, 2 * n, losses),
    }, check


def market_impact_in_dollars(rng):
    """Trades of 1e4 to 1e8 dollars earn a linear edge and pay a three-halves power of impact."""
    n = int(rng.integers(1, 30))
    best, edge = decades(rng, 4.5, 7.5) * decades(rng, -0.5, 0.5, n), decades(rng, -4, -2, n)
    impact = edge / (1.5 * np.sqrt(best))
    roots = [({i: 1}, {ONE: 1}, {n + i: 1}) for i in range(n)]
    powers = [({n + i: 1}, {2 * n + i: 1}, {i: 1}) for i in range(n)]

    def check(result):
        trade = result.x[:n]
        return bool(edge @ trade - impact @ np.abs(trade) ** 1.5 >= (1 - 1e-3) * edge @ best / 3)

    cones = products(rng, 3 * n, roots + powers)
    return {"P": None, "q": np.r_[-edge, np.zeros(n), impact], "cones": cones}, check


def exact_trend_in_calendar_years(rng):
    """The least residual norm of a quadratic in raw years is zero, at the tip of the cone."""
    m = int(rng.integers(8, 70))
    year = 2025.0 - np.arange(m)
    since = year - year[m // 2]
    terms = rng.integers(1, 60, 3) * rng.choice([-1, 1], 3) * 2.0 ** rng.integers(-20, 21)
    series, V = np.polyval(terms, since), np.vander(year, 3)
    M = np.block([[np.zeros((1, 3)), np.ones((1, 1))], [V, np.zeros((m, 1))]])

    def check(result):
        miss = max(np.abs(V @ result.x[:3] - series).max(), abs(result.x[3]))
        return bool(miss <= 1e-4 * np.abs(series).max())

    cones = Cones(stored(rng, M), np.r_[0, -series])
    return {"P": None, "q": np.array([0, 0, 0, 1.0]), "cones": cones}, check


def landing_slots_in_epoch_seconds(rng):
    """Landings kept in order and apart, nearest to wished times that sit in q as epoch seconds."""
    n, midnight = int(rng.integers(2, 301)), float(rng.integers(18_000, 21_000) * 86_400)
    apart = rng.choice([60.0, 90, 120, 180], n - 1)
    packed, weight = np.r_[0, np.cumsum(apart)], rng.integers(1, 6, n).astype(float)
    slack = np.round(rng.normal(0, 300, n) + rng.uniform(0, 40) * np.arange(n))
    pools = []  # adjacent violators are pooled: (weighted sum, weight, count)
    for w, s in zip(weight, slack):
        pools.append(np.array([w * s, w, 1]))
        while len(pools) > 1 and pools[-2][0] * pools[-1][1] > pools[-1][0] * pools[-2][1]:
            pools.append(pools.pop() + pools.pop())
    total, mass, count = np.array(pools).T
    best = midnight + packed + np.repeat(total / mass, count.astype(int))

    def check(result):
        return bool(np.abs(result.x - best).max() <= 0.5)

    return {
        "P": sp.diags(weight, format="csc"),
        "q": -weight * (midnight + packed + slack),
        "G": stored(rng, np.eye(n - 1, n) - np.eye(n - 1, n, 1)),
        "h": -apart,
    }, check


def books_that_just_balance(rng):
    """Any payments will do, but funds of 1e3 to 1e10 cover the claims with 0 or 1 to spare."""
    payers, payees = int(rng.integers(2, 13)), int(rng.integers(2, 25))
    paid = np.round(np.outer(decades(rng, 1.5, 5, payers), decades(rng, 1.5, 4, payees)))
    funds, claims = paid.sum(axis=1), paid.sum(axis=0)
    funds[rng.integers(payers)] += rng.integers(2)
    G = np.r_[np.repeat(np.eye(payers), payees, axis=1), -np.tile(np.eye(payees), payers)]
    h, n = np.r_[funds, -claims], paid.size
    smaller = np.minimum.outer(funds, claims).ravel()

    def check(result):
        x = result.x
        return bool((G @ x - h <= 1e-3 * np.abs(h)).all() and (x >= -1e-3 * smaller).all())

    return {"P": None, "q": np.zeros(n), "G": stored(rng, G), "h": h, "lb": np.zeros(n)}, check


def twin_listings_with_limits(rng):
    """LowRank risk cannot tell twin listings apart, and only far position limits stop the rays."""
    k, size = int(rng.integers(1, 40)), decades(rng, 0, 6)
    loads = np.linalg.qr(rng.normal(size=(k, k)))[0] * rng.uniform(0.1, 0.4, k) / np.sqrt(size)
    net = size * rng.normal(size=k)
    gain = loads @ (loads.T @ net)
    limit = size * decades(rng, 2, 4) * rng.uniform(1, 2, k)
    better = gain + 0.05 * size / limit * rng.uniform(0.5, 2, k)
    most = gain @ net / 2 + (better - gain) @ limit

    def check(result):
        held, both = result.x[:k], result.x[:k] + result.x[k:]
        utility = gain @ both + (better - gain) @ held - np.sum((loads.T @ both) ** 2) / 2
        return bool((held <= limit * (1 + 1e-5)).all() and utility >= most * (1 - 1e-3))

    return {
        "P": LowRank(np.r_[loads, loads]),
        "q": -np.r_[better, gain],
        "ub": np.r_[limit, np.full(k, np.inf)],
    }, check


def variance_limit_in_dollars(rng):
    """The most return from uncorrelated assets, under a variance limit of 1e10 to 1e18."""
    n, limit = int(rng.integers(1, 20)), decades(rng, 10, 18)
    mean, deviation = rng.uniform(0.02, 0.1, n), rng.uniform(0.1, 0.4, n)
    best = mean / deviation**2 * np.sqrt(limit) / np.linalg.norm(mean / deviation)
    M = np.block(
        [[np.zeros((2, n)), np.array([[1], [-1]])], [2 * np.diag(deviation), np.zeros((n, 1))]]
    )
    model = {"P": None, "q": np.r_[-mean, 0], "ub": np.r_[np.full(n, np.inf), limit]}
    model["cones"] = Cones(M, np.r_[1, 1, np.zeros(n)])
    return model, lambda result: np.allclose(result.x[:n], best, rtol=1e-3)


def supply_in_micrograms(rng):
    """A demand that only a variable with a coefficient of 1e-12 to 1e-6 can meet."""
    unit = decades(rng, -12, -6)
    model = {"P": np.eye(2), "q": [0, 0], "G": [-1, -unit], "h": -1, "ub": [0, np.inf]}
    return model, lambda result: abs(result.x[1] * unit - 1) < 1e-9


def track_far_from_the_origin(rng):
    """A stiff smoothing within narrow boxes 1e7 from zero, whose answer is a straight line."""
    n = int(rng.integers(20, 200))
    line, bends = 1e7 + rng.integers(1, 9) * np.arange(n), np.diff(np.eye(n), 2, axis=0)
    P, low = 2.0**18 * bends.T @ bends + np.eye(n), line - rng.uniform(0.1, 0.5, n)
    model = {"P": stored(rng, P), "q": -line, "lb": low, "ub": low + 0.6}
    return model, lambda result: abs(result.x - line).max() < 1e-6


def placeholder_bounds_replaced(rng):
    """An update takes the bounds of an LP from 1e18 to 0.01."""
    n = int(rng.integers(2, 15))
    best = rng.choice([-0.01, 0.01], n)
    G = rng.normal(size=(6, n))
    model = {"P": None, "q": -best * rng.uniform(1, 9, n), "h": np.zeros(6)}
    model |= {"G": -np.sign(G @ best)[:, None] * G, "lb": -abs(best), "ub": abs(best)}
    model["first"] = {"lb": np.full(n, -1e18), "ub": np.full(n, 1e18)}
    return model, lambda result: abs(result.x - best).max() < 1e-12


FAMILIES = [
    warehouse_lot_sizes,
    national_basket,
    clock_drift_minimax,
    depots_with_big_m,
    balancing_a_pole,
    touching_spheres,
    dispatch_changes_units,
    sliver_between_two_rows,
    trace_widths_in_metres,
    market_impact_in_dollars,
    exact_trend_in_calendar_years,
    landing_slots_in_epoch_seconds,
    books_that_just_balance,
    twin_listings_with_limits,
    variance_limit_in_dollars,
    supply_in_micrograms,
    track_far_from_the_origin,
    placeholder_bounds_replaced,
]
