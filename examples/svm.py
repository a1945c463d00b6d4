"""A kernel SVM, from its dual."""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import make_moons
from sklearn.metrics.pairwise import rbf_kernel

import fastpdip

points, labels = make_moons(1000, noise=0.25, random_state=0)
y, kernel = 2.0 * labels - 1, rbf_kernel(points, gamma=2)
result = fastpdip.solve_qp(kernel * np.outer(y, y), -np.ones(len(y)), A=y, b=0, lb=0, ub=10)
weights, bias = result.x * y, result.y[0]  # the row's multiplier is the bias
accuracy = np.mean(np.sign(kernel @ weights + bias) == y)
print(f"{result.status}: {np.count_nonzero(weights)} support vectors, accuracy {accuracy:.3f}")

grid = np.stack(np.meshgrid(np.linspace(-2, 3, 150), np.linspace(-1.5, 2, 150)), axis=-1)
decision = rbf_kernel(grid.reshape(-1, 2), points, gamma=2) @ weights + bias
figure, ax = plt.subplots(figsize=(5, 3.5), layout="constrained")
ax.scatter(*points.T, c=y, s=np.where(weights, 14, 3), cmap="coolwarm")
ax.contour(*grid.transpose(2, 0, 1), decision.reshape(150, 150), [0], colors="black")
figure.savefig("svm.png", dpi=90)
