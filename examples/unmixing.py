"""Unmixing a simulated hyperspectral image: a tiny problem for each pixel, all sharing one Q."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import softmax

import fastpdip

SIDE, BANDS, MATERIALS = 200, 100, 4

rng = np.random.default_rng(0)
spectra = gaussian_filter(rng.random((BANDS, MATERIALS)), (2, 0))
terrain = gaussian_filter(rng.normal(size=(SIDE, SIDE, MATERIALS)), (10, 10, 0))
truth = softmax(100 * terrain, axis=2).reshape(-1, MATERIALS)
pixels = truth @ spectra.T + rng.normal(0, 0.01, (SIDE * SIDE, BANDS))

# |spectra @ x - pixel|^2 is x'Qx + q'x plus a constant
problem = fastpdip.SimplexQP(spectra.T @ spectra, np.zeros(MATERIALS))
batch = fastpdip.solve_many(problem, q=-2 * pixels @ spectra)
print(f"{batch}, mean error in abundance {abs(batch.x - truth).mean():.4f}")

figure, axes = plt.subplots(1, MATERIALS, figsize=(10, 2.6), layout="constrained")
for material, ax in enumerate(axes):
    image = ax.imshow(batch.x[:, material].reshape(SIDE, SIDE), vmin=0, vmax=1)
    ax.set(title=f"material {material + 1}", xticks=[], yticks=[])
figure.colorbar(image, label="abundance")
figure.savefig("unmixing.png", dpi=80)
