"""Bias correction."""

from typing import Self

import numpy as np

from ppx.registry import register
from ppx.transfer.base.method import TransferMethod
from ppx.transfer.base.samples import NewSamples


@register("transfer", "bias", cite="Osborne and Fearn (1983)")
class Bias(TransferMethod):
    """Take the new samples' mean error off every prediction of a trait.

    With standards, the error is against the prediction on the old instrument. With the same
    population, it is against the mean of the training samples.

    Attributes
    ----------
    offset_ : float
        What is added to each prediction.

    References
    ----------
    Osborne, B. G. and Fearn, T. (1983). Collaborative evaluation of universal calibrations for the
    measurement of protein and moisture in flour by near infrared reflectance. Journal of Food
    Technology 18(4), 453-460.
    """

    suits = ("regress",)

    def fit(self, X: NewSamples, y: None = None) -> Self:
        aims = X.reference.truth if X.evidence == ("population",) else X.aims
        self.offset_ = float(aims.mean() - X.new.outputs.mean())
        return self

    def correct(self, outputs: np.ndarray, measured: np.ndarray, /) -> np.ndarray:
        return outputs + self.offset_
