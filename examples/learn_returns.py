"""Trains a forecast of returns on the portfolios that it leads to. It needs PyTorch."""

import matplotlib.pyplot as plt
import torch

from fastpdip.integrations.torch import solve_simplex

torch.manual_seed(0)
days, assets, signals = 256, 20, 5
features = torch.randn(days, signals)
returns = 0.3 * features @ torch.randn(signals, assets) + torch.randn(days, assets)
covariance = torch.cov(returns.T)

forecast = torch.nn.Linear(signals, assets)
optimiser, losses = torch.optim.Adam(forecast.parameters(), 0.05), []
for _ in range(60):
    weights = solve_simplex(covariance, -forecast(features))  # one portfolio for each day
    loss = (weights @ covariance * weights - returns * weights).sum(dim=1).mean()
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
    losses.append(loss.item())
print(f"loss from {losses[0]:.3f} to {losses[-1]:.3f}")

figure, ax = plt.subplots(figsize=(5, 3), layout="constrained")
ax.plot(losses)
ax.set(xlabel="step", ylabel="variance less return")
figure.savefig("learn_returns.png", dpi=90)
