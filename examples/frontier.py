"""The long-only efficient frontier: `python frontier.py [prices.csv]`.

The file has a header, dates in its first column and one asset in each other. Without a file the
prices are simulated.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import fastpdip

if len(sys.argv) > 1:
    prices = pd.read_csv(sys.argv[1], index_col=0, sep=None, engine="python")
else:
    rng = np.random.default_rng(3)
    moves = rng.normal(1e-3, 0.01, (500, 1)) + rng.normal(0, np.linspace(0.01, 0.04, 8), (500, 8))
    prices = pd.DataFrame(np.exp(moves.cumsum(axis=0)), columns=list("ABCDEFGH"))
returns = (prices / prices.shift() - 1).dropna()
mean, covariance = returns.mean(), returns.cov()

# min variance - t * mean, for every t
path = fastpdip.solve_path(fastpdip.SimplexQP(covariance, 0 * mean), -mean)
between = np.linspace(path.t[:-1], path.t[1:], 20).T.ravel()
weights = pd.DataFrame(path(np.r_[0, between]), columns=prices.columns)
risk = np.sqrt((weights @ covariance * weights).sum(axis=1))
print(
    "least risk:",
    *(f"{name} {share:.0%}" for name, share in weights.iloc[0].items() if share > 0.01),
)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
left.plot(risk, weights @ mean, label="frontier")
left.scatter(returns.std(), mean, color="grey", label="assets")
left.set(xlabel="standard deviation", ylabel="mean return")
left.legend()
held = weights.loc[:, weights.max() > 0]
right.stackplot(risk.to_numpy(), held.to_numpy().T, labels=held.columns)
right.set(xlabel="standard deviation", ylabel="weight")
right.legend(loc="upper right", ncols=2, fontsize="small")
figure.savefig("frontier.png", dpi=90)
