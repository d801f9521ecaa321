"""The criterion of a set of channels with each candidate added to it in turn."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from ppx.indices.base.separation import BLOCK, SeparationIndex
from ppx.search.cutting_planes import Gains, least_errors
from ppx.search.exchange import POOLING, mixing
from ppx.search.pairwise import kernel_rows
from ppx.search.readings import Readings
from ppx.stats.classes import ClassStats
from ppx.stats.distances import PairTerms

LEAST_NEW = 1e-10
"""Of its variance. A candidate that the set predicts any better is a copy, and adds nothing."""

_CACHED_VALUES = 2**21
"""16 MB of covariances for each split, which all the budgets of a study share."""
_BATCH_VALUES, _MOST_SETS = 2**17, 8
"""Sets are scored several at a time, since a call of the kernel costs more than a small set."""


class Criterion(ABC):
    n_candidates: int
    is_quick: bool

    @abstractmethod
    def with_each(self, sets: np.ndarray) -> np.ndarray:
        """Sets x candidates: the value of each set with each candidate added. More is better."""

    def best_partners(self, sets: np.ndarray, barred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each set's best candidate that is not `barred` (sets x candidates), and their value."""
        values = np.where(barred, -np.inf, self.with_each(sets))
        return values.argmax(axis=1), values.max(axis=1)


def criterion_for(
    stats: ClassStats,
    candidates: csr_array,
    ridge: np.ndarray,
    index: SeparationIndex,
    trait: np.ndarray | None = None,
) -> Criterion:
    """`candidates` are rows of weights on the features, and `ridge` is added to their variances."""
    return criterion_of(Readings.of(stats, candidates, ridge), index, trait)


def criterion_of(readings: Readings, index: SeparationIndex, trait: np.ndarray | None) -> Criterion:
    if trait is not None:
        return TraitCriterion(readings, trait)
    if index.name == "normal_error":
        return NormalErrorCriterion(readings, index)
    return (PairsCriterion if index.trait("of_terms") else SampleCriterion)(readings, index)


