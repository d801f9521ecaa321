"""Slope and bias correction."""

from typing import Self

import numpy as np

from ppx.registry import register
from ppx.transfer.base.method import TransferMethod
from ppx.transfer.base.samples import NewSamples


@register("transfer", "slope_bias", cite="Bouveresse et al. (1996)")
class SlopeBias(TransferMethod):
    """Pass predictions of a trait through the straight line that fits the new samples best.

    The line leads from their predictions to their lab values, or with standards to the
    predictions on the old instrument.

    Attributes
    ----------
    slope_, offset_ : float
        The line. The slope is 1 if the new samples all got the same prediction.

    References
    ----------
    Bouveresse, E., Hartmann, C., Massart, D. L., Last, I. R. and Prebble, K. A. (1996).
    Standardization of near-infrared spectrometric instruments. Analytical Chemistry 68(6), 982-990.
    """

    learns_from = ("labels", "standards")
    suits = ("regress",)

    def fit(self, X: NewSamples, y: None = None) -> Self:
        predicted, aims = X.new.outputs[:, 0], X.aims
        centred = predicted - predicted.mean()
        self.slope_ = float(centred @ aims / (centred @ centred)) if np.ptp(predicted) else 1.0
        self.offset_ = float(aims.mean() - self.slope_ * predicted.mean())
        return self

    def correct(self, outputs: np.ndarray, measured: np.ndarray, /) -> np.ndarray:
        return self.slope_ * outputs + self.offset_
