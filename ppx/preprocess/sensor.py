"""What a multispectral sensor would measure of each spectrum."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.sparse import csr_array

from ppx.data.band_runs import band_runs
from ppx.data.channels import Channels, band_edges
from ppx.data.dataset import Dataset
from ppx.data.resampling import span
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.preprocess.base.step import Step, require_wavelengths
from ppx.registry import register
from ppx.wording import listed

_LANDSAT = {
    **{"B1": (443, 16), "B2": (482, 60), "B3": (561, 57), "B4": (655, 37)},
    **{"B5": (865, 28), "B6": (1609, 85), "B7": (2201, 187)},
}
SENSORS: dict[str, Mapping[str, tuple[float, float]]] = {
    "sentinel2": {
        **{"B1": (442.7, 21), "B2": (492.4, 66), "B3": (559.8, 36), "B4": (664.6, 31)},
        **{"B5": (704.1, 15), "B6": (740.5, 15), "B7": (782.8, 20), "B8": (832.8, 106)},
        **{"B8A": (864.7, 21), "B9": (945.1, 20), "B11": (1613.7, 91), "B12": (2202.4, 175)},
    },
    "landsat8": _LANDSAT,
    "landsat9": _LANDSAT,
    "rededge": {
        **{"blue": (475, 32), "green": (560, 27), "red": (668, 14)},
        **{"red_edge": (717, 12), "nir": (842, 57)},
    },
    "mavic3m": {"green": (560, 32), "red": (650, 32), "red_edge": (730, 32), "nir": (860, 52)},
}
"""The centre and full width, in nm, of each channel that the makers give as surface reflectance:
Sentinel-2A's MSI, Landsat's OLI, MicaSense's RedEdge-MX and Altum, and DJI's Mavic 3M."""

LEAST_COVERED = 0.8
"""Of a channel's response. With less, the data cannot say what the channel would see."""

Curve = tuple[np.ndarray, np.ndarray]
"""Ascending wavelengths, and the response at each."""


@register("preprocess", "sensor", tables=("responses",))
class Sensor(Step):
    """The channels of a sensor that you can buy, or of your own.

    A channel of which the data covers under 80% is left out, with a note.

    Parameters
    ----------
    sensor : str, default="sentinel2"
        A built-in sensor: sentinel2, landsat8, landsat9, rededge or mavic3m, whose channels are
        taken as flat over their published widths.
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
    """

    is_affine = True

    def __init__(
        self, sensor: str = "sentinel2", responses: Any = None, channels: Sequence[str] = ()
    ) -> None:
        self.sensor = sensor
        self.responses = responses
        self.channels = channels

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        own = Channels(csr_array(self.responses_), self.wavelengths_, self.widths_)
        return own.select(wanted.bands)

    def _learn(self, data: Dataset) -> None:
        require_wavelengths(data, "sensor")
        curves = self._curves()
        weights = {name: _band_weights(curve, data) for name, curve in curves.items()}
        lacking = [name for name, row in weights.items() if row.sum() < LEAST_COVERED]
        if len(lacking) == len(curves):
            raise PpxError(f"{data.name} ({span(data.wavelengths)}) covers none of the channels.")
        if lacking:
            note(
                f"{data.name} does not cover these channels, which are left out: {listed(lacking)}."
            )
        places = {name: _centre_and_width(curves[name]) for name in curves if name not in lacking}
        self.names_ = sorted(places, key=places.__getitem__)
        self.wavelengths_, self.widths_ = np.array([places[name] for name in self.names_]).T
        self.responses_ = np.array([weights[name] / weights[name].sum() for name in self.names_])
        self.bands_ = np.arange(len(places))

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        return spectra @ self.responses_.T

    def _curves(self) -> dict[str, Curve]:
        known = self.responses
        if known is None:
            key = re.sub(r"[^a-z0-9]", "", self.sensor.lower())
            if key not in SENSORS:
                raise PpxError(
                    f"There is no sensor '{self.sensor}'. {suggest(key, SENSORS)} For your own, "
                    "give preprocess.responses=FILE."
                )
            known = SENSORS[key]
        if not isinstance(known, Mapping):
            raise PpxError(
                "In Python, responses maps names to a centre and a width, or to a curve."
            )
        for name in self.channels:
            if name not in known:
                raise PpxError(f"The sensor has no channel '{name}'. {suggest(name, known)}")
        return {name: _curve(name, *known[name]) for name in self.channels or known}


def _curve(name: str, first: Any, second: Any) -> Curve:
    if np.ndim(first) == 0:
        first, second = first + second / 2 * np.array([-1, 1]), np.full(2, float(second > 0))
    order = np.argsort(first)
    wavelengths, response = np.asarray(first, float)[order], np.asarray(second, float)[order]
    if not np.isfinite(wavelengths).all() or not response.max() > 0 or len(response) < 2:
        raise PpxError(f"The channel '{name}' has no width, or no response above 0.")
    grid = np.linspace(wavelengths[0], wavelengths[-1], 20_001)
    return grid, np.interp(grid, wavelengths, np.maximum(response, 0))


def _band_weights(curve: Curve, data: Dataset) -> np.ndarray:
    """The share of the channel's response that falls within each band."""
    grid, response = curve
    so_far = cumulative_trapezoid(response, grid, initial=0)
    runs = band_runs(data.bands, data.wavelengths)
    at_edges = (np.interp(band_edges(data.wavelengths[run]), grid, so_far) for run in runs)
    return np.concatenate([np.abs(np.diff(each)) for each in at_edges]) / so_far[-1]


def _centre_and_width(curve: Curve) -> tuple[float, float]:
    grid, response = curve
    strong = grid[response >= response.max() / 2]
    return round(float(grid @ response / response.sum()), 1), round(float(np.ptp(strong)), 1)
