"""The columns that say where samples lie, the same in every table."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.parts import Scene


def places(data: Dataset, rows: np.ndarray) -> dict[str, np.ndarray]:
    """For the samples `rows` of a table their identity, and of a scene their pixels.

    A pixel has its `row` and `column` from 0, and the `x` and `y` of its centre if the scene has a
    place. Of several scenes it has the name of its own, in whose rows and projection those are.
    """
    if data.scene_shape is None:
        return {"sample": data.sample_ids(rows)}
    row, column = np.divmod(data.positions[rows], data.scene_shape[1])
    if not data.scene.stack:
        return {"row": row, "column": column, **_coordinates(data.scene, row, column)}
    names, tops, scenes = zip(*data.scene.stack, strict=True)
    numbers = scene_numbers(data, rows)
    row = row - np.array(tops)[numbers]
    columns = {"scene": np.array(names, dtype=object)[numbers], "row": row, "column": column}
    for number, scene in enumerate(scenes):
        own = numbers == number
        for axis, values in _coordinates(scene, row[own], column[own]).items():
            columns.setdefault(axis, np.full(len(row), np.nan))[own] = values
    return columns


def scene_numbers(data: Dataset, rows: np.ndarray) -> np.ndarray:
    """Which scene of a stack each of the samples `rows` lies in; 0 for a lone scene."""
    assert data.scene_shape is not None
    tops = [top for _, top, _ in data.scene.stack] or [0]
    return np.searchsorted(tops, data.positions[rows] // data.scene_shape[1], side="right") - 1


def _coordinates(scene: Scene, row: np.ndarray, column: np.ndarray) -> dict[str, np.ndarray]:
    place = scene.geolocation or scene.georeference
    if place is None:
        return {}
    x, y = place.to_map(column + 0.5, row + 0.5) if len(row) else np.empty((2, 0))
    return {"x": x, "y": y}
