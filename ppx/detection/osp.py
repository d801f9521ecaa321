"""Orthogonal subspace projection (Harsanyi and Chang 1994)."""

from statistics import NormalDist

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.detection.base.detector import Detector, Signatures
from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.registry import register
from ppx.stats.atgp import atgp
from ppx.stats.dimensionality import FALSE_ALARM_RATE, hfc
from ppx.stats.moments import Moments, moments_of
from ppx.stats.projector import complement, in_span, projector

_LEAST_TRIED = 10
"""ATGP looks for this many undesired signatures, or the virtual dimensionality if more.

That test finds few sources in a small scene, and the list is cut afterwards where it does best.
"""

_WHITE_WITHIN = 2.0
"""How far the residual's strongest direction may exceed that of white noise, in variance.

Sampling moves it by a few percent, and a material that no signature spans by many times.
"""


@register("detector", "osp", cite="Harsanyi and Chang (1994)")
class OSP(Detector):
    """A known target's abundance, with the undesired signatures projected out.

    This is orthogonal subspace projection. The score is `d' P x / d' P d` for the target `d`,
    where `P = I - U U^+` annuls the undesired signatures `U`.

    Parameters
    ----------
    n_undesired : int, optional
        How many undesired signatures ATGP adds to those that are named. By default it adds none
        if some are named, and else as many as quieten the background most.
    noise : float, optional
        The standard deviation of each band's white noise. By default it is estimated from what
        the signatures leave unexplained.

    Attributes
    ----------
    origin_ : ndarray of shape (n_features,)
        Where a spectrum of zeros lies among the features.
    undesired_ : ndarray of shape (n_signatures, n_features)
        The undesired signatures, named and found.
    filter_ : ndarray of shape (n_features,)
        The weights whose product with `x - origin_` is the score.
    noise_ : float or None
        The noise that the Neyman-Pearson threshold assumes.

    References
    ----------
    Harsanyi and Chang (1994). Hyperspectral image classification and dimensionality reduction: an
    orthogonal subspace projection approach. IEEE Transactions on Geoscience and Remote Sensing 32,
    779-785.
    """

    needs_target = True
    takes_undesired = True
    scale_free = True

    def __init__(self, n_undesired: int | None = None, noise: float | None = None) -> None:
        self.n_undesired = n_undesired
        self.noise = noise

    def learn(self, data: Dataset, known: Signatures) -> None:
        if (self.n_undesired or 0) < 0 or (self.noise is not None and not self.noise > 0):
            raise PpxError("detector.n_undesired must be 0 or more, and detector.noise above 0.")
        self.origin_ = known.origin
        data = data.mapped(lambda block: block - known.origin) if known.origin.any() else data
        target, named = known.target - known.origin, known.undesired - known.origin
        if in_span(target, named):
            raise PpxError(_spanned(len(named), data.n_bands))
        statistics = moments_of(data, "Background statistics")
        self.undesired_ = np.vstack([named, self._found(data, statistics, target, named)])
        if in_span(target, self.undesired_):
            raise PpxError("The undesired signatures span the target: lower detector.n_undesired.")
        self.filter_ = _filter(target, self.undesired_)
        self._measure_noise(statistics, np.vstack([target, self.undesired_]))
        if self.noise is None and self.model_fits_:
            # ATGP's signatures are pixels, whose own noise would shift every score.
            self.model_fits_ = len(self.undesired_) == len(named) and self._is_centred(data)

    def score_block(self, X: np.ndarray) -> np.ndarray:
        return X @ self.filter_ - self.origin_ @ self.filter_

    def model_threshold(self, false_alarm_rate: float) -> float | None:
        """The abundance's noise has the deviation `sigma / sqrt(d' P d) = sigma |filter|`."""
        if self.noise_ is None:
            return None
        deviation = self.noise_ * float(np.linalg.norm(self.filter_))
        return -NormalDist().inv_cdf(false_alarm_rate) * deviation

    def _is_centred(self, data: Dataset) -> bool:
        """Whether the low scores, which hold no target, lie about zero as the noise would."""
        lowest, low = np.quantile(data.take(even_rows(data)) @ self.filter_, [0.05, 0.25])
        bounds = self.model_threshold(0.995), self.model_threshold(0.3)
        return bool(bounds[0] is not None and bounds[0] < lowest and low < bounds[1])

    def _found(
        self, data: Dataset, statistics: Moments, target: np.ndarray, named: np.ndarray
    ) -> np.ndarray:
        """ATGP's targets, sought with the target projected out so that it is not one of them.

        Once the background is spanned, the next may still hold some target, and annulling it would
        blow the noise up. So by default the list ends where the other samples' scores are
        smallest, by their median.
        """
        count = self._count_to_find(statistics, named)
        if count == 0:
            return np.empty((0, data.n_bands))
        with collect_notes():  # the count is told below
            rows = atgp(data, count, known=np.vstack([target, named]))
        found, others = data.take(rows), np.setdiff1d(even_rows(data), rows)
        if self.n_undesired is None and len(others):
            filters = np.array([_filter(target, found[:kept]) for kept in range(len(found) + 1)])
            typical_scores = np.median(np.abs(data.take(others) @ filters.T), axis=0)
            found = found[: typical_scores.argmin()]
        note(f"ATGP found {len(found)} undesired signatures; task.undesired names them instead.")
        return found

    def _count_to_find(self, statistics: Moments, named: np.ndarray) -> int:
        if self.n_undesired is not None:
            return self.n_undesired
        if len(named):
            return 0
        return max(hfc(statistics, FALSE_ALARM_RATE, True), _LEAST_TRIED)

    def _measure_noise(self, statistics: Moments, signatures: np.ndarray) -> None:
        """Outside the signatures' span the model leaves only white noise, with or without target.

        White noise's largest sample eigenvalue is about `sigma^2 (1 + sqrt(bands / samples))^2`.
        """
        self.noise_, self.model_fits_ = self.noise, True
        basis = complement(signatures)
        if self.noise is None and len(basis):
            variances = np.linalg.eigvalsh(basis @ statistics.second_moment @ basis.T)
            rounding = 1e-14 * np.trace(statistics.second_moment)
            self.noise_ = float(np.sqrt(max(variances.mean(), rounding)))
            edge = self.noise_**2 * (1 + np.sqrt(len(basis) / statistics.count)) ** 2
            self.model_fits_ = bool(len(basis) > 2 and variances[-1] < _WHITE_WITHIN * edge)


def _filter(target: np.ndarray, undesired: np.ndarray) -> np.ndarray:
    passed = projector(undesired) @ target
    return passed / (passed @ target)


def _spanned(n_undesired: int, n_features: int) -> str:
    remedy = "Leave it, and what it is a mixture of, out of task.undesired."
    if n_undesired >= n_features:
        remedy = f"{n_features} features leave room for {n_features - 1} of them: name fewer."
    return (
        "The target lies in the span of the undesired signatures, so projecting them out leaves "
        f"nothing of it. {remedy}"
    )
