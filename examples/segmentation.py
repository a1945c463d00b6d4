"""Soft segmentation of a photo: one simplex for each pixel, with neighbours pulled together."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp
from scipy.ndimage import zoom
from sklearn.cluster import KMeans
from sklearn.datasets import load_sample_image
from tqdm import tqdm

import fastpdip

SIDE, LABELS, SMOOTHING = 512, 4, 1.0

square = load_sample_image("china.jpg")[:, :427] / 255
photo = zoom(square, (SIDE / 427, SIDE / 427, 1), order=1)
colours = KMeans(LABELS, n_init=1, random_state=0).fit(photo.reshape(-1, 3))
cost = colours.transform(photo.reshape(-1, 3)) ** 2  # a row for each pixel

# min cost'x + SMOOTHING * (sum over neighbours of |x_a - x_b|^2)
differences = sp.eye(SIDE - 1, SIDE, k=1) - sp.eye(SIDE - 1, SIDE)
path = differences.T @ differences
Q = fastpdip.KroneckerSum(SMOOTHING * sp.kronsum(path, path), LABELS)

with tqdm(total=9, desc="digits", bar_format="{l_bar}{bar}| {elapsed}") as bar:

    def show(step: fastpdip.Iteration) -> None:
        digits = -np.log10(max(step.gap / abs(step.objective), 1e-9))
        bar.update(max(int(digits) - bar.n, 0))

    result = fastpdip.solve_simplex(Q, cost, callback=show)
print(f"{result.x.size} variables: {result}")

palette = colours.cluster_centers_
pictures = {
    "photo": photo,
    "nearest colour": palette[colours.labels_],
    "soft labels": result.x.reshape(-1, LABELS) @ palette,
}
figure, axes = plt.subplots(1, 3, figsize=(10, 3.6), layout="constrained")
for ax, (title, picture) in zip(axes, pictures.items()):
    ax.imshow(picture.reshape(photo.shape).clip(0, 1))
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("segmentation.png", dpi=80)
