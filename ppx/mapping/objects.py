"""The objects of a scene: plots or crowns that were drawn, or seeds and fruit that are found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.errors import PpxError, suggest
from ppx.mapping.foreground import found_objects
from ppx.mapping.ground import place_of, scenes_of
from ppx.mapping.least_area import LeastArea
from ppx.mapping.outlines import outlined
from ppx.notes import note
from ppx.reading.base.titles import column_named
from ppx.reading.places.covering import cover, extent_of, single_parts
from ppx.reading.places.envi_regions import holds_regions, read_regions
from ppx.reading.places.ground import PIXELS, Ground
from ppx.reading.places.shapes import Shapes
from ppx.reading.places.vector_files import SUFFIXES, read_vector
from ppx.reading.stage1_find import locate
from ppx.wording import counted, listed
from ppx.writing.geopackage import FeatureTable

_SPECK = LeastArea(5, in_hectares=False)
"""Dust and hot pixels are smaller, and an object that is has no pixel free of background."""


@dataclass(frozen=True, eq=False)
class Objects:
    """The samples `rows` of `data` belong to the `owners`, which count the `names` from 0.

    A drawn object that lies in several scenes is one object in each. Drawn objects may overlap.
    """

    data: Dataset
    names: np.ndarray
    rows: np.ndarray
    owners: np.ndarray
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    files: tuple[str, ...] = ()

    @classmethod
    def found(cls, data: Dataset, least: LeastArea | None) -> "Objects":
        """Those on a plain background, numbered from 1 in each scene."""
        names, rows, owners, edges = list[str](), [], [], []
        for scene, held in scenes_of(data):
            image = found_objects(scene, (least or _SPECK).pixels(scene))
            numbers, all_numbers = image.ravel()[scene.positions], np.arange(image.max()) + 1
            rows.append(held.start + np.flatnonzero(numbers))
            owners.append(len(names) + numbers[numbers > 0] - 1)
            edges.append(np.isin(all_numbers, np.r_[image[[0, -1]].flat, image[:, [0, -1]].flat]))
            names += map(str, all_numbers)
        attributes = {"cut_by_edge": np.concatenate(edges)}
        return cls(data, np.array(names, object), np.hstack(rows), np.hstack(owners), attributes)

    @classmethod
    def drawn(cls, data: Dataset, given: str, least: LeastArea | None) -> "Objects":
        """The features of a vector file. `FILE:COLUMN` says which column names them."""
        shapes = _read_shapes(given)
        names, pairs = _names(shapes), _covered(shapes, data)
        is_covered = np.isin(np.arange(len(names)), [f for own, _ in pairs for f in set(own[:, 0])])
        if not is_covered.any():
            scene = scenes_of(data)[0][0]
            raise PpxError(
                f"No object of {shapes.name} lies on valid pixels of {data.name}. They cover "
                f"{extent_of(shapes)}, and the scene {_ground(scene).extent(shapes.crs)}."
            )
        _note_left_out(names[~is_covered], "outside the scene or on no-data")
        features, rows, owners = _numbered(pairs, least)
        if len(features) == 0:
            raise PpxError(f"Every object of {shapes.name} is smaller than --min-area. Lower it.")
        is_small = is_covered & ~np.isin(np.arange(len(names)), features)
        _note_left_out(names[is_small], "smaller than --min-area")
        attributes = {title: cells[features] for title, cells in shapes.columns.items()}
        return cls(data, names[features], rows, owners, attributes, tuple(map(str, shapes.files)))

    def mean_spectra(self) -> np.ndarray:
        """Objects x bands, from one pass over their pixels."""
        from scipy.sparse import csc_array

        pixels, columns = np.unique(self.rows, return_inverse=True)
        shares = csc_array((1 / np.bincount(self.owners)[self.owners], (self.owners, columns)))
        spectra, done = np.zeros((len(self.names), self.data.n_bands)), 0
        for block in self.data.subset(pixels).blocks(progress="Averaging the objects"):
            spectra += shares[:, done : done + len(block)] @ block
            done += len(block)
        return spectra

    def features(self, table: pd.DataFrame) -> FeatureTable:
        """`table`, which has a row an object, with the outline of each one's pixels."""
        if len(np.unique(self.rows)) == len(self.rows):
            return outlined(table, self.data, self.rows, self.owners)
        members = [self.rows[self.owners == number] for number in range(len(table))]
        singly = [outlined(table[:1], self.data, rows, 0 * rows) for rows in members]
        geometries = np.concatenate([each.geometries for each in singly])
        scenes = np.concatenate([each.scenes for each in singly])
        return FeatureTable(table, geometries, singly[0].projections, scenes)


def _read_shapes(given: str) -> Shapes:
    location = locate(given)
    if location.path.suffix.lower() in SUFFIXES:
        return read_vector(location, None)
    if holds_regions(location.path):
        return read_regions(location, None)
    raise PpxError(
        f"--objects takes auto, or polygons in a GeoPackage, a Shapefile, GeoJSON or ENVI regions. "
        f"{location.path.name} is none of these."
    )


def _names(shapes: Shapes) -> np.ndarray:
    """From the column that was named, or the first that tells all apart, or else by counting."""
    if shapes.column:
        title = column_named(shapes.columns, shapes.column)
        if title is None:
            known = suggest(shapes.column, shapes.columns)
            raise PpxError(f"{shapes.name} has no column '{shapes.column}'. {known}")
        return np.asarray(shapes.columns[title], dtype=object)
    for cells in shapes.columns.values():
        is_measured = any("." in cell and cell.replace(".", "").isdecimal() for cell in cells)
        if all(cells) and len(set(cells)) == len(cells) and not is_measured:
            return np.asarray(cells, dtype=object)
    return np.array([str(number + 1) for number in range(len(shapes.geometries))], dtype=object)


def _ground(scene: Dataset) -> Ground:
    assert scene.scene_shape is not None
    return Ground(scene.scene_shape, place_of(scene.scene) or PIXELS)


def _covered(shapes: Shapes, data: Dataset) -> list[tuple[np.ndarray, Dataset]]:
    """For each scene, the pairs of a feature and a sample of `data` under it."""
    parts, features = single_parts(shapes)
    if len(parts) == 0:
        raise PpxError(f"{shapes.name} holds no polygons or points.")
    found = []
    for scene, held in scenes_of(data):
        under = cover(shapes, parts, _ground(scene))
        samples = np.minimum(np.searchsorted(scene.positions, under.pixel), scene.n_samples - 1)
        pairs = np.column_stack([features[under.part], held.start + samples])
        found.append((np.unique(pairs[scene.positions[samples] == under.pixel], axis=0), scene))
    return found


def _numbered(
    pairs: list[tuple[np.ndarray, Dataset]], least: LeastArea | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The feature of each object that is large enough, then their samples and those's owners."""
    features, rows, owners = np.empty(0, int), [], []
    for own, scene in pairs:
        is_kept = np.bincount(own[:, 0])[own[:, 0]] >= (least.pixels(scene) if least else 1)
        present, local = np.unique(own[is_kept, 0], return_inverse=True)
        rows.append(own[is_kept, 1])
        owners.append(len(features) + local)
        features = np.r_[features, present]
    return features, np.concatenate(rows), np.concatenate(owners)


def _note_left_out(names: np.ndarray, reason: str) -> None:
    if len(names):
        note(f"Left out {counted(len(names), 'object')} {reason}: {listed(names, 50)}.")
