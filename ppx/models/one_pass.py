"""Predict, weigh and judge every pixel of a large scene in one pass over its file.

Whatever is affine in the model folds into one matrix. Classes are then found in float32, if a trial
on some of the pixels shows that to be safe, and close calls are made again in float64.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ppx.classifiers.base.linear import LinearClassifier
from ppx.classifiers.nearest_mean import NearestMean
from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.models.applicability import Familiar
from ppx.models.confidence import NEVER, Calibration, among
from ppx.regressors.base.linear import LinearRegressor
from ppx.stats.folding import Affine, Folded, Function, is_large
from ppx.stats.pieces import in_pieces

if TYPE_CHECKING:
    from ppx.models.model import Model

_TRIED_RUNS, _TRIED_RUN = 16, 32
_HEADROOM = 30
"""A call is close within so many times the largest error of the trial."""
_MOST_CONFIDENCE_ERROR = 2e-4
_LEAST_LOG_ODDS = -70.0  # subnormal numbers are very slow

Evidence = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From a piece, its scores (classes x samples) or its trait, and how unfamiliar it is."""


def suits(model: "Model", data: Dataset) -> bool:
    """A plugin may not bear being called from several threads."""
    parts = model.head, model.features.reducer
    is_own = all(type(part).__module__.startswith("ppx.") for part in parts)
    return is_own and model.spatial is None and is_large(data)


def outcomes(model: "Model", data: Dataset) -> np.ndarray:
    """What `model.outcomes(data)` gives."""
    folded = Folded.of(model.features.preprocessed(data), np.float64)
    exact = _Exact(model, folded, _evidence(model, folded))
    may_narrow = _is_linear(model) or hasattr(model.head, "scores_in_kind")
    narrow = _Narrow.tried(exact) if model.class_names and may_narrow else None
    return in_pieces(narrow or exact, folded.stored, "Predicting")


@dataclass(frozen=True)
class _Exact:
    """From stored samples, their outcomes in float64."""

    model: "Model"
    folded: Folded
    evidence: Evidence

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        scores, distances = self.evidence(self.folded.piece(samples))
        if not self.model.class_names:
            return np.array([scores[0], np.zeros_like(distances), distances > 1]).T
        confidence = _confidence(self.model.calibration, scores - scores.max(axis=0))
        return np.array([scores.argmax(axis=0), confidence, distances > 1], np.float32).T


@dataclass(frozen=True)
class _Narrow:
    """The same in float32, but for calls within the slack, which are left to `exact`."""

    exact: _Exact
    folded: Folded
    evidence: Evidence
    score_slack: float
    distance_slack: float

    @classmethod
    def tried(cls, exact: _Exact) -> "_Narrow | None":
        """With the slack that its rounding needs; None if that would show in the confidence."""
        model, stored = exact.model, exact.folded.stored
        folded = exact.folded.narrowed()
        evidence = _evidence(model, folded)
        rows = np.add.outer(even_rows(stored, _TRIED_RUNS), np.arange(_TRIED_RUN))
        samples = np.concatenate(list(stored.subset(rows[rows < stored.n_samples]).blocks(None)))
        scores, distances = evidence(folded.piece(samples))
        true_scores, true_distances = exact.evidence(exact.folded.piece(samples))
        ours, true = (_confidence(model.calibration, s - s.max(0)) for s in (scores, true_scores))
        if not np.abs(ours - true).max() < _MOST_CONFIDENCE_ERROR:
            return None
        error = np.abs(scores - true_scores)[true_scores > NEVER].max()
        drift = np.max(np.abs(distances - true_distances) / np.maximum(true_distances, 1))
        return cls(exact, folded, evidence, _HEADROOM * float(error), _HEADROOM * float(drift))

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        scores, distances = self.evidence(self.folded.piece(samples))
        scores -= scores.max(axis=0)
        # One product counts the leading classes and names a lone one, far faster than argmax.
        counting = np.array([np.ones(len(scores)), np.arange(len(scores))], np.float32)
        n_leading, codes = counting @ (scores >= -self.score_slack).astype(np.float32)
        confidence = _confidence(self.exact.model.calibration, scores)
        table = np.array([codes, confidence, distances > 1], np.float32).T
        is_clear = (n_leading == 1) & (np.abs(distances - 1) > self.distance_slack)
        if len(close := np.flatnonzero(~is_clear)):
            table[close] = self.exact(samples[close])
        return table


