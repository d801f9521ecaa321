"""The two estimates of how many materials a scene holds, and the choice between them."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.notes import note
from ppx.stats.dimensionality import FALSE_ALARM_RATE, virtual_dimensionality
from ppx.stats.sphering import Sphering
from ppx.unmixing.base.count import least_errors, material_count


@dataclass(frozen=True, eq=False)
class MaterialCount:
    """`sources` is the virtual dimensionality, and `rule` says which estimate counts.

    `errors` are the least that 1, 2, ... endmembers could leave.
    """

    rule: str
    by_error: int
    sources: int
    errors: np.ndarray

    @classmethod
    def of(
        cls, spectra: Dataset, rule: str, false_alarm_rate: float, noise_whitened: bool
    ) -> "MaterialCount":
        sources = virtual_dimensionality(spectra, false_alarm_rate, noise_whitened=noise_whitened)
        variances = Sphering.of_data(spectra).variances
        if rule == "auto":
            is_tuned = (false_alarm_rate, noise_whitened) != (FALSE_ALARM_RATE, True)
            rule = "virtual_dimensionality" if is_tuned else "error"
        by_error = material_count(variances, spectra.n_samples, spectra.n_bands)
        return cls(rule, by_error, sources, least_errors(variances, spectra.n_bands))

    @property
    def count(self) -> int:
        return self.by_error if self.rule == "error" else max(self.sources, 2)

    def allowed(self, most: int) -> int:
        """The count, as far as the features leave room for it, with a note on where it is from."""
        count = max(min(self.count, most), 2)
        reason = f"More than {self.count} materials would hardly lower the error"
        if self.rule != "error":
            reason = f"The virtual dimensionality, which counts variants too, is {self.count}"
        limit = ", the most that the features allow" if count < self.count else ""
        note(f"{reason}, so ppx looks for {count} endmembers{limit}; task.n_endmembers sets that.")
        return count
