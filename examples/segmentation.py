"""Soft segmentation of a photo: one simplex for each pixel, with neighbours pulled together."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp
from sklearn.cluster import KMeans
from sklearn.datasets import load_sample_image

import fastpdip

LABELS, SMOOTHING = 4, 0.1


def path_laplacian(length: int) -> sp.spmatrix:
    differences = sp.eye(length - 1, length, k=1) - sp.eye(length - 1, length)
    return differences.T @ differences


photo = load_sample_image("china.jpg")[::3, ::3] / 255
height, width, _ = photo.shape
colours = KMeans(LABELS, n_init=1, random_state=0).fit(photo.reshape(-1, 3))
cost = colours.transform(photo.reshape(-1, 3)) ** 2

# min cost'x + SMOOTHING * (sum over neighbours of |x_a - x_b|^2)
grid = sp.kronsum(path_laplacian(width), path_laplacian(height))
Q = SMOOTHING * sp.kron(grid, sp.eye(LABELS), format="csc")
result = fastpdip.solve_simplex(Q, cost.ravel(), np.repeat(np.arange(height * width), LABELS))
print(f"{result.x.size} variables: {result}")

palette = colours.cluster_centers_
pictures = {
    "photo": photo,
    "nearest colour": palette[colours.labels_],
    "soft labels": result.x.reshape(-1, LABELS) @ palette,
}
figure, axes = plt.subplots(1, 3, figsize=(10, 2.6), layout="constrained")
for ax, (title, picture) in zip(axes, pictures.items()):
    ax.imshow(picture.reshape(photo.shape))
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("segmentation.png", dpi=80)
