"""A cube that is stored as an array a band: `Band1`, `Band2`, or `rhos_443`, `rhos_490`."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ppx.progress import track
from ppx.reading.base.contents import Contents, is_missing
from ppx.reading.base.limits import UNPACKED_ON_DISK, check_shape, check_unpacked, room_for
from ppx.reading.base.wavelengths import unit_in
from ppx.reading.formats.containers import conventions
from ppx.reading.formats.containers.container import Array, Container

_FEWEST = 5
"""Fewer numbered images are more often layers, such as `flag1` to `flag4`, than a spectrum."""
_NUMBERED = r"^(.*?)(\d+(?:\.\d+)?)$"


def series_of(arrays: Mapping[str, Array]) -> dict[str, list[Array]]:
    """Images on named axes whose names differ in a closing number alone, under `Band*`."""
    found = defaultdict(list)
    for name, array in arrays.items():
        named = re.match(_NUMBERED, name)
        if named and array.is_numeric and len(array.shape) == 2 and all(array.dims):
            found[named[1], array.shape].append((float(named[2]), array))
    return {
        f"{stem}*": [array for _, array in sorted(own, key=lambda pair: pair[0])]
        for (stem, _), own in found.items()
        if len(own) >= _FEWEST
    }


def stacked(file: Container, layers: list[Array]) -> Contents:
    """Each layer may have its own fill, so they are unpacked as floats with NaN."""
    first, names = layers[0], [layer.name for layer in layers]
    dtype = np.result_type(np.float32, *(layer.dtype for layer in layers))
    check_shape(file.path, first.size, len(layers))
    check_unpacked(file.path, first.size * len(layers) * dtype.itemsize, UNPACKED_ON_DISK)
    planes = room_for((len(layers), *first.shape), dtype)
    stored = [conventions.stored_as(file, name) for name in names]
    for k, layer in enumerate(track(layers, f"Unpacking {file.path.name}")):
        values = layer.load()
        planes[k] = np.where(is_missing(values, stored[k]["fill"]), np.nan, values)
    wavelengths: np.ndarray | None
    if all(file.has(name, "wavelength") for name in names):
        wavelengths = np.array([file.number(name, "wavelength") for name in names])
        unit = unit_in(file.word(first.name, "wavelength_units"))
    else:
        numbers = np.array([float(re.findall(_NUMBERED, name)[0][1]) for name in names])
        wavelengths = numbers if numbers.min() > conventions.SHORTEST_NM else None
        unit = None
    return Contents.of_cube(
        planes.transpose(1, 2, 0),
        wavelengths=wavelengths,
        unit=unit,
        **{key: np.array([own[key] for own in stored]) for key in ("gain", "offset")},
        **conventions.place_of(file, first, "rc"),
    )
