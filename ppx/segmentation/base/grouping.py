"""Group regions into classes: by clustering, by bins, or by labelled samples."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ppx.notes import note

MOST_CLASSES = 20
"""Of those that ppx chooses by itself: a map with more cannot be read."""
_EXPLAINED = 0.9  # of the variance: the customary share for keeping components or clusters
_SHARP_DROP = 3.0  # splitting one Gaussian leaves 0.36 of its variance at least, which is over 1/3
_MOST_TRIED = 2000  # points on which each count of classes is tried: 100 for each of the most
_STARTS = 20  # of k-means, as one start often misses a small class
_POINTS_IN_ALL_STARTS = 200_000  # many points get fewer starts, which bounds the time


@dataclass(frozen=True, eq=False)
class Prototypes:
    """A point belongs to the class of its nearest prototype: `classes` has one for each point."""

    points: np.ndarray
    classes: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        from sklearn.metrics import pairwise_distances_argmin

        return self.classes[pairwise_distances_argmin(points, self.points)]


def clusters(
    points: np.ndarray,
    sizes: np.ndarray,
    n_classes: int | None,
    random_state: int | None,
    noise: float = 1.0,
) -> Prototypes:
    """k-means, with `sizes` as weights. The largest class comes first.

    Each point is the mean of `sizes` pixels, whose `noise` has that variance along every axis.
    """
    if n_classes is None:
        n_classes = class_count(points, sizes, noise, random_state)
        note(f"The scene was grouped into {n_classes} classes; task.n_classes sets another number.")
    starts = int(np.clip(_POINTS_IN_ALL_STARTS // len(points), 3, _STARTS))
    centres, members, _ = _k_means(points, sizes, n_classes, starts, random_state)
    areas = np.bincount(members, sizes)
    order = np.argsort(-areas, kind="stable")[: np.count_nonzero(areas)]
    if len(order) < n_classes:
        note(
            f"{n_classes} classes were asked for, but the scene gave only {len(order)} different "
            "regions. A larger task.alpha merges less."
        )
    return Prototypes(centres[order], np.arange(len(order)))


def class_count(
    points: np.ndarray, sizes: np.ndarray, noise: float, random_state: int | None
) -> int:
    """The fewest classes that explain 90% of the variance, or more if they are plainly there.

    A class is plainly there if it cuts what is left unexplained to a third. The noise that the
    points keep needs no explaining.
    """
    noise *= points.size / sizes.sum()
    if len(points) > _MOST_TRIED:
        drawn = np.random.default_rng(random_state).multinomial(_MOST_TRIED, sizes / sizes.sum())
        points, sizes = points[drawn > 0], drawn[drawn > 0]
    counts = np.arange(1, min(MOST_CLASSES, len(points)) + 1)
    inertias = [_k_means(points, sizes, k, 3, random_state)[2] for k in counts.tolist()]
    left = np.array(inertias) / sizes.sum()
    enough = counts[left <= max((1 - _EXPLAINED) * left[0], noise)]
    plain = counts[1:][left[:-1] + noise > _SHARP_DROP * (left[1:] + noise)]
    return int(max(enough.min(initial=counts[-1]), plain.max(initial=1)))


def bins(values: np.ndarray, n_classes: int) -> Prototypes:
    """Bins of equal width over the range of `values`: each is nearest to its own bin's middle."""
    edges = np.linspace(values.min(), values.max(), n_classes + 1)
    return Prototypes((edges[1:] + edges[:-1])[:, None] / 2, np.arange(n_classes))


def by_samples(points: np.ndarray, regions: np.ndarray, labels: np.ndarray) -> Prototypes:
    """Each region that holds labelled samples, as a prototype of the commonest class among them.

    `regions` and `labels` have an entry for each labelled sample.
    """
    sampled, local = np.unique(regions, return_inverse=True)
    votes = np.zeros((len(sampled), labels.max() + 1), dtype=int)
    np.add.at(votes, (local, labels), 1)
    return Prototypes(points[sampled], votes.argmax(axis=1))


def _k_means(
    points: np.ndarray, sizes: np.ndarray, k: int, starts: int, random_state: int | None
) -> tuple[np.ndarray, np.ndarray, float]:
    from sklearn.cluster import k_means

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # fewer distinct points than classes
        return k_means(
            points,
            min(k, len(points)),
            sample_weight=sizes,
            n_init=starts,
            random_state=random_state,
        )
