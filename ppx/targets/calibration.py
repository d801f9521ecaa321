"""The probabilities of classes, as held-out samples bear them out."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from ppx.roles.storage import stored

_MOST_FITTED = 4000
"""Held-out samples. Two numbers are fitted, and more samples do not move them."""
_TEMPERATURES = np.logspace(-2.5, 2, 28)
"""In units of the usual lead of the best class: from all but certain to all but even."""
_BOUNDARY_ERRORS = 2
"""So few errors do not show that a classifier is ever sure and wrong."""
_FLOOR = 1 / 8
"""The share of the imagined error that is smoothing, so that no answer is ever certain."""
_LEAST_LOG_ODDS = -70.0
"""Smaller odds are subnormal in float32, and such numbers are very slow."""


@stored("calibration")
@dataclass(frozen=True)
class Calibration:
    """Temperature scaling (Guo et al. 2017) with label smoothing.

    For `K` classes, `p = (1 - smoothing) softmax(scores / temperature) + smoothing / K`. The
    smoothing stands for the errors that a classifier is sure about.
    """

    temperature: float
    smoothing: float

    @classmethod
    def of(cls, scores: np.ndarray, truth: np.ndarray, n_independent: int) -> "Calibration":
        """That of greatest likelihood, with one wrong answer imagined beside `n_independent`.

        The smoothing may explain only errors that were seen, and not the first few of those. The
        rest falls to the temperature, so confidence drops toward a boundary even where no held-out
        sample was wrong.
        """
        step = -(-len(truth) // _MOST_FITTED)
        scores, truth, n_classes = scores[::step], truth[::step], scores.shape[1]
        leads = np.diff(np.sort(scores, axis=1)[:, -2:], axis=1)
        usual_lead = float(np.median(leads)) or float(leads.mean()) or 1.0
        least = 1 / (n_independent + 2)
        unexplained = np.mean(scores.argmax(axis=1) != truth) - _BOUNDARY_ERRORS * least
        most = np.clip(unexplained * n_classes / (n_classes - 1), _FLOOR * least, 0.999)
        smoothings = np.unique(np.minimum(_FLOOR * least * 2.0 ** np.arange(19), most))[
            :, None, None
        ]
        aims = (1 - least) * np.eye(n_classes)[truth] + least / n_classes
        tried = []
        for temperature in usual_lead * _TEMPERATURES:
            sharp = softmax(scores / temperature, axis=1)
            smoothed = (1 - smoothings) * sharp + smoothings / n_classes
            likelihoods = (aims * np.log(smoothed)).sum(axis=(1, 2))
            tried.append((likelihoods.max(), temperature, smoothings.flat[likelihoods.argmax()]))
        return cls(*map(float, max(tried)[1:]))

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        """Samples x classes."""
        odds = self._odds(scores)
        return self._smoothed(odds / odds.sum(axis=1, keepdims=True), scores.shape[1])

    def confidence(self, scores: np.ndarray) -> np.ndarray:
        """The largest of each sample's probabilities."""
        return self._smoothed(1 / self._odds(scores).sum(axis=1), scores.shape[1])

    def _odds(self, scores: np.ndarray) -> np.ndarray:
        """Of each class against the best one."""
        behind = scores - scores.max(axis=1, keepdims=True)
        np.maximum(behind, _LEAST_LOG_ODDS * self.temperature, out=behind)
        behind /= self.temperature
        return np.exp(behind, out=behind)

    def _smoothed(self, shares: np.ndarray, n_classes: int) -> np.ndarray:
        return (1 - self.smoothing) * shares + self.smoothing / n_classes
