"""A long-only portfolio with caps, sector limits and a limit on turnover."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp

import fastpdip

rng = np.random.default_rng(0)
n, sector = 300, np.arange(300) % 10
returns = rng.normal(size=(500, 1)) + rng.normal(size=(500, 10))[:, sector]
returns += rng.normal(0.05, 2, (500, n))
held, members = np.full(n, 1 / n), sp.csr_matrix(np.eye(10)[sector].T)

# The variables are the weights, the purchases and the sales: w - buy + sell = held.
eye, ones = sp.identity(n), np.ones((1, n))
result = fastpdip.solve_qp(
    P=sp.block_diag([np.cov(returns.T), sp.csc_matrix((2 * n, 2 * n))]),
    q=np.r_[-2 * returns.mean(axis=0), np.full(2 * n, 0.01)],
    A=sp.bmat([[eye, -eye, eye], [ones, None, None]]),
    b=np.r_[held, 1],
    G=sp.bmat([[members, None, None], [None, ones, ones]]),
    h_lower=np.r_[np.full(10, 0.08), 0],
    h=np.r_[np.full(10, 0.12), 0.5],
    lb=0,
    ub=np.r_[np.full(n, 0.03), np.full(2 * n, np.inf)],
)
weights, bought, sold = result.x.reshape(3, n)
print(f"{result.status} in {1e3 * result.solve_time:.1f} ms: turnover {(bought + sold).sum():.2f}")

figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.scatter(returns.mean(axis=0), weights, c=sector, s=12, cmap="tab10")
ax.set(xlabel="mean return", ylabel="weight")
figure.savefig("constrained_portfolio.png", dpi=90)
