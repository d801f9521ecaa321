"""Samples as places: rows of a table that say where they are, and a picture to draw them on."""

from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import result_room
from ppx.stats.folding import Folded
from ppx.stats.thumbnail import thumbnail
from ppx.wording import shortened


def places(data: Dataset, rows: np.ndarray) -> dict[str, Any]:
    """Columns for the samples `rows`: row and column from 0, and `x`, `y` of the pixel's centre.

    A table's samples count from 1, as in every table that ppx writes.
    """
    if data.scene_shape is None:
        named = {} if data.sample_names is None else {"name": data.sample_names[rows]}
        return {"sample": data.positions[rows] + 1, **named}
    row, column = np.divmod(data.positions[rows], data.scene_shape[1])
    place = data.scene.geolocation if data.scene.geolocation and len(rows) else data.georeference
    if place is None:
        return {"row": row, "column": column}
    x, y = place.to_map(column + 0.5, row + 0.5)
    return {"row": row, "column": column, "x": x, "y": y}


def place_in_words(data: Dataset, row: int) -> str:
    """Such as "row 3, column 40" or "sample 12 (leaf_07)", as `places` counts them."""
    known = {key: values[0] for key, values in places(data, np.array([row])).items()}
    if "row" in known:
        return f"row {known['row']}, column {known['column']}"
    name = f" ({shortened(str(known['name']), 30)})" if "name" in known else ""
    return f"sample {known['sample']}{name}"


def touching_groups(data: Dataset, rows: np.ndarray) -> np.ndarray:
    """For each of the pixels `rows`, the number from 0 of its group; corners count as touching."""
    from scipy.ndimage import label

    assert data.scene_shape is not None
    groups = result_room(data.scene_shape, np.int32)
    marked = np.zeros(data.scene_shape, bool)
    marked.flat[data.positions[rows]] = True
    label(marked, np.ones((3, 3)), output=groups)
    return groups.ravel()[data.positions[rows]] - 1


def brightness(data: Dataset) -> np.ndarray:
    """A small grey picture of the scene: each pixel's mean over the bands."""
    folded = Folded.of(data)
    means = folded.apply(folded.affine(lambda spectra: spectra.mean(axis=1)), None)
    return thumbnail(data.image(means[:, 0]))
