"""Parts that can be bought: cameras, chips and detectors, and their channels on a data's bands."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ppx.data.band_runs import band_runs
from ppx.data.channels import HALF_SUPPORT, Channels, band_edges
from ppx.data.parts import Axis
from ppx.errors import PpxError

Parts = Mapping[str, tuple[ArrayLike, ArrayLike]]
"""Named filters or LEDs, each as (centre, full width) or as (wavelengths, responses), in nm."""
Curve = tuple[np.ndarray, np.ndarray]
"""Ascending wavelengths, and the response at each."""
Detector = Literal["silicon", "ingaas", "extended_ingaas"]

DETECTORS = {"silicon": (350, 1050), "ingaas": (900, 1700), "extended_ingaas": (1000, 2500)}
"""The range, in nm, in which each kind of photodiode is of use."""
LEAST_COVERED = 0.8
"""Of a channel's response. With less, the data cannot say what the channel would see."""
_GRID_POINTS = 20_001
"""Along a curve, so that its centre and width come out right to 0.1 nm over 2,000 nm."""


def gaussian(centre: float, width: float) -> Curve:
    """A bell with this full `width` at half height."""
    offsets = HALF_SUPPORT["gaussian"] * np.linspace(-1, 1, 201)
    return centre + width * offsets, 0.5 ** ((2 * offsets) ** 2)


_LANDSAT = {
    **{"B1": (443, 16), "B2": (482, 60), "B3": (561, 57), "B4": (655, 37)},
    **{"B5": (865, 28), "B6": (1609, 85), "B7": (2201, 187)},
}
_AS7341 = {415: 26, 445: 30, 480: 36, 515: 39, 555: 39, 590: 40, 630: 50, 680: 52}
"""F1 to F8. The data sheet gives no width for the clear and the near-infrared channel."""
_AS7265X = {
    **{"A": 410, "B": 435, "C": 460, "D": 485, "E": 510, "F": 535, "G": 560, "H": 585, "R": 610},
    **{"I": 645, "S": 680, "J": 705, "T": 730, "U": 760, "V": 810, "W": 860, "K": 900, "L": 940},
}
SENSORS: dict[str, Parts] = {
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
    "as7341": {f"F{k}": gaussian(*window) for k, window in enumerate(_AS7341.items(), start=1)},
    "as7265x": {name: gaussian(centre, 20) for name, centre in _AS7265X.items()},
}
"""The makers' figures: the surface-reflectance channels of Sentinel-2A's MSI and Landsat's OLI,
MicaSense's RedEdge-MX and Altum, DJI's Mavic 3M, and two chips of ams OSRAM."""
CAMERAS = {
    "mavic3m": "Mavic 3M",
    "rededge": "RedEdge",
    "landsat8": "Landsat 8",
    "as7341": "AS7341",
    "sentinel2": "Sentinel-2",
    "as7265x": "AS7265x",
}
"""The sensors that differ, by the names that they are known by, the fewest channels first."""


class Covered(NamedTuple):
    """The parts that some data covers, in the order of their centres, and those that it lacks."""

    names: list[str]
    channels: Channels
    lacking: list[str]


def built_in(name: str) -> Parts | None:
    """A built-in sensor's channels. "Sentinel-2" names it as well as "sentinel2" does."""
    return SENSORS.get(re.sub(r"[^a-z0-9]", "", name.lower()))


def on_bands(parts: Parts, axis: Axis) -> Covered:
    """Each part's response as weights on the bands of `axis`."""
    curves = {name: curve_of(name, *part) for name, part in parts.items()}
    edges = [band_edges(axis.wavelengths[run]) for run in band_runs(axis.bands, axis.wavelengths)]
    weights = {name: _band_weights(curve, edges) for name, curve in curves.items()}
    lacking = [name for name, row in weights.items() if row.sum() < LEAST_COVERED]
    places = {name: centre_and_width(curves[name]) for name in curves if name not in lacking}
    names = sorted(places, key=places.__getitem__)
    centres, widths = np.reshape([places[name] for name in names], (-1, 2)).T
    responses = np.reshape(
        [weights[name] / weights[name].sum() for name in names], (-1, len(axis.wavelengths))
    )
    return Covered(names, Channels(csr_array(responses), centres, widths), lacking)


def curve_of(name: str, first: ArrayLike, second: ArrayLike) -> Curve:
    """From a centre and a width, which give a flat window, or from wavelengths and responses."""
    wavelengths, response = np.asarray(first, float), np.asarray(second, float)
    if wavelengths.ndim == 0:
        centre, width = wavelengths, response
        wavelengths, response = centre + width / 2 * np.array([-1, 1]), np.full(2, float(width > 0))
    if not np.isfinite(wavelengths).all() or not response.max() > 0 or len(response) < 2:
        raise PpxError(f"The channel '{name}' has no width, or no response above 0.")
    order = np.argsort(wavelengths)
    grid = np.linspace(wavelengths.min(), wavelengths.max(), _GRID_POINTS)
    return grid, np.interp(grid, wavelengths[order], np.maximum(response[order], 0))


def centre_and_width(curve: Curve) -> tuple[float, float]:
    """The centre of gravity, and the full width at half height."""
    grid, response = curve
    strong = grid[response >= response.max() / 2]
    return round(float(grid @ response / response.sum()), 1), round(float(np.ptp(strong)), 1)


def _band_weights(curve: Curve, edges: list[np.ndarray]) -> np.ndarray:
    """The share of the channel's response that falls within each band, by the runs' `edges`."""
    grid, response = curve
    so_far = np.r_[0, np.cumsum(np.diff(grid) * (response[1:] + response[:-1]) / 2)]
    at_edges = (np.interp(own, grid, so_far) for own in edges)
    return np.concatenate([np.abs(np.diff(each)) for each in at_edges]) / so_far[-1]