class MomentCriterion(Criterion):
    """For a function of `d' S^-1 d`, for each row `d` of `apart` (rows x candidates).

    With the set projected out, a candidate is left the variance `v` and the part `e` of `d`.
    Adding it adds `e^2 / v` to `d' S^-1 d`, and `ln v` to `ln |S|`. `weights` (matrices x samples)
    has each squared residual's weight in each covariance. By default there is only the pooled one.
    """

    is_quick = True

    def __init__(
        self, readings: Readings, apart: np.ndarray, weights: np.ndarray | None = None
    ) -> None:
        stats, self.readings, self.apart = readings.stats, readings, apart
        self.n_candidates = stats.n_features
        self.residuals = np.ascontiguousarray(stats.residuals.T)
        pooled = np.full((1, len(stats.labels)), 1 / stats.freedom)
        self.weights = pooled if weights is None else weights
        self.variances = self.weights @ self.residuals.T**2 + readings.added_variances
        self.floor = LEAST_NEW * self.variances + 1e-14 * (self.apart**2).max(axis=0) + 1e-200
        self._batch = int(np.clip(_BATCH_VALUES // self.apart.size, 1, _MOST_SETS))
        self._rows = _KeptRows(*self.variances.shape)

    def with_each(self, sets: np.ndarray) -> np.ndarray:
        starts = range(0, len(sets), self._batch)
        return np.vstack([self._of_batch(sets[start : start + self._batch]) for start in starts])

    def _given(self, sets: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each set's Cholesky factor and its inverse; each candidate's covariance with the whitened
        set, the variance that it has left, and whether that is more than rounding.

        Arrays are matrices x sets x chosen x candidates, or less.
        """
        each_set, size = np.arange(len(sets))[:, None], sets.shape[1]
        rows = np.moveaxis(self._rows.take(sets, self._covariances), 2, 0)
        factors = np.linalg.cholesky(
            rows[:, each_set[..., None], np.arange(size)[:, None], sets[:, None]]
        )
        whitening = np.linalg.inv(factors)
        along = whitening @ rows
        left = self.variances[:, None] - np.einsum("mskc,mskc->msc", along, along)
        is_new = (left > 10 * self.floor[:, None]).all(axis=0)
        return factors, whitening, along, np.maximum(left, self.floor[:, None]), is_new

    def _of_batch(self, sets: np.ndarray) -> np.ndarray:
        n_pairs, n_matrices = len(self.apart), len(self.weights)
        factors, whitening, along, left, is_new = self._given(sets)
        whitened = np.einsum("psjk,psk->psj", whitening[:n_pairs], self.apart[:, sets])
        if n_matrices == 1:
            distances = (whitened.swapaxes(0, 1) @ along[0]).swapaxes(0, 1)
        else:
            distances = (whitened[:, :, None] @ along[:n_pairs])[:, :, 0]
        distances -= self.apart[:, None]
        distances *= distances
        distances /= left[:n_pairs]
        distances += (whitened**2).sum(axis=2, keepdims=True)
        values = self._scored(distances, factors, left)
        values = np.where(is_new, values, values.min(axis=1, keepdims=True))
        np.put_along_axis(values, sets, -np.inf, axis=1)
        return values

    @abstractmethod
    def _scored(self, distances: np.ndarray, factors: np.ndarray, left: np.ndarray) -> np.ndarray:
        """Sets x candidates, from rows x sets x candidates of `d' S^-1 d`."""

    def _covariances(self, places: np.ndarray) -> np.ndarray:
        """Of some candidates with all: places x matrices x candidates."""
        weighted = self.weights * self.residuals[places, None]
        rows = weighted.reshape(-1, weighted.shape[2]) @ self.residuals.T
        rows = rows.reshape(len(places), -1, self.n_candidates)
        rows += self.readings.added_covariances(places)[:, None]
        rows[np.arange(len(places)), :, places] += self.floor[:, places].T
        return rows


class _KeptRows:
    """Rows of the candidates' covariances, each computed when it is first asked for."""

    def __init__(self, n_matrices: int, n_candidates: int) -> None:
        most = min(max(_CACHED_VALUES // (n_matrices * n_candidates), 1), n_candidates)
        self.rows, self.count = np.empty((most, n_matrices, n_candidates)), 0
        self.slots = np.full(n_candidates, -1)

    def take(self, places: np.ndarray, compute: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        missing = places[self.slots[places] < 0]
        if len(missing):
            missing = np.unique(missing)
            if self.count + len(missing) > len(self.rows):  # it is full, and starts again
                self.slots[:], self.count, missing = -1, 0, np.unique(places)
            if len(missing) > len(self.rows):
                return compute(places.ravel()).reshape(*places.shape, *self.rows.shape[1:])
            self.slots[missing] = self.count + np.arange(len(missing))
            self.rows[self.slots[missing]] = compute(missing)
            self.count += len(missing)
        return self.rows[self.slots[places]]


class TraitCriterion(MomentCriterion):
    """Minus the log of the share of a trait's variance that is left. `d` is its covariance."""

    def __init__(self, readings: Readings, trait: np.ndarray) -> None:
        standard = (trait - trait.mean()) / (trait.std(ddof=1) or 1.0)
        super().__init__(
            readings, (standard @ readings.stats.residuals / readings.stats.freedom)[None]
        )

    def _scored(self, distances: np.ndarray, factors: np.ndarray, left: np.ndarray) -> np.ndarray:
        return -np.log(np.maximum(1 - distances[0], 1e-14))


class PairsCriterion(MomentCriterion):
    """For an index of means and covariances. `d` is the difference of each pair of class means."""

    def __init__(self, readings: Readings, index: SeparationIndex) -> None:
        stats = readings.stats
        self.index, self.pairs, (first, second) = index, stats.pairs, stats.pairs
        # The errors between two classes grow as the geometric mean of their sizes.
        sizes = np.sqrt(stats.counts[first] * stats.counts[second], dtype=np.float32)
        self.offsets = np.log(sizes.mean() / sizes)[:, None] if index.trait("by_priors") else None
        weights = mixing(index, stats, POOLING) @ stats.unbiased if index.trait("share") else None
        super().__init__(readings, stats.means[second] - stats.means[first], weights)

    def _scored(self, distances: np.ndarray, factors: np.ndarray, left: np.ndarray) -> np.ndarray:
        count = distances.shape[1]
        filled = np.arange(self._batch if count > 2 else count) % count  # few shapes to compile
        if len(left) == 1:
            terms = PairTerms(distances.astype(np.float32)[:, filled], None, None, None)
        else:
            known = 2 * np.log(np.diagonal(factors, axis1=2, axis2=3)).sum(axis=2, keepdims=True)
            mixed, own = np.split((known + np.log(left))[:, filled], [len(distances)])
            terms = PairTerms(distances[:, filled], mixed, *(own[c] for c in self.pairs))
        return self.index.scored(terms, self.offsets)[:count]


class NormalErrorCriterion(PairsCriterion):
    """For the index `normal_error`, whose best partner is found without scoring every pair."""

    def best_partners(self, sets: np.ndarray, barred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        n_rows = max(sets.shape[1], len(self.readings.stats.means))
        size = max(_BATCH_VALUES // (n_rows * self.n_candidates), 1)
        parts = [slice(start, start + size) for start in range(0, len(sets), size)]
        found = [self._best_of_batch(sets[part], barred[part].copy()) for part in parts]
        best, log_errors = map(np.concatenate, zip(*found, strict=True))
        return best, -log_errors

    def _best_of_batch(self, sets: np.ndarray, barred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        _, (whitening,), (along,), (left,), is_new = self._given(sets)
        stats, (first, second) = self.readings.stats, self.pairs
        centred = stats.means - stats.mean
        whitened = centred[:, sets].swapaxes(0, 1) @ whitening.mT
        base = ((whitened[:, first] - whitened[:, second]) ** 2).sum(axis=2)
        means = centred - whitened @ along
        means *= (is_new / np.sqrt(left))[:, None]
        barred[np.arange(len(sets))[:, None], sets] = True
        assert self.offsets is not None
        log_weights = -self.offsets[:, 0].astype(float) - np.log(len(first))
        return least_errors(Gains(base, means, self.pairs, log_weights), barred)


class SampleCriterion(Criterion):
    """For any other index: its own kernel scores the samples of every set."""

    is_quick = False

    def __init__(self, readings: Readings, index: SeparationIndex) -> None:
        stats = readings.with_errors()
        self.index, self.n_candidates = index, stats.n_features
        standard = stats.standardised().samples
        self.classes = [standard[rows].T for rows in kernel_rows(index, stats)]
        self.pairs = list(zip(*stats.pairs, strict=True))

    def with_each(self, sets: np.ndarray) -> np.ndarray:
        return np.array([self._with_each(chosen) for chosen in sets])

    def _with_each(self, chosen: np.ndarray) -> np.ndarray:
        sets = np.c_[np.tile(chosen, (self.n_candidates, 1)), : self.n_candidates]
        others = np.delete(np.arange(self.n_candidates), chosen)
        values = np.full(self.n_candidates, -np.inf)
        for start in range(0, len(others), 16 * BLOCK):
            part = others[start : start + 16 * BLOCK]
            by_class = [own[sets[part]].mT for own in self.classes]
            by_pair = [self.index.many(by_class[a], by_class[b]) for a, b in self.pairs]
            values[part] = self.index.combined(np.array(by_pair))
        return values
