"""LDA in the space of a Gaussian kernel that landmarks span, in bounded memory."""

import numpy as np

from ppx.classifiers.base.rbf_kernel import rbf_kernel, rbf_product
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant

_ROWS = 1024
"""Samples whose kernel features are held at a time: 8 MB with 1,024 landmarks."""


def kernel_rule(
    points: np.ndarray, landmarks: np.ndarray, stats: ClassStats, tuned: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights (classes x landmarks), offsets, and the out-of-fold residuals of the samples `tuned`.

    Only their features are held, to choose the ridge and the temperature. The rule itself comes
    from all `points`, whose labels and groups `stats` gives.
    """
    basis = _basis(landmarks)
    groups = None if stats.groups is None else stats.groups[tuned]
    features = rbf_product(points[tuned], landmarks, basis)
    discriminant = Discriminant.of(_stats_in_place(features, stats.labels[tuned], groups))
    penalty = discriminant.best_penalty()
    held_out = discriminant.both_ways(penalty)
    weights, offsets = discriminant.rule(penalty, held_out.temperature)
    if len(tuned) < len(points):
        del features, discriminant
        means, scatter = _class_moments(points, landmarks, basis, stats)
        mean = stats.counts @ means / len(points)
        weights = np.linalg.solve(scatter + penalty * np.eye(len(scatter)), (means - mean).T).T
        weights *= stats.freedom / held_out.temperature
        offsets = np.log(stats.counts) - (weights * (means + mean) / 2).sum(axis=1)
    return weights @ basis.T, offsets, held_out.residuals


def _basis(landmarks: np.ndarray) -> np.ndarray:
    """Landmarks x features that are orthonormal in the kernel's space."""
    eigenvalues, vectors = np.linalg.eigh(rbf_kernel(landmarks, landmarks))
    kept = eigenvalues > 1e-10 * eigenvalues[-1]
    return vectors[:, kept] / np.sqrt(eigenvalues[kept])


def _stats_in_place(
    features: np.ndarray, labels: np.ndarray, groups: np.ndarray | None
) -> ClassStats:
    """`ClassStats.of`, with `features` turned into the residuals."""
    is_member = labels == np.arange(labels.max() + 1)[:, None]
    means = is_member @ features / is_member.sum(axis=1, keepdims=True)
    for sample, label in zip(features, labels, strict=True):
        sample -= means[label]
    return ClassStats(labels, means, features, groups)


def _class_moments(
    points: np.ndarray, landmarks: np.ndarray, basis: np.ndarray, stats: ClassStats
) -> tuple[np.ndarray, np.ndarray]:
    """The class means of the features and their scatter within classes, a few rows at a time."""
    sums, products = np.zeros((len(stats.counts), basis.shape[1])), np.zeros((basis.shape[1],) * 2)
    for start in range(0, len(points), _ROWS):
        rows = slice(start, start + _ROWS)
        features = rbf_product(points[rows], landmarks, basis)
        sums += (stats.labels[rows] == np.arange(len(sums))[:, None]) @ features
        products += features.T @ features
    means = sums / stats.counts[:, None]
    return means, products - sums.T @ means
