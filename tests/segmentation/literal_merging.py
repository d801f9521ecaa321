"""The merging and its energy, with every quantity computed afresh from the pixels."""

from collections import Counter

import numpy as np
from scipy.stats import f as f_distribution


def borders(labels):
    lengths = Counter()
    for (row, column), one in np.ndenumerate(labels):
        for r, c in ((row + 1, column), (row, column + 1)):
            if r < labels.shape[0] and c < labels.shape[1]:
                other = labels[r, c]
                if one != other and min(one, other) >= 0:
                    lengths[min(one, other), max(one, other)] += 1
    return lengths


def scatter(pixels):
    return (pixels - pixels.mean(axis=0)).T @ (pixels - pixels.mean(axis=0))


def compared(a, b, prior, alpha, power, inflation):
    """The squared Mahalanobis distance, and T^2 over its critical value."""
    d, degrees = a.shape[1], len(a) + len(b) - 2
    pooled = (scatter(a) + scatter(b) + 2 * d * prior) / (degrees + 2 * d)
    difference = a.mean(axis=0) - b.mean(axis=0)
    m_a, m_b = len(a) ** power / inflation, len(b) ** power / inflation
    between = m_a * m_b / (m_a + m_b) * np.outer(difference, difference)
    t_squared = np.trace(np.linalg.inv(pooled) @ between)
    v = (degrees + 2 * d) ** 2 / degrees
    critical = v * d / (v - d + 1) * f_distribution.isf(alpha, d, v - d + 1)
    return difference @ np.linalg.inv(pooled) @ difference, t_squared / critical


def energy(image, labels, pairs):
    lengths, total = borders(labels), 0.0
    precision = np.linalg.inv(np.cov(image[labels >= 0].T))
    for (i, j), (distance, ratio) in pairs.items():
        a, b = image[labels == i], image[labels == j]
        weight = sum(
            len(pixels) * lengths[i, j] / sum(n for pair, n in lengths.items() if region in pair)
            for region, pixels in ((i, a), (j, b))
        )
        pooled = (scatter(a) + scatter(b)) / (len(a) + len(b) - 2)
        within = np.trace(precision @ pooled) / image.shape[2]
        total += weight * (within if ratio < 1 else -distance / (distance + 4))
    return total / np.sum(labels >= 0)


def merge(image, pieces, alpha, power, inflation):
    """The merged labels, and the energy before each step and at the end."""
    labels, energies, numbers = pieces.copy(), [], range(pieces.max() + 1)
    prior = sum(scatter(image[labels == n]) for n in numbers) / (np.sum(labels >= 0) - len(numbers))
    while True:
        pairs = {
            (i, j): compared(image[labels == i], image[labels == j], prior, alpha, power, inflation)
            for i, j in borders(labels)
        }
        energies.append(energy(image, labels, pairs))
        choice = {}
        for i, j in sorted((p for p in pairs if pairs[p][1] < 1), key=lambda p: pairs[p][1]):
            choice.setdefault(i, j)
            choice.setdefault(j, i)
        if not choice:
            return labels, energies
        before = labels.copy()
        for one, other in choice.items():
            if choice[other] == one or np.sum(before == other) >= 8 * np.sum(before == one):
                labels[labels == labels[before == one][0]] = labels[before == other][0]
