"""The scenes of some data, and the area of their pixels on the ground."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.geolocation import Geolocation
from ppx.data.parts import Georeference, Scene
from ppx.gdal import WGS84, gdal, projected
from ppx.notes import note

_LATTICE = 17  # places a side at which areas are measured; between them they vary smoothly
_TRUE_WITHIN = 0.01
"""A projection's own areas are kept if they are this near the ground's, as UTM's and those of
national grids are. They are then the ones that a GIS gives."""
_HECTARE = 1e4
DECIMALS = 10
"""Of hectares in tables: a square millimetre, which hides the rounding of sums."""


def scenes_of(data: Dataset) -> list[tuple[Dataset, slice]]:
    """Each scene in its own rows and place, and which samples it holds. A mosaic is one scene."""
    if data.scene.stack:
        return [(own, rows) for own, rows in data.unstacked() if own.n_samples]
    return [(data, slice(0, data.n_samples))]


def place_of(scene: Scene) -> Georeference | Geolocation | None:
    return scene.georeference or scene.geolocation


@dataclass(frozen=True, eq=False)
class PixelAreas:
    """The hectares of a scene's pixels, on a `lattice` that spans it. One value serves for all."""

    shape: tuple[int, int]
    lattice: np.ndarray

    @classmethod
    def of(cls, data: Dataset) -> "PixelAreas | None":
        """Of one scene. None, with a note that says why, if its pixels have no known size."""
        assert data.scene_shape is not None
        place = place_of(data.scene)
        if reason := _why_unknown(place):
            note(f"Areas are in pixels, as {data.name} {reason}.")
            return None
        assert place is not None
        on_ground, on_map = _on_ground(place, data.scene_shape), _on_map(place)
        is_known = np.isfinite(on_ground)
        if on_map is not None and np.allclose(on_ground[is_known], on_map, rtol=_TRUE_WITHIN):
            return cls(data.scene_shape, np.array([[on_map]]))
        if not is_known.any():
            note(f"Areas are in pixels, as the coordinates of {data.name} lie off the Earth.")
            return None
        usual = np.median(on_ground[is_known])
        if on_map is not None:
            note(
                f"The projection of {data.name} shows areas at {on_map / usual:.2f} times their "
                "size. The hectares are those on the ground."
            )
        return cls(data.scene_shape, np.where(is_known, on_ground, usual))

    @property
    def varies(self) -> bool:
        return self.lattice.size > 1

    @property
    def usual(self) -> float:
        return float(np.median(self.lattice))

    def at(self, positions: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        if not self.varies:
            return np.broadcast_to(self.lattice[0, 0], positions.shape)
        pixels = np.array(np.divmod(positions, self.shape[1]))
        steps = (_LATTICE - 1) / np.maximum(np.array(self.shape) - 1, 1)
        return map_coordinates(self.lattice, pixels * steps[:, None], order=1, mode="nearest")


def hectares_at(data: Dataset, rows: np.ndarray) -> np.ndarray | None:
    """Of the samples `rows`, with NaN in a scene of no known size. None if every scene is such."""
    hectares, any_known = np.full(len(rows), np.nan), False
    for scene, held in scenes_of(data):
        if (areas := PixelAreas.of(scene)) is not None:
            own = (rows >= held.start) & (rows < held.stop)
            hectares[own], any_known = areas.at(scene.positions[rows[own] - held.start]), True
    return hectares if any_known else None


def _why_unknown(place: Georeference | Geolocation | None) -> str:
    if place is None:
        return "has no map position"
    if not place.crs:
        return "names no projection"
    with gdal() as rasterio:
        crs = rasterio.crs.CRS.from_user_input(place.crs)
    if not (crs.is_projected or crs.is_geographic):
        return "has coordinates that are not tied to the Earth"
    return ""


def _on_map(place: Georeference | Geolocation) -> float | None:
    """A pixel's hectares by the projection's own lengths, if it has any."""
    from affine import Affine

    with gdal() as rasterio:
        crs = rasterio.crs.CRS.from_user_input(place.crs)
        if not (isinstance(place, Georeference) and crs.is_projected):
            return None
        metres = crs.linear_units_factor[1]
    return abs(Affine(*place.transform).determinant) * metres**2 / _HECTARE


def _on_ground(place: Georeference | Geolocation, shape: tuple[int, int]) -> np.ndarray:
    """The lattice of areas, from the steps between pixels' centres in an equal-area projection."""
    down, across = (np.linspace(0.5, max(length - 1.5, 0.5), _LATTICE) for length in shape)
    column, row = (each.ravel() for each in np.meshgrid(across, down))
    points = np.column_stack(
        place.to_map(np.r_[column, column + 1, column], np.r_[row, row, row + 1])
    )
    degrees = projected(points, place.crs, f"EPSG:{WGS84}")
    degrees[np.abs(degrees[:, 1]) > 90] = np.nan
    known = degrees[np.isfinite(degrees).all(axis=1)]
    if len(known) == 0:
        return np.full((_LATTICE, _LATTICE), np.nan)
    longitude, latitude = known[len(known) // 2]
    with gdal() as rasterio:
        centred = {"proj": "laea", "lon_0": longitude, "lat_0": latitude, "datum": "WGS84"}
        equal_area = rasterio.crs.CRS.from_dict(centred).to_wkt()
    here, right, below = np.split(projected(degrees, f"EPSG:{WGS84}", equal_area), 3)
    (a, d), (b, e) = (right - here).T, (below - here).T
    return np.abs(a * e - b * d).reshape(_LATTICE, _LATTICE) / _HECTARE
