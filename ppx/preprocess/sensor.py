"""What a multispectral sensor would measure of each spectrum."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.resampling import span
from ppx.errors import PpxError, suggest
from ppx.instruments.base.parts import SENSORS, Parts, built_in, on_bands
from ppx.notes import note
from ppx.preprocess.base.step import Step, require_wavelengths
from ppx.registry import register
from ppx.roles.context import FitContext
from ppx.wording import listed


@register("preprocess", "sensor", tables=("responses",))
class Sensor(Step):
    """The channels of a sensor that you can buy, or of your own.

    A channel of which the data covers under 80% is left out, with a note.

    Parameters
    ----------
    sensor : str, default="sentinel2"
        A built-in sensor: sentinel2, landsat8, landsat9, rededge or mavic3m, whose channels are
        taken as flat over their published widths, or the chip as7341 or as7265x.
    responses : str, mapping or None, default=None
        Your own channels, in place of `sensor`: a table with a channel's centre and width in each
        row, or with wavelengths and each channel's response in columns. In Python, give
        `{name: (centre, width)}` or `{name: (wavelengths, responses)}`.
    channels : sequence of str, default=()
        The names of the channels to keep. By default all are kept.

    Attributes
    ----------
    names_ : list of str
        The channels that are given, in the order of their centres.
    wavelengths_, widths_ : ndarray of shape (n_channels,)
        Their centres and full widths at half height, in nm.
    responses_ : ndarray of shape (n_channels, n_bands)
        Each channel's weights on the bands, which sum to 1.
    in_absorbance_ : bool
        Whether the channels average the light `10^-A`, as a built instrument's do on absorbance.
    """

    in_absorbance_: bool = False  # as a model of ppx 0.2, which did not store it, answers
    _table: Parts | None = None
    """What the file `responses` holds, as a job read it."""

    def __init__(
        self, sensor: str = "sentinel2", responses: Any = None, channels: Sequence[str] = ()
    ) -> None:
        self.sensor = sensor
        self.responses = responses
        self.channels = channels

    def fit(
        self, X: Dataset | ArrayLike, y: object = None, *, context: FitContext | None = None
    ) -> Self:
        """Lay the channels on the bands of `X`, which must have wavelengths."""
        context = FitContext.of(X, context)
        self._table = context.tables.get("responses")
        is_absorbance = isinstance(X, Dataset) and X.quantity == "absorbance"
        self.in_absorbance_ = is_absorbance and context.instrument is not None
        return super().fit(X, y)

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        return self._channels().select(wanted.bands)

    @property
    def is_affine(self) -> bool:  # type: ignore[override]
        return not self.in_absorbance_

    def _channels(self) -> Channels:
        places = csr_array(self.responses_), self.wavelengths_, self.widths_
        return Channels(*places, in_absorbance=self.in_absorbance_)

    def _learn(self, data: Dataset) -> None:
        require_wavelengths(data, "sensor")
        self.names_, channels, lacking = on_bands(self._parts(), data.axis)
        if not self.names_:
            raise PpxError(f"{data.name} ({span(data.wavelengths)}) covers none of the channels.")
        if lacking:
            note(
                f"{data.name} does not cover these channels, which are left out: {listed(lacking)}."
            )
        self.wavelengths_, self.widths_ = channels.centres, channels.widths
        self.responses_ = channels.responses.toarray()
        self.bands_ = np.arange(len(channels))

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        return self._channels().of(spectra) if self.in_absorbance_ else spectra @ self.responses_.T

    def _parts(self) -> Parts:
        known = self.responses if self._table is None else self._table
        if known is None:
            known = built_in(self.sensor)
            if known is None:
                raise PpxError(
                    f"There is no sensor '{self.sensor}'. {suggest(self.sensor, SENSORS)} For your "
                    "own, give preprocess.responses=FILE."
                )
        if not isinstance(known, Mapping):
            raise PpxError(
                "In Python, responses maps names to a centre and a width, or to a curve."
            )
        for name in self.channels:
            if name not in known:
                raise PpxError(f"The sensor has no channel '{name}'. {suggest(name, known)}")
        return {name: known[name] for name in self.channels or known}
