"""The first stage of a model: new spectra are matched to its bands, then transferred."""

from dataclasses import dataclass

import numpy as np

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.models.bands import BandAxis
from ppx.models.features import channels_before, through
from ppx.roles.estimators import Transfer


@dataclass(frozen=True, eq=False)
class InputStage:
    """`axis` matches the bands. Each adaptation adds one of the `transfers`, at their end."""

    axis: BandAxis
    transfers: tuple[Transfer, ...] = ()

    def transferred(self, matched: Dataset) -> Dataset:
        """As the first instrument would have measured them, still read in blocks."""
        for transfer in self._of_spectra:
            matched = through(transfer, matched)
        return matched

    def transform(self, spectra: np.ndarray) -> np.ndarray:
        """The same of samples x the model's bands."""
        for transfer in self._of_spectra:
            spectra = transfer.transform(spectra)
        return spectra

    def channels_for(self, wanted: Channels) -> Channels:
        """What must be measured for the steps to get `wanted`."""
        for transfer in reversed(self._of_spectra):
            wanted = channels_before(transfer, wanted, self.axis.wavelengths)
        return wanted

    @property
    def corrections(self) -> list[Transfer]:
        """The transfers that act on the head's outputs, in the order in which they do."""
        return [transfer for transfer in self.transfers if transfer.changes_outputs]

    @property
    def _of_spectra(self) -> list[Transfer]:
        return [transfer for transfer in reversed(self.transfers) if transfer.changes_spectra]
