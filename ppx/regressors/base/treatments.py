"""The usual treatments of spectra before PLS, for a choice among them by cross-validation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array, eye_array

from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.preprocess.savgol import SavitzkyGolay
from ppx.preprocess.snv import standard_normal

TreatmentName = Literal["none", "snv", "derivative1", "derivative2", "snv_derivative1"]

WINDOW, ORDER = 15, 2
"""Of the Savitzky-Golay filter: the customary setting for NIR spectra at 2 nm."""


@dataclass(frozen=True, eq=False)
class Treatment:
    """SNV if `has_snv`, then a `matrix` of bands x bands."""

    name: TreatmentName
    has_snv: bool
    matrix: csr_array

    @classmethod
    def named(cls, name: TreatmentName, data: Dataset) -> "Treatment":
        has_snv = name.startswith("snv")
        if "derivative" not in name:
            return cls(name, has_snv, eye_array(data.n_bands, format="csr"))
        with collect_notes():
            step = SavitzkyGolay(WINDOW, ORDER, derivative=int(name[-1])).fit(data)
        rows = np.flatnonzero(np.isin(data.bands, step.bands_)).repeat(step.sources_.shape[1])
        entries = step.weights_.ravel(), (rows, step.sources_.ravel())
        return cls(name, has_snv, csr_array(entries, shape=(data.n_bands, data.n_bands)))

    def of(self, spectra: np.ndarray) -> np.ndarray:
        return (standard_normal(spectra) if self.has_snv else spectra) @ self.matrix.T
