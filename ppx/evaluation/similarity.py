"""How alike spectra are within their classes, and whether some come in tight sets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from ppx.stats.classes import ClassStats
from ppx.stats.tuning import spanned_axes

MOST_AXES = 20
"""Principal axes that are examined. The later ones of spectra hold little but noise."""
MOST_CLUSTERED = 2000
"""Samples of a class, beyond which their pairs are too many."""
CLEAR_SETS, LIKELY_SETS = 0.4, 0.27
"""How far the silhouette lies from that of shuffled scores toward 1. Independent spectra seldom
pass 0.25, and scans that vary a fifth as much as their plants give about 0.5."""
IN_RUNS = 0.5
"""Of the rows, that must be as near to the next as 15% are by chance. Pairs give about 0.55."""
_CUTS = 6
"""Cuts of a tree that are scored. Each costs a silhouette, and the best is among the longest."""


@dataclass(frozen=True, eq=False)
class Likeness:
    """The samples' principal `scores` within classes, and each one's nearest in its class."""

    labels: np.ndarray
    scores: np.ndarray
    residual: np.ndarray
    """Each sample's squared distance from the span of the scores."""

    @classmethod
    def of(cls, X: np.ndarray, labels: np.ndarray) -> "Likeness":
        stats = ClassStats.of(X, labels)
        residuals = stats.standardised().residuals
        axes = spanned_axes(residuals[:: -(-len(X) // 500)])[1][: min(MOST_AXES, len(X) // 3)]
        scores = residuals @ axes.T
        residual = np.maximum((residuals**2).sum(axis=1) - (scores**2).sum(axis=1), 0)
        return cls(stats.labels, scores, residual)

    def chance_of(self, groups: np.ndarray) -> float:
        """That independent samples differ so much between `groups`, along any one leading axis."""
        cells = np.unique(np.c_[self.labels, groups], axis=0, return_inverse=True)[1]
        between, within = cells.max() - self.labels.max(), len(cells) - cells.max() - 1
        if between < 1 or within < 2 or self.scores.size == 0:
            return 1.0
        # Ranks, so that a few wild spectra in one group make no case.
        ranks = ClassStats.of(self.scores.argsort(axis=0).argsort(axis=0) * 1.0, self.labels)
        rest = (ClassStats.of(ranks.residuals, cells).residuals ** 2).sum(axis=0)
        ratios = ((ranks.residuals**2).sum(axis=0) - rest) / between / (rest / within + 1e-12)
        chances = np.maximum(fdtrc(between, within, np.maximum(ratios, 0)), 1e-300)
        jointly = chdtrc(2 * len(chances), -2 * np.log(chances).sum())  # Fisher's
        return float(2 * min(chances.min() * len(chances), jointly))

    def kinship(self, groups: np.ndarray) -> float:
        """How often a sample's nearest is of its own group: 0 for chance, 1 for always."""
        cells = np.unique(np.c_[self.labels, groups], axis=0, return_inverse=True)[1]
        kin, others = np.bincount(cells)[cells] - 1, np.bincount(self.labels)[self.labels] - 1
        has_kin = (kin > 0) & (kin < others)
        if not has_kin.any():
            return 0.0
        chance = np.mean(kin[has_kin] / others[has_kin])
        nearest = (self._nearest(space) for space in self._spaces())
        share = max(np.mean((cells[each] == cells)[has_kin]) for each in nearest)
        return float((share - chance) / (1 - chance))

    def clusters(self) -> Iterator[tuple[str, np.ndarray, bool]]:
        """Sets that the spectra alone show: in words, as a code a sample, and whether clearly."""
        if self.scores.shape[1] < 3:  # on a line or a plane, chance alone makes tight sets
            return
        codes, tightness = self._tight_sets()
        if tightness > LIKELY_SETS:
            yield "their spectra, which come in sets of near copies", codes, tightness > CLEAR_SETS
        if (runs := self._runs()) is not None:
            yield "their spectra, which come in runs of alike rows", runs, False

    def _spaces(self) -> list[np.ndarray]:
        """The scores as they are, and evened out so that brightness does not rule."""
        variances = self.scores.var(axis=0)
        return [self.scores, self.scores / np.sqrt(variances + np.median(variances) + 1e-300)]

    def _classes(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.labels == code) for code in range(self.labels.max() + 1)]

    def _nearest(self, space: np.ndarray) -> np.ndarray:
        """The row of each sample's nearest in its class; its own if it is alone there."""
        from scipy.spatial import KDTree

        found = np.arange(len(space))
        for rows in self._classes():
            if len(rows) > 1:
                first, second = KDTree(space[rows]).query(space[rows], 2)[1].T
                found[rows] = rows[np.where(first == np.arange(len(rows)), second, first)]
        return found

    def _tight_sets(self) -> tuple[np.ndarray, float]:
        """The best clusters of each class, and how much tighter they are than chance's."""
        variances, rng = self.scores.var(axis=0), np.random.default_rng(0)
        # Two leading axes alone would make any spectra look clustered.
        space = self.scores / np.sqrt(np.maximum(variances / (variances[2] or 1.0), 1))
        codes, noise, gains = np.arange(len(space)), float(np.median(self.residual)), []
        for rows in self._classes():
            if 6 <= len(rows) <= MOST_CLUSTERED:
                sets, own = _best_clusters(space[rows], noise)
                usual = _best_clusters(rng.permuted(space[rows], axis=0), noise)[1]
                codes[rows] = rows[np.unique(sets, return_index=True)[1]][sets]
                gains += [(own - usual) / (1 - usual or 1.0)] * len(rows)
        return codes, float(np.sum(gains)) / len(codes)

    def _runs(self) -> np.ndarray | None:
        """Rows that are far nearer to the next of their class than to the others, run by run."""
        space, order = self._spaces()[1], np.argsort(self.labels, kind="stable")
        shuffled = np.lexsort((np.random.default_rng(0).random(len(order)), self.labels))
        is_same = np.diff(self.labels[order]) == 0
        steps, usual = (
            np.linalg.norm(np.diff(space[o], axis=0), axis=1) for o in (order, shuffled)
        )
        is_near = is_same & (steps < np.quantile(usual[is_same], 0.15))
        count, share = is_same.sum(), is_near.sum() / is_same.sum()
        if share < IN_RUNS or share < 0.15 + 7 * np.sqrt(0.15 * 0.85 / count):
            return None
        is_linked = is_same & (steps < np.median(usual[is_same]) * 0.75)
        codes = np.empty(len(order), int)
        codes[order] = np.r_[0, np.cumsum(~is_linked)]
        return codes


def _best_clusters(points: np.ndarray, noise: float) -> tuple[np.ndarray, float]:
    """Codes from 0 and their mean silhouette: the best cut of a tree at one of its longest steps.

    `noise` is the squared distance of a point from the space in which it is given.
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import pdist, squareform

    apart = np.sqrt(pdist(points, "sqeuclidean") + 2 * noise + 1e-20 * points.var() + 1e-300)
    tree, square, best = linkage(apart, "average"), squareform(apart), (np.arange(len(points)), 0.0)
    merges = np.arange(len(points) // 5, len(points) - 3)  # they leave three sets or more
    for last in merges[np.argsort(tree[merges, 2] / tree[merges + 1, 2])[:_CUTS]]:
        sets = fcluster(tree, tree[last, 2], "distance") - 1
        if np.bincount(sets).max() <= len(points) / 2:  # else it only sets outliers apart
            width = mean_silhouette(square, sets)
            best = max(best, (sets, width), key=lambda found: found[1])
    return best


def mean_silhouette(distances: np.ndarray, sets: np.ndarray) -> float:
    """Of `(b - a) / max(a, b)`, where a point lies `a` from its own set and `b` from the nearest.

    `sets` are codes from 0. A point that is alone in its set scores 0.
    """
    points, sizes = np.arange(len(sets)), np.bincount(sets)
    starts = np.cumsum(sizes) - sizes
    sums = np.add.reduceat(distances[:, np.argsort(sets, kind="stable")], starts, axis=1)
    own = sums[points, sets] / np.maximum(sizes[sets] - 1, 1)
    sums[points, sets] = np.inf
    nearest = (sums / sizes).min(axis=1)
    return float(np.mean(np.where(sizes[sets] > 1, (nearest - own) / np.maximum(own, nearest), 0)))