def _confidence(calibration: Calibration | None, behind: np.ndarray) -> np.ndarray:
    """The largest of its probabilities, from scores less the best one, which it overwrites."""
    if calibration is None:
        return np.zeros(behind.shape[1])
    np.maximum(behind, _LEAST_LOG_ODDS * calibration.temperature, out=behind)
    behind /= calibration.temperature
    odds = np.exp(behind, out=behind).sum(axis=0)
    return (1 - calibration.doubt) / odds + calibration.doubt / len(behind)


def _is_linear(model: "Model") -> bool:
    is_linear = isinstance(model.head, LinearClassifier | NearestMean | LinearRegressor)
    return is_linear and model.features.has_affine_reducer


def _evidence(model: "Model", folded: Folded) -> Evidence:
    familiarity = None if model.familiar is None else _Familiarity.of(model, model.familiar, folded)
    axes = [] if familiarity is None else [familiarity.along_axes]
    score = None if _is_linear(model) else _scorer(model, folded)
    reduce = model.features.reducer.transform
    rule = [] if score else [folded.affine(lambda treated: _head(model, reduce(treated)))]
    product = Affine.stacked(rule + axes) if rule or axes else None

    def evidence(piece: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = product(piece) if product else piece[:0]
        first = len(values) - sum(len(each.matrix) for each in axes)
        scores = values[:first] if score is None else score(piece)
        if familiarity is None:
            return scores, np.zeros(piece.shape[1], np.float32)
        return scores, familiarity.distances(piece, values[first:])

    return evidence


def _head(model: "Model", features: np.ndarray) -> np.ndarray:
    """Samples x classes, or samples x 1 of a trait."""
    if not model.class_names:
        return np.reshape(model.head.predict(features), (-1, 1))
    if features.dtype == np.float32:
        return among(model.class_names, model.head.scores_in_kind(features), model.head.classes_)
    return model.scores(features)


def _scorer(model: "Model", folded: Folded) -> Function:
    reduce = model.features.reducer.transform
    if model.features.has_affine_reducer:
        features = folded.affine(reduce)
        return lambda piece: _head(model, features(piece).T).T.copy()
    treated = folded.affine()
    return lambda piece: _head(model, reduce(treated(piece).T)).T.copy()


@dataclass(frozen=True)
class _Familiarity:
    """`Familiar.distances` of pieces, whose products `along_axes` the caller takes.

    The last of those is the darkness.
    """

    standard: Affine
    along_axes: Affine
    weights: np.ndarray
    """Of the squared products, for T squared and for what they explain, over the limits."""
    per_limit: float

    @classmethod
    def of(cls, model: "Model", familiar: Familiar, folded: Folded) -> "_Familiarity":
        def standard(treated: np.ndarray) -> np.ndarray:
            return (model.taken(treated) - familiar.mean) / familiar.deviation

        def products(treated: np.ndarray) -> np.ndarray:
            return np.c_[
                standard(treated) @ familiar.axes.T, familiar.darkness(model.taken(treated))
            ]

        along_axes = folded.affine(products)
        weights = np.array([1 / familiar.variances, np.ones(len(familiar.axes))])
        weights = (weights / familiar.limits[:, None]).astype(folded.dtype)
        return cls(folded.affine(standard), along_axes, weights, float(1 / familiar.limits[1]))

    def distances(self, piece: np.ndarray, along_axes: np.ndarray) -> np.ndarray:
        within, explained = self.weights @ np.square(along_axes[:-1])
        within = np.maximum(within, along_axes[-1])
        return np.maximum(within, self.per_limit * self.standard.squared_lengths(piece) - explained)
