"""The base of methods that change spectra, within the channels that a model measures."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from ppx.data.channels import Channels
from ppx.roles.storage import stored
from ppx.transfer.base.method import TransferMethod
from ppx.transfer.base.samples import NewSamples


@stored("transfer_channels")
@dataclass(frozen=True, eq=False)
class StoredChannels:
    """`Channels` as plain arrays. `sparse` holds the responses' values, columns and row starts."""

    sparse: tuple[np.ndarray, np.ndarray, np.ndarray]
    n_bands: int
    centres: np.ndarray
    widths: np.ndarray
    is_flat: bool
    in_absorbance: bool

    @classmethod
    def of(cls, channels: Channels) -> "StoredChannels":
        responses = channels.responses
        sparse = responses.data, responses.indices, responses.indptr
        shapes = channels.centres, channels.widths, channels.is_flat, channels.in_absorbance
        return cls(sparse, responses.shape[1], *shapes)

    @cached_property
    def channels(self) -> Channels:
        responses = csr_array(self.sparse, shape=(len(self.centres), self.n_bands))
        responses.check_format()  # a damaged file must not make SciPy read beyond an array
        return Channels(responses, self.centres, self.widths, self.is_flat, self.in_absorbance)

    def with_readings(self, spectra: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """Spectra like these, of which the channels measure `readings`."""
        if self.channels.responses.nnz > len(self.channels):
            return self.channels.lifted(readings)
        changed = np.array(spectra, dtype=float)
        changed[:, self.channels.responses.indices] = readings
        return changed


class Standardisation(TransferMethod, ABC):
    """An affine map of a model's channels, learnt from standards. No further band is needed."""

    learns_from = ("standards",)

    def fit(self, X: NewSamples, y: None = None) -> Self:
        channels = X.model.channels
        self.channels_ = StoredChannels.of(channels)
        self._learn(channels.of(X.new.spectra), channels.of(X.old.spectra))
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return self.channels_.with_readings(X, self._map(self.channels_.channels.of(X)))

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        return self.channels_.channels

    @property
    def is_affine(self) -> bool:
        return not self.channels_.in_absorbance

    @abstractmethod
    def _learn(self, new: np.ndarray, old: np.ndarray) -> None:
        """From the standards' readings on both instruments, as samples x channels."""

    @abstractmethod
    def _map(self, readings: np.ndarray) -> np.ndarray: ...
