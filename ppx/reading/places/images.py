"""Bring an image of labels, of a trait or of a mask onto a scene's pixels."""

from pathlib import Path

import numpy as np

from ppx.data.georeference import Georeference
from ppx.errors import PpxError
from ppx.gdal import gdal, placement
from ppx.notes import note
from ppx.reading.base.contents import Contents, is_missing
from ppx.reading.base.cutting import cut
from ppx.reading.places.ground import ElsewhereError, Ground, bounds_of

_SAME_PIXELS = 0.75
"""Programs differ by half a pixel each way, on centres and corners."""
_ANY_PROJECTION = "EPSG:3857"
"""GDAL wants one, and with the same on both sides it changes nothing."""
_LEAST_FINER = 1.5
"""With fewer of an image's pixels in one of the scene's, there is nothing to count or average."""


def is_by_place(image: Contents, scene: Contents) -> bool:
    return bool(scene.scene_shape) and Ground.of(image).is_placed and Ground.of(scene).is_placed


def one_band(path: Path, image: Contents, is_number: bool) -> np.ndarray:
    """Rows x columns of measurements, with NaN for none; or of classes, with 0.

    Grey saved as red, green and blue counts as one band.
    """
    values = image.source(0, image.n_samples) if image.n_bands <= 4 else None
    if values is not None and image.good_bands is not None and image.good_bands.any():
        values = values[:, image.good_bands]
    if values is None or (values.shape[1] > 1 and np.any(values != values[:, :1])):
        raise PpxError(
            f"{path.name} has {image.n_bands} bands; a label image has one, of class numbers. "
            "Save the classes as a single band, not as colours."
        )
    band, absent = values[:, 0], is_missing(values[:, 0], image.fill)
    if image.good_samples is not None:
        absent |= ~image.good_samples
    if is_number:
        band = band * np.ravel(image.gain)[0] + np.ravel(image.offset)[0]
    return np.where(absent, np.nan if is_number else 0, band).reshape(Ground.of(image).shape)


def on_scene(path: Path, image: Contents, scene: Contents, is_number: bool) -> np.ndarray:
    """`one_band` by map position. Only the part of the image that lies over the scene is read.

    Where its pixels are smaller, a scene's pixel takes their commonest class, or their mean.
    """
    theirs, ours = Ground.of(image), Ground.of(scene)
    at = theirs.to_pixels(ours.to_map(ours.lattice), ours.place.crs)
    apart = np.hypot(*(at - ours.lattice).T).max()
    if theirs.shape == ours.shape and apart <= _SAME_PIXELS:
        if apart > 0.05:
            note(f"{path.name} lies {apart:.2f} pixels off the scene, and is laid over it.")
        return one_band(path, image, is_number)
    box = np.nan_to_num(bounds_of(at), nan=-9.0)
    margin = 1 + 0.05 * (box[2:] - box[:2]).max()
    box = np.clip(np.r_[box[:2] - margin, box[2:] + margin], 0, theirs.shape[::-1] * 2)
    left, top, right, bottom = box.astype(int).tolist()
    values = np.full(ours.shape, np.nan)
    if left < right and top < bottom:
        part = cut(image, slice(top, bottom), slice(left, right))
        own = np.nan_to_num(one_band(path, part, is_number).astype(float), nan=-np.inf)
        values = _resampled(own, Ground.of(part), ours, _fineness(at, ours), is_number)
    if np.isnan(values).all():
        raise ElsewhereError(
            f"{path.name} and the scene are in different places. It covers {theirs.extent()}, and "
            f"the scene {ours.extent(theirs.place.crs)}."
        )
    note(f"{path.name} is on another grid or extent, and is aligned by its map position.")
    return np.where(np.isfinite(values), values, np.nan if is_number else 0)


def _fineness(at: np.ndarray, ours: Ground) -> float:
    """The image's pixels in one of the scene's, from where three corners of the lattice lie."""
    side = round(len(at) ** 0.5)
    sides = np.nan_to_num(at[[side - 1, -side]] - at[0])
    return float(abs(np.linalg.det(sides)) / np.prod(ours.shape))


def _resampled(
    values: np.ndarray, theirs: Ground, ours: Ground, fineness: float, is_number: bool
) -> np.ndarray:
    """NaN beyond the image. Its own gaps, which are -inf, stay gaps."""
    if not (isinstance(theirs.place, Georeference) and isinstance(ours.place, Georeference)):
        return _at_centres(values, theirs, ours)
    has_both = theirs.place.crs and ours.place.crs
    source, target = (
        placement(Georeference(place.crs if has_both else _ANY_PROJECTION, place.transform))
        for place in (theirs.place, ours.place)
    )
    method = "nearest"
    if fineness >= _LEAST_FINER:
        method = "average" if is_number else "mode"
    with gdal():
        from rasterio.warp import Resampling, reproject

        return reproject(
            values,
            np.full(ours.shape, np.nan),
            **{f"src_{key}": value for key, value in source.items()},
            **{f"dst_{key}": value for key, value in target.items()},
            src_nodata=-np.inf if method == "average" else None,
            dst_nodata=np.nan,
            resampling=Resampling[method],
        )[0]


def _at_centres(values: np.ndarray, theirs: Ground, ours: Ground) -> np.ndarray:
    centres = np.indices(ours.shape).reshape(2, -1)[::-1].T + 0.5
    at = theirs.to_pixels(ours.to_map(centres), ours.place.crs)
    is_on = np.all((at >= 0) & (at < theirs.shape[::-1]), axis=1)
    found = np.full(len(at), np.nan)
    found[is_on] = values[tuple(at[is_on].astype(int).T[::-1])]
    return found.reshape(ours.shape)
