"""The area of each class of a map, as it is mapped."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import strips
from ppx.data.layer import Layer
from ppx.mapping.ground import DECIMALS, PixelAreas, scenes_of


def class_areas(classes: Layer) -> pd.DataFrame:
    """A row for each class of each scene: its pixels, its share, and its hectares if known."""
    codes = np.ravel(classes.values)
    tables = {
        scene.name: scene_areas(scene, codes[rows], classes.class_names)
        for scene, rows in scenes_of(classes.data)
    }
    return by_scene(classes.data, tables)


def scene_areas(scene: Dataset, codes: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """The same for one scene, whose samples have the classes `codes`, or -1 for none."""
    areas = PixelAreas.of(scene)
    pixels, hectares = np.zeros(len(names), int), np.zeros(len(names))
    for rows in strips(len(codes)):
        is_mapped = codes[rows] >= 0
        own = codes[rows][is_mapped]
        pixels += np.bincount(own, minlength=len(names))
        if areas is not None and areas.varies:
            hectares += np.bincount(own, areas.at(scene.positions[rows][is_mapped]), len(names))
    table = pd.DataFrame({"class": names, "pixels": pixels, "share": pixels / max(pixels.sum(), 1)})
    if areas is not None:
        table["hectares"] = np.round(hectares if areas.varies else pixels * areas.usual, DECIMALS)
    return table


def flagged_areas(mask: Layer) -> pd.DataFrame:
    """A row for each scene, with the area that a detector's `mask` flags."""
    table = class_areas(replace(mask, class_names=("other", "flagged")))
    return table[table.pop("class") == "flagged"].reset_index(drop=True)


def material_areas(abundances: Layer) -> pd.DataFrame:
    """A row for each endmember of each scene: its mean abundance, and the hectares that makes."""
    tables = {}
    for scene, rows in scenes_of(abundances.data):
        values, areas = abundances.values[rows], PixelAreas.of(scene)
        table = pd.DataFrame({"endmember": np.arange(values.shape[1]) + 1})
        table["mean_abundance"] = values.mean(axis=0, dtype=float)
        if areas is not None:
            parts = strips(len(values), values.shape[1])
            table["hectares"] = sum(
                areas.at(scene.positions[part]) @ values[part] for part in parts
            )
        tables[scene.name] = table
    return by_scene(abundances.data, tables)


def by_scene(data: Dataset, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The scenes' tables as one. If `data` is several scenes, a first column names them."""
    if not data.scene.stack:
        return next(iter(tables.values()))
    whole = pd.concat(tables.values(), ignore_index=True)
    whole.insert(0, "scene", np.repeat(list(tables), [len(table) for table in tables.values()]))
    return whole
