"""Spiking: the old training data, with the new samples added."""

from typing import Literal

import numpy as np

from ppx.checks import require_count
from ppx.registry import register
from ppx.transfer.base.method import TrainingSet, TransferMethod
from ppx.transfer.base.samples import NewSamples


@register("transfer", "spike", cite="Guerrero et al. (2014)")
class Spike(TransferMethod):
    """Fit the classifier or regressor again on the old data and the new samples, weighted up.

    It needs the old data. The preprocessing and the reducer stay as they are.

    Parameters
    ----------
    copies : int or "auto", default "auto"
        How often each new sample counts. With "auto" they weigh half as much as the old data.

    References
    ----------
    Guerrero, C. et al. (2014). Assessment of soil organic carbon at local scale with spiked NIR
    calibrations: effects of selection and extra-weighting on the spiking subset. European Journal
    of Soil Science 65(2), 248-263.
    """

    learns_from = ("labels",)

    def __init__(self, copies: int | Literal["auto"] = "auto") -> None:
        self.copies = copies

    def training_set(self, old: TrainingSet, samples: NewSamples) -> TrainingSet:
        count, copies = len(samples.new), self.copies
        if copies == "auto":
            copies = max(round(len(old.truth) / (2 * count)), 1)
        require_count("copies", copies)
        rows = np.tile(np.arange(count), copies)
        return TrainingSet(
            np.vstack([old.spectra, samples.new.spectra[rows]]),
            np.r_[old.truth, samples.aims[rows]],
            np.r_[old.groups, old.groups.max() + 1 + rows],  # no copy may tune on its own original
        )
