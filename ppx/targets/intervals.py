"""Prediction intervals of a trait, as held-out samples bear them out."""

from dataclasses import dataclass

import numpy as np

from ppx.roles.storage import stored

COVERAGE = 0.9
FEWEST_FOR_A_TREND = 25
"""Independent residuals. With fewer, a fifth of the range holds under five of them."""
_PRIOR_SPREAD = 0.5
"""Of each term of the log width: from end to end of the range, widths may well differ fivefold."""
_MOST_RATIO = 4.0
"""A residual counts as at most so many times its expected size, so a typing error sets no trend."""
_KNOTS = np.linspace(0, 1, 21)
_ITERATIONS = 15


@stored("intervals")
@dataclass(frozen=True, eq=False)
class Intervals:
    """Normalised conformal intervals (Lei et al. 2018), whose width follows the prediction.

    The half-width is `half_widths` at the ascending predictions `knots`, linear between them and
    constant beyond.
    """

    knots: np.ndarray
    half_widths: np.ndarray

    @classmethod
    def of(
        cls, predicted: np.ndarray, truth: np.ndarray, n_independent: int, may_vary: bool = True
    ) -> "Intervals":
        """Those that hold `COVERAGE` of new samples, from held-out predictions.

        Each residual is taken over its expected size. A new one is then as likely to take any
        rank among `n_independent` held-out ones.
        """
        sizes, knots = np.abs(predicted - truth), np.quantile(predicted, _KNOTS)
        if may_vary and n_independent >= FEWEST_FOR_A_TREND and np.all(np.diff(knots[::5]) > 0):
            expected = _expected_sizes(np.interp(predicted, knots, _KNOTS), sizes, n_independent)
        else:
            knots, expected = knots[:1], np.ones(1)
        level = min(COVERAGE * (n_independent + 1) / n_independent, 1.0)
        ratios = sizes / np.interp(predicted, knots, expected)
        return cls(knots, expected * np.quantile(ratios, level, method="interpolated_inverted_cdf"))

    @classmethod
    def of_one_width(cls, half_width: float) -> "Intervals":
        return cls(np.zeros(1), np.array([half_width]))

    @property
    def usual_half_width(self) -> float:
        """The mean over the held-out samples."""
        return float(self.half_widths.mean())

    def around(self, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        half_width = np.interp(predicted, self.knots, self.half_widths)
        return predicted - half_width, predicted + half_width


def _expected_sizes(ranks: np.ndarray, sizes: np.ndarray, n_independent: int) -> np.ndarray:
    """At each knot. Its logarithm is a parabola in the prediction's rank, fitted as a gamma GLM.

    The slope lets errors grow with the trait, and the curvature lets them grow at both ends,
    where a calibration has few samples.
    """
    if not sizes.any():
        return np.ones(len(_KNOTS))
    terms, weight = _terms(ranks), n_independent / len(sizes)
    prior = np.diag([0, 1, 1]) / _PRIOR_SPREAD**2
    information = weight * terms.T @ terms + prior
    coefficients = np.array([np.log(sizes.mean()), 0, 0])
    for _ in range(_ITERATIONS):
        ratios = np.minimum(sizes / np.exp(terms @ coefficients), _MOST_RATIO)
        slope = weight * terms.T @ (ratios - 1) - prior @ coefficients
        coefficients += np.linalg.solve(information, slope)
    return np.exp(_terms(_KNOTS) @ coefficients)


def _terms(ranks: np.ndarray) -> np.ndarray:
    """The first three Legendre polynomials of ranks from 0 to 1, each of mean square 1."""
    return np.polynomial.legendre.legvander(2 * ranks - 1, 2) * np.sqrt([1, 3, 5])
