"""SPPP as its author describes it: every candidate's distance is computed from its features."""

from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from scipy.linalg import eigh

from tests.indices.literal_separation import INDICES, soft_minimum

BANK = ("average", "gaussian", "pca", "fisher")


def literal_sppp(X, y, group_size, bank=BANK, index="bhattacharyya", stopping=True, **settings):
    """Each step as its index and its groups, each of them (first band, end, member)."""

    classes = [np.flatnonzero(y == label) for label in np.unique(y)]
    ends = np.cumsum([0, *map(len, classes)])

    @cache
    def feature(first, end, member):
        return X[np.concatenate(classes), first:end] @ weights(member, X[:, first:end], y)

    def separation(groups):
        features = np.array([feature(*group) for group in groups]).T
        pairs = combinations([features[start:stop] for start, stop in pairwise(ends)], 2)
        return round(soft_minimum([INDICES[index](*pair, **settings) for pair in pairs], index), 10)

    def choices(first, end):
        # On one band all members are alike, and on two the Gaussian window is the average.
        alike = bank[1:] if end - first == 1 else ["gaussian"] if end - first == 2 else []
        return [(first, end, member) for member in bank if member not in alike]

    edges = [*range(0, X.shape[1], group_size), X.shape[1]]
    if edges[-1] - edges[-2] < group_size / 2:
        del edges[-2]
    groups = [max(choices(*span), key=lambda one: separation([one])) for span in pairwise(edges)]
    steps = [(separation(groups), groups)]
    while len(groups) + 1 < min(map(len, classes)):
        tried = [
            [*groups[:place], *halves, *groups[place + 1 :]]
            for place, (first, end, _) in enumerate(groups)
            if end - first > 1
            for halves in product(
                choices(first, (first + end) // 2), choices((first + end) // 2, end)
            )
        ]
        if not tried:
            break
        groups = max(tried, key=separation)
        if stopping and separation(groups) <= steps[-1][0]:
            break
        steps.append((separation(groups), groups))
    return steps


def weights(member, group, y):
    width = group.shape[1]
    if member == "average" or width == 1:
        return np.ones(width) / width
    if member == "gaussian":
        window = np.exp(-((np.arange(width) - (width - 1) / 2) ** 2) / (2 * (width / 5) ** 2))
        return window / window.sum()
    total = np.cov(group.T) * (len(y) - 1)
    if member == "pca":
        return np.linalg.eigh(total)[1][:, -1]
    within = sum(np.cov(group[y == label].T) * (np.sum(y == label) - 1) for label in np.unique(y))
    direction = eigh(total - within, within)[1][:, -1]
    return direction / np.linalg.norm(direction)
