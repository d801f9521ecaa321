"""The stepwise search of BSBS and BWCS, with a new LDA for every candidate."""

from itertools import combinations

import numpy as np

from tests.indices.literal_separation import INDICES, area, of_all_pairs, soft_minimum


def classic_search(X, y, index="roc_area"):
    def separation(kept):
        return round(after_lda(index, distances(X[:, kept], y, X[:, kept], 0), y), 10)

    first, *others = ranking(X, y, index)
    kept = [first]
    for feature in others:
        if separation([*kept, feature]) > separation(kept):
            kept.append(feature)
    return after_drops(kept, separation, 0)


def held_out_search(X, y, index, penalty, min_gain):
    def separation(kept):
        return after_lda(index, held_out_distances(X[:, kept], y, penalty), y)

    def ratio(kept):
        means = np.array([X[y == label][:, kept].mean(axis=0) for label in np.unique(y)])
        between = distances(X[:, kept], y, means, penalty)
        return soft_minimum(between[np.triu_indices(len(means), 1)], "fisher")

    first, *others = ranking(X, y, index)
    kept, best = [first], separation([first])
    for gain in (16 * min_gain, 4 * min_gain, min_gain):
        for feature in [each for each in others if each not in kept]:
            if ratio([*kept, feature]) > ratio(kept) * (1 + gain):
                value = separation([*kept, feature])
                if value > best * (1 - 1 / np.sqrt(len(y))):
                    kept, best = [*kept, feature], max(best, value)
    return after_drops(kept, separation, min_gain)


def ranking(X, y, index):
    return sorted(range(X.shape[1]), key=lambda j: -round(of_all_pairs(index, X[:, [j]], y), 10))


def after_drops(kept, separation, least):
    for feature in list(kept):
        rest = [each for each in kept if each != feature]
        if rest and separation(rest) > separation(kept) * (1 + least):
            kept = rest
    return kept


def after_lda(index, to_means, y):
    values = []
    for a, b in combinations(np.unique(y), 2):
        scores = to_means[:, a] - to_means[:, b]
        first, second = scores[y == a], scores[y == b]
        first = first + min(second.mean() - first.mean(), 0)
        if index == "roc_area":
            values.append(area(first, second))
        else:
            values.append(INDICES[index](first[:, None], second[:, None]))
    return soft_minimum(values, index)


def distances(X, y, samples, penalty, freedom=None):
    """Squared Mahalanobis distances of `samples` to the class means of `X`."""
    means = np.array([X[y == label].mean(axis=0) for label in np.unique(y)])
    residuals = X - means[y]
    scatter = residuals.T @ residuals + penalty * np.eye(X.shape[1])
    apart = samples[:, None] - means
    precision = np.linalg.inv(scatter) * (freedom or len(y) - len(means))
    return ((apart @ precision) * apart).sum(axis=-1)


def held_out_distances(X, y, penalty):
    freedom = len(y) - len(np.unique(y))
    return np.vstack(
        [
            distances(np.delete(X, i, axis=0), np.delete(y, i), X[[i]], penalty, freedom)
            for i in range(len(y))
        ]
    )
