"""Classify a large scene in float32, where a trial on some of its pixels shows that to be safe.

Calls that are close, between two classes or at the limit of novelty, are made again in float64.
"""

from dataclasses import dataclass

import numpy as np

from ppx.data.scales import even_rows
from ppx.models.folded_evidence import FoldedEvidence
from ppx.roles.capabilities import ScoresInKind
from ppx.targets import Classes
from ppx.targets.class_scores import NEVER

_TRIED_RUNS, _TRIED_RUN = 16, 32
"""Runs of adjacent pixels from all over the scene, which are cheap to read in any layout."""
_HEADROOM = 30
"""A call is close within so many times the largest error of the trial."""
_MOST_CONFIDENCE_ERROR = 2e-4
"""Confidence is written to four decimals."""


@dataclass(frozen=True)
class SinglePrecision:
    """From stored samples, what `exact.outcomes` gives."""

    target: Classes
    exact: FoldedEvidence
    quick: FoldedEvidence
    score_tolerance: float
    novelty_tolerance: float

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        scores, novelty = self.quick(samples)
        is_leading = scores.max(axis=1) - self.score_tolerance <= scores.T
        # One product counts the leading classes and names a lone one, far faster than argmax.
        counting = np.array([np.ones(len(is_leading)), np.arange(len(is_leading))], np.float32)
        n_leading, codes = counting @ is_leading.astype(np.float32)
        table = np.array([*self.target.outcomes(scores, novelty, codes), novelty > 1]).T
        is_clear = (n_leading == 1) & (np.abs(novelty - 1) > self.novelty_tolerance)
        if len(close := np.flatnonzero(~is_clear)):
            table[close] = self.exact.outcomes(samples[close])
        return table


def tried(exact: FoldedEvidence) -> SinglePrecision | None:
    """With the tolerances that its rounding needs; None if that would show in the confidence."""
    target, stored = exact.model.target, exact.folded.stored
    keeps_precision = exact.is_all_folded or isinstance(exact.model.head, ScoresInKind)
    if not (isinstance(target, Classes) and keeps_precision):
        return None
    quick = FoldedEvidence.of(exact.model, exact.folded.narrowed())
    rows = np.add.outer(even_rows(stored, _TRIED_RUNS), np.arange(_TRIED_RUN))
    samples = np.concatenate(list(stored.subset(rows[rows < stored.n_samples]).blocks(None)))
    (scores, novelty), (true_scores, true_novelty) = quick(samples), exact(samples)
    if scores.shape[1] > len(target.names):  # the head is asked for its answer, so has no margin
        return None
    if (calibration := target.calibration) is not None:
        drift = np.abs(calibration.confidence(scores) - calibration.confidence(true_scores))
        if not drift.max() < _MOST_CONFIDENCE_ERROR:
            return None
    score_error = np.abs(scores - true_scores)[true_scores > NEVER].max()
    novelty_error = np.max(np.abs(novelty - true_novelty) / np.maximum(true_novelty, 1))
    tolerances = _HEADROOM * float(score_error), _HEADROOM * float(novelty_error)
    return SinglePrecision(target, exact, quick, *tolerances)
