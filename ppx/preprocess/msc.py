"""Multiplicative scatter correction."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.notes import note
from ppx.preprocess.base.step import Step, divided
from ppx.registry import register


@register("preprocess", "msc", cite="Geladi, MacDougall and Martens (1985)")
class MSC(Step):
    """Multiplicative scatter correction: `(x - a) / b`, where `x = a + b m` fits best.

    `m` is the mean of the training spectra. A spectrum with no slope on it becomes all zeros. One
    with a negative slope is turned upside down, and a note says so.

    Attributes
    ----------
    reference_ : ndarray of shape (n_bands,)
        The mean spectrum `m`.

    References
    ----------
    Geladi, P., MacDougall, D. and Martens, H. (1985). Linearization and scatter-correction for
    near-infrared reflectance spectra of meat. Applied Spectroscopy 39(3), 491-500.
    """

    def _learn(self, data: Dataset) -> None:
        self.reference_ = np.sum([block.sum(axis=0) for block in data.blocks()], 0) / data.n_samples

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        level = self.reference_.mean()
        shape = self.reference_ - level
        slopes = (spectra @ shape / (shape @ shape or 1.0))[:, None]
        if np.any(slopes < 0):
            note(
                "Some spectra fall where the mean spectrum rises, so the step 'msc' turns them "
                "upside down. Look at them with 'ppx look', or use preprocess=snv."
            )
        offsets = spectra.mean(axis=1, keepdims=True) - slopes * level
        return divided(spectra - offsets, slopes)
