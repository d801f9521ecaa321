"""Write a layer as an image or a table, as the file's suffix says."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.writing.atomic import spare_inputs
from ppx.writing.envi import envi_files, spare_other_image, write_envi_image
from ppx.writing.geotiff import geotiff_files, write_geotiff
from ppx.writing.places import places
from ppx.writing.raster import Raster
from ppx.writing.sidecars import sidecars

_GEOTIFF = (".tif", ".tiff")
_ENVI = (".hdr", ".img", ".dat")


def write_layer(path: str | Path, layer: Layer, *beside: Layer) -> list[Path]:
    """Write GeoTIFF (.tif), ENVI (.hdr, .img) or a table (.csv). Returns the files written.

    A table takes the layers `beside` as further columns.
    """
    path = Path(path)
    layer_files(path, layer.data)
    if path.suffix.lower() == ".csv" or layer.data.scene_shape is None:
        _write_rows(path, layer, *beside)
        return [path]
    if layer.data.scene.stack:
        parts = zip(_stack_paths(path, layer.data), layer.data.unstacked(), strict=True)
        layers = {
            own: replace(layer, data=data, values=layer.values[rows]) for own, (data, rows) in parts
        }
        return [file for own, part in layers.items() for file in write_layer(own, part)]
    write = write_geotiff if path.suffix.lower() in _GEOTIFF else write_envi_image
    return write(path, Raster(layer, layer.data.scene_shape))


def layer_files(path: Path, data: Dataset) -> list[Path]:
    """The files that a layer of `data` takes or removes. Call it first, to refuse early."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        files = [path]
    elif data.scene_shape is None:
        raise PpxError(f"{data.name} is a table of spectra, so {path.name} must end in .csv.")
    elif data.scene.stack and suffix in _GEOTIFF + _ENVI:
        single = data.changed(stack=())
        return [file for own in _stack_paths(path, data) for file in layer_files(own, single)]
    elif suffix in _GEOTIFF + _ENVI:
        files = geotiff_files(path) if suffix in _GEOTIFF else envi_files(path)
        files += [file for file in sidecars(files[0]) if file not in files]
    else:
        raise PpxError(f"Cannot write {path.name}: end it in .tif, .hdr, .img or .csv.")
    spare_inputs(files, data.origin.files)
    if suffix in _ENVI:
        spare_other_image(*envi_files(path))
    return files


def _stack_paths(path: Path, data: Dataset) -> list[Path]:
    """Each scene of a stack has a map of its own, as `STEM_SCENE.SUFFIX`."""
    names = [re.sub(r"\W+", "_", Path(name).stem)[:80] for name, *_ in data.scene.stack]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{k}_{name}" for k, name in enumerate(names, start=1)]
    return [path.with_stem(f"{path.stem}_{name}") for name in names]


def _write_rows(path: Path, *layers: Layer) -> None:
    """One row a sample: where it is in the input, what was known of it, then its values.

    A pixel's map coordinates come last.
    """
    import pandas as pd

    from ppx.writing.table import write_table

    data = layers[0].data
    known = places(data, np.arange(data.n_samples))
    if data.scene_shape is None:
        known |= _described(data)
    elif data.scene.stack:
        known = {"file": known.pop("scene"), **known}
    found: dict[str, np.ndarray] = {}
    for layer in layers:
        found |= layer.as_columns()
    table = {f"input_{key}" if key in found else key: cells for key, cells in known.items()}
    last = {key: table.pop(key) for key in ("x", "y") if data.scene_shape and key in table}
    write_table(path, pd.DataFrame(table | found | last))


def _described(data: Dataset) -> dict[str, np.ndarray]:
    """A table's own columns, after its samples' names unless one of them holds those."""
    names, columns = data.sample_names, dict(data.columns)
    if names is None or any(np.array_equal(names, cells) for cells in columns.values()):
        return columns
    return {"name": names} | columns
