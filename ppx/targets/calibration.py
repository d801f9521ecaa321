"""The probabilities of classes, as held-out samples bear them out."""

from dataclasses import dataclass

import numpy as np

from ppx.roles.storage import stored

_MOST_FITTED = 4000
"""Held-out samples. Two numbers are fitted, and more samples do not move them."""
_TEMPERATURES = np.logspace(-2.5, 2, 28)
"""In units of the usual lead of the best class: from all but certain to all but even."""
_BOUNDARY_ERRORS = 2
"""So few errors do not show that a classifier is ever sure and wrong."""
_FLOOR = 1 / 8
"""The share of the imagined error that is smoothing, so that no answer is ever certain."""
_FARTHEST = {False: 70.0, True: 1e4}
"""Behind the best class, by the kind of tail. Smaller odds are subnormal in float32, and slow."""


@stored("calibration")
@dataclass(frozen=True)
class Calibration:
    """Temperature scaling (Guo et al. 2017) with label smoothing.

    A class whose score is `b` temperatures behind the best has the odds `(1 + b/8)^-8` against it.
    That is near `exp(-b)` at a boundary, but still tells a clear sample from a very clear one.
    A share `smoothing` of the probability is then spread evenly. It stands for the errors that a
    classifier is sure about.
    """

    temperature: float
    smoothing: float
    has_heavy_tails: bool = False
    """Without them the odds are `exp(-b)`, as in the models of ppx 0.2."""

    @classmethod
    def of(cls, scores: np.ndarray, truth: np.ndarray, n_independent: int) -> "Calibration":
        """That of greatest likelihood, with one wrong answer imagined beside `n_independent`.

        The smoothing may explain only errors that were seen, and not the first few of those. The
        rest falls to the temperature, so confidence drops toward a boundary even where no held-out
        sample was wrong.
        """
        step = -(-len(truth) // _MOST_FITTED)
        scores, truth, n_classes = scores[::step], truth[::step], scores.shape[1]
        imagined = 1 / (n_independent + 2)
        aims = (1 - imagined) * np.eye(n_classes)[truth] + imagined / n_classes
        smoothings = _smoothings(np.mean(scores.argmax(axis=1) != truth), imagined, n_classes)
        tried = []
        for temperature in _usual_lead(scores) * _TEMPERATURES:
            sharp = cls(temperature, 0, has_heavy_tails=True).probabilities(scores)
            for smoothing in smoothings:
                smoothed = cls(temperature, smoothing)._smoothed(sharp, n_classes)
                tried.append((np.vdot(aims, np.log(smoothed)), temperature, smoothing))
        _, temperature, smoothing = max(tried)
        return cls(float(temperature), float(smoothing), has_heavy_tails=True)

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        """Samples x classes."""
        odds = self._odds(scores)
        return self._smoothed(odds / odds.sum(axis=1, keepdims=True), scores.shape[1])

    def confidence(self, scores: np.ndarray) -> np.ndarray:
        """The largest of each sample's probabilities."""
        return self._smoothed(1 / self._odds(scores).sum(axis=1), scores.shape[1])

    def _odds(self, scores: np.ndarray) -> np.ndarray:
        """Of each class against the best one. It works in place, for the sake of scenes."""
        behind = scores.max(axis=1, keepdims=True) - scores
        np.minimum(behind, _FARTHEST[self.has_heavy_tails] * self.temperature, out=behind)
        if not self.has_heavy_tails:
            return np.exp(behind / -self.temperature)
        behind += 8 * self.temperature
        odds = np.divide(8 * self.temperature, behind, out=behind)
        for _ in range(3):
            np.square(odds, out=odds)
        return odds

    def _smoothed(self, shares: np.ndarray, n_classes: int) -> np.ndarray:
        return (1 - self.smoothing) * shares + self.smoothing / n_classes


def _usual_lead(scores: np.ndarray) -> float:
    """Of the best class over the second."""
    leads = np.diff(np.sort(scores, axis=1)[:, -2:], axis=1)
    return float(np.median(leads)) or float(leads.mean()) or 1.0


def _smoothings(error: float, imagined: float, n_classes: int) -> np.ndarray:
    """Those to try: each twice the last, up to what would explain the `error` that was seen."""
    least = _FLOOR * imagined
    most = (error - _BOUNDARY_ERRORS * imagined) * n_classes / (n_classes - 1)
    return np.unique(np.minimum(least * 2.0 ** np.arange(19), np.clip(most, least, 0.999)))
