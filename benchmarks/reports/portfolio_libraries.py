"""A portfolio library's whole call, with fastpdip and with its default solver.

python benchmarks/reports/portfolio_libraries.py skfolio|pypfopt|riskfolio [ASSETS]
"""

import sys
import timeit
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fastpdip.integrations.cvxpy import register

# Each takes the solver's name, or None for the library's default, and returns the weights.
Models = Iterator[tuple[str, Callable[[str | None], Any]]]


def daily_returns(assets: int, days: int = 1000) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    common = rng.normal(size=(days, 5)) @ rng.normal(0.3, 0.3, (5, assets))
    own = rng.normal(size=(days, assets)) * rng.uniform(0.7, 2, assets)
    return pd.DataFrame(0.01 * (common + own) + rng.uniform(0, 1e-3, assets)).add_prefix("asset")


def skfolio(returns: pd.DataFrame) -> Models:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    def fit(risk: RiskMeasure, solver: str | None) -> Any:
        chosen = {"solver": solver} if solver else {}
        return MeanRisk(risk_measure=risk, **chosen).fit(returns).weights_

    yield "least variance", partial(fit, RiskMeasure.VARIANCE)
    yield "least CVaR", partial(fit, RiskMeasure.CVAR)


def pypfopt(returns: pd.DataFrame) -> Models:
    from pypfopt import EfficientFrontier

    mean, covariance = 252 * returns.mean(), 252 * returns.cov()

    def fit(call: Callable[[Any], Any], solver: str | None) -> Any:
        return list(call(EfficientFrontier(mean, covariance, solver=solver)).values())

    yield "min_volatility", partial(fit, lambda frontier: frontier.min_volatility())
    yield "efficient_risk", partial(fit, lambda frontier: frontier.efficient_risk(0.15))


def riskfolio(returns: pd.DataFrame) -> Models:
    from riskfolio import Portfolio

    portfolio = Portfolio(returns=returns)
    portfolio.assets_stats()
    defaults = portfolio.solvers

    def fit(risk: str, solver: str | None) -> Any:
        portfolio.solvers = [solver] if solver else defaults
        return portfolio.optimization(rm=risk, obj="MinRisk")

    yield "least variance", partial(fit, "MV")
    yield "least CVaR", partial(fit, "CVaR")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    register()
    library = {each.__name__: each for each in (skfolio, pypfopt, riskfolio)}[sys.argv[1]]
    for name, fit in library(daily_returns(int(sys.argv[2]) if sys.argv[2:] else 300)):
        calls = [partial(fit, solver) for solver in ("FASTPDIP", None)]
        ours, theirs = (np.ravel(call()) for call in calls)
        own, default = (1e3 * min(timeit.repeat(call, number=1, repeat=3)) for call in calls)
        print(
            f"{name}: fastpdip {own:.0f} ms, default {default:.0f} ms, {default / own:.1f}x; "
            f"the weights differ by {abs(ours - theirs).max():.0e}"
        )
