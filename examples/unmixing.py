"""Unmixing a noisy, simulated hyperspectral image: pixel by pixel, and smoothed in space."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter
from scipy.special import softmax
from tqdm import tqdm

import fastpdip

SIDE, BANDS, MATERIALS, SMOOTHING = 512, 60, 4, 2.0

rng = np.random.default_rng(0)
spectra = gaussian_filter(rng.random((BANDS, MATERIALS)), (2, 0))
terrain = gaussian_filter(rng.normal(size=(SIDE, SIDE, MATERIALS)), (20, 20, 0))
truth = softmax(200 * terrain, axis=2).reshape(-1, MATERIALS)
pixels = truth @ spectra.T + rng.normal(0, 0.1, (SIDE * SIDE, BANDS))

# For one pixel, |spectra @ x - pixel|^2 is x'Bx + q'x plus a constant.
B, q = spectra.T @ spectra, -2 * pixels @ spectra
alone = fastpdip.solve_many(fastpdip.SimplexQP(B, q[0]), q=q, progress=True)

# L adds SMOOTHING * (sum over neighbours of |x_a - x_b|^2), which makes all pixels one problem.
differences = sp.eye(SIDE - 1, SIDE, k=1) - sp.eye(SIDE - 1, SIDE)
path = differences.T @ differences
L = SMOOTHING * sp.kronsum(path, path)
with tqdm(total=9, desc="digits", bar_format="{l_bar}{bar}| {elapsed}") as bar:

    def show(step: fastpdip.Iteration) -> None:
        digits = -np.log10(max(step.gap / abs(step.objective), 1e-9))
        bar.update(max(int(digits) - bar.n, 0))

    smoothed = fastpdip.solve_simplex(fastpdip.KroneckerSum(L, B), q, callback=show)
print(smoothed)

figure, rows = plt.subplots(2, MATERIALS, figsize=(10, 4.8), layout="constrained")
for axes, (name, result) in zip(rows, {"pixel by pixel": alone, "smoothed": smoothed}.items()):
    shares = result.x.reshape(truth.shape)
    print(f"{name}: mean error in abundance {abs(shares - truth).mean():.4f}")
    for material, ax in enumerate(axes):
        image = ax.imshow(shares[:, material].reshape(SIDE, SIDE), vmin=0, vmax=1)
        ax.set(title=f"material {material + 1}, {name}", xticks=[], yticks=[])
figure.colorbar(image, ax=rows, label="abundance")
figure.savefig("unmixing.png", dpi=80)
