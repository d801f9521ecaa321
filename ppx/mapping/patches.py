"""The patches of a map as rows of a table: detections, and regions of one class."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import result_room
from ppx.data.layer import Layer
from ppx.mapping.ground import DECIMALS, hectares_at
from ppx.mapping.outlines import outlined
from ppx.segmentation.base.pieces import connected
from ppx.writing.geopackage import FeatureTable
from ppx.writing.places import places


@dataclass(frozen=True, eq=False)
class Patches:
    """The samples `rows` of `data` belong to the `owners`, which are rows of `table`.

    Each patch is placed at the sample that `marks` it.
    """

    data: Dataset
    table: pd.DataFrame
    rows: np.ndarray
    owners: np.ndarray
    marks: np.ndarray

    def features(self) -> FeatureTable:
        return outlined(self.table, self.data, self.rows, self.owners)


def detections(
    data: Dataset, scores: np.ndarray, flagged: np.ndarray, is_target: np.ndarray | None = None
) -> Patches:
    """Each patch of flagged pixels that touch, placed at its peak; the highest first.

    In a table of spectra, each flagged sample stands alone.
    """
    rows = np.flatnonzero(flagged)
    rows = rows[np.argsort(-scores[rows], kind="stable")]
    numbers = rows if data.scene_shape is None else touching(data, rows)
    _, firsts, owners = np.unique(numbers, return_index=True, return_inverse=True)
    peaks, owners = rows[np.sort(firsts)], np.argsort(np.argsort(firsts))[owners]
    table = pd.DataFrame({"rank": np.arange(len(peaks)) + 1, **places(data, peaks)})
    if data.scene_shape is not None:
        table = table.assign(**sizes(data, rows, owners))
    table["score"] = scores[peaks]
    if is_target is not None:
        table["on_target"] = np.bincount(owners, is_target[rows]) > 0
    return Patches(data, table, rows, owners, peaks)


def regions(layers: Mapping[str, Layer]) -> Patches:
    """A segmenter's regions, or else the patches of one class, with their mean confidence."""
    classes = layers["classes"]
    data, codes = classes.data, np.ravel(classes.values)
    is_segmented = "regions" in layers
    numbers = np.ravel(layers["regions"].values) - 1 if is_segmented else patch_numbers(classes)
    rows = np.flatnonzero(numbers >= 0)
    is_present = np.bincount(numbers[rows]) > 0
    present, owners = np.flatnonzero(is_present), (np.cumsum(is_present) - 1)[numbers[rows]]
    marks = central_samples(data, rows, owners)
    table = pd.DataFrame(
        {
            "region": present + 1,
            "class": np.array(classes.class_names, dtype=object)[codes[marks]],
            **places(data, marks),
            **sizes(data, rows, owners),
        }
    )
    for name in ("confidence", "unfamiliar"):
        if name in layers:
            table[name] = means(np.ravel(layers[name].values)[rows], owners).round(4)
    return Patches(data, table, rows, owners, marks)


def patch_numbers(classes: Layer) -> np.ndarray:
    """For each sample, the number from 0 of its patch of one class. Corners connect."""
    image = classes.data.image(np.ravel(classes.values), fill=-1)
    return connected(image).ravel()[classes.data.positions]


def touching(data: Dataset, rows: np.ndarray) -> np.ndarray:
    """For each of the pixels `rows`, the number from 0 of its patch. Corners connect."""
    from scipy.ndimage import label

    assert data.scene_shape is not None
    patches = result_room(data.scene_shape, np.int32)
    marked = np.zeros(data.scene_shape, bool)
    marked.flat[data.positions[rows]] = True
    label(marked, np.ones((3, 3)), output=patches)
    return patches.ravel()[data.positions[rows]] - 1


def sizes(data: Dataset, rows: np.ndarray, owners: np.ndarray) -> dict[str, np.ndarray]:
    """The `pixels` of each owner, and its `hectares` where they are known."""
    pixels, hectares = np.bincount(owners), hectares_at(data, rows)
    if hectares is None:
        return {"pixels": pixels}
    return {"pixels": pixels, "hectares": np.bincount(owners, hectares).round(DECIMALS)}


def means(values: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Of each owner's values that are not NaN."""
    is_known = ~np.isnan(values)
    counts = np.bincount(owners, is_known)
    return np.bincount(owners, np.where(is_known, values, 0)) / np.where(counts > 0, counts, np.nan)


def central_samples(data: Dataset, rows: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each owner's sample that is nearest to its centroid, which itself may lie outside it."""
    assert data.scene_shape is not None
    pixels = np.divmod(data.positions[rows], data.scene_shape[1])
    squares = sum((along - means(along, owners)[owners]) ** 2 for along in pixels)
    least = np.full(owners.max() + 1, np.inf)
    np.minimum.at(least, owners, squares)
    nearest = np.flatnonzero(squares == least[owners])
    return rows[nearest[np.unique(owners[nearest], return_index=True)[1]]]
