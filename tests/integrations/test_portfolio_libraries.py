"""skfolio, PyPortfolioOpt and Riskfolio-Lib, by solver name, against Clarabel.

skfolio replaces the `cvxpy` package with `cvxpy-base`, so these need an environment of their own.
"""

import numpy as np
import pandas as pd
import pytest

skfolio = pytest.importorskip("skfolio")
pypfopt = pytest.importorskip("pypfopt")
riskfolio = pytest.importorskip("riskfolio")

from skfolio.optimization import MeanRisk, ObjectiveFunction, RiskBudgeting  # noqa: E402

from fastpdip.integrations.cvxpy import register  # noqa: E402

rng = np.random.default_rng(0)
RETURNS = 0.01 * (rng.normal(size=(300, 25)) * rng.uniform(0.5, 2, 25) + rng.normal(size=(300, 1)))
RETURNS += rng.uniform(0, 2e-3, 25)
TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
RISKS = "variance", "standard_deviation", "semi_variance", "cvar", "cdar"


def mean_risk_options(model, risk):
    equal = getattr(skfolio.Portfolio(RETURNS, np.full(25, 1 / 25)), risk)
    most_return = {"objective_function": ObjectiveFunction.MAXIMIZE_RETURN}
    return {
        "least risk": {},
        "most ratio": {"objective_function": ObjectiveFunction.MAXIMIZE_RATIO},
        "risk limit": most_return | {f"max_{risk}": equal},
        "tracking limit": {"max_tracking_error": 1e-3},
        "costs": {
            "objective_function": ObjectiveFunction.MAXIMIZE_UTILITY,
            "transaction_costs": 2e-4,
            "previous_weights": 1 / 25,
        },
    }[model] | {"risk_measure": skfolio.RiskMeasure[risk.upper()]}


@pytest.mark.parametrize(
    "model", ["least risk", "most ratio", "risk limit", "tracking limit", "costs"]
)
@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")  # Clarabel's, at that tolerance
def test_skfolio(risk, model):
    register()
    options, index = mean_risk_options(model, risk), RETURNS.mean(axis=1)
    ours = MeanRisk(solver="FASTPDIP", save_problem=True, **options).fit(RETURNS, index)
    right = MeanRisk(solver="CLARABEL", solver_params=TIGHT, **options).fit(RETURNS, index)
    assert ours.problem_.status == "optimal"
    assert ours.weights_ == pytest.approx(right.weights_, abs=1e-4)


@pytest.mark.parametrize(
    "call",
    [("min_volatility",), ("max_sharpe",), ("efficient_risk", 0.2), ("efficient_return", 0.4)],
)
def test_pyportfolioopt(call):
    register()

    def weights(**solver):
        mean, covariance = 252 * RETURNS.mean(axis=0), 252 * np.cov(RETURNS.T)
        frontier = pypfopt.EfficientFrontier(mean, covariance, **solver)
        getattr(frontier, call[0])(*call[1:])
        return frontier.weights

    right = weights(solver="CLARABEL", solver_options={"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10})
    assert weights(solver="FASTPDIP") == pytest.approx(right, abs=1e-5)


def skfolio_models():
    """Each risk measure that needs no semidefinite cone, in each kind of model."""
    for risk in (each for each in skfolio.RiskMeasure if not each.is_annualized):
        yield pytest.param(RiskBudgeting, {"risk_measure": risk}, id=f"budgets-{risk.name}")
        for goal in "MINIMIZE_RISK", "MAXIMIZE_UTILITY", "MAXIMIZE_RATIO":
            options = {"risk_measure": risk, "objective_function": ObjectiveFunction[goal]}
            yield pytest.param(MeanRisk, options, id=f"{goal}-{risk.name}")


@pytest.mark.parametrize(("model", "options"), list(skfolio_models()))
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_each_skfolio_model_agrees_with_its_default_solver(model, options):
    returns = RETURNS[:120, :12] + 1e-3
    ours = model(solver=register(), save_problem=True, **options).fit(returns)
    theirs = model(save_problem=True, **options).fit(returns)
    assert ours.problem_.status == "optimal"
    assert ours.problem_.value == pytest.approx(theirs.problem_.value, rel=1e-4, abs=1e-7)
    assert ours.weights_ == pytest.approx(theirs.weights_, abs=2e-3)


@pytest.mark.parametrize("model", ["MinRisk", "Sharpe", "Kelly", "parity"])
@pytest.mark.parametrize("risk", ["MV", "CVaR", "EVaR", "RLVaR", "EDaR", "RLDaR"])
@pytest.mark.filterwarnings("ignore")  # Riskfolio-Lib's own
def test_riskfolio(risk, model):
    def weights(solver):
        portfolio = riskfolio.Portfolio(returns=pd.DataFrame(RETURNS[:120, :12] + 1e-3))
        portfolio.assets_stats()
        portfolio.solvers = [solver]
        if model == "parity":
            return portfolio.rp_optimization(rm=risk)
        options = {"obj": "Utility", "kelly": "exact"} if model == "Kelly" else {"obj": model}
        return portfolio.optimization(rm=risk, **options)

    ours, theirs = weights(register()).to_numpy(), weights("CLARABEL")
    assert ours.sum() == pytest.approx(1)
    if theirs is not None:  # Clarabel fails on some power cones
        assert ours == pytest.approx(theirs.to_numpy(), abs=2e-3)
