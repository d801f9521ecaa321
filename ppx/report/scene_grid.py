"""A scene's size and place on the ground, as far as its pictures need them."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ppx.data.dataset import Dataset
    from ppx.data.geolocation import Geolocation
    from ppx.data.parts import Georeference
    from ppx.verdicts.record import Record

_EARTH_RADIUS = 6_371_000.0
"""In metres. A sphere is within 0.6% of the ellipsoid, which no scale bar shows."""


@dataclass(frozen=True)
class SceneGrid:
    """Rows and columns, with their map coordinates and their scale where those are known."""

    shape: tuple[int, int]
    transform: tuple[float, ...] | None = None
    """That of `Georeference`: from the column and row of a pixel's corner to x and y."""
    is_geographic: bool = False
    metres_per_pixel: float | None = None
    """On the ground, along a row in the middle of the scene."""

    @classmethod
    def of(cls, record: "Record") -> "SceneGrid | None":
        """That of a job's data. A table has none, nor has a job of ppx 0.2."""
        stored = (record.content["data"] or {}).get("grid")
        return cls(**stored) if stored else None

    @classmethod
    def of_data(cls, data: "Dataset") -> "SceneGrid | None":
        if data.scene_shape is None:
            return None
        place = data.georeference or data.scene.geolocation
        if place is None or data.scene.stack:  # each scene of a stack lies elsewhere
            return cls(data.scene_shape)
        from ppx.gdal import is_geographic

        transform = tuple(data.georeference.transform) if data.georeference else None
        metres = _metres_per_pixel(place, data.scene_shape)
        return cls(data.scene_shape, transform, is_geographic(place.crs), metres)

    @property
    def is_north_up(self) -> bool:
        """Whether x depends on the column alone, and y on the row."""
        return self.transform is not None and self.transform[1] == self.transform[3] == 0

    @property
    def coordinate_names(self) -> tuple[str, str]:
        return ("longitude", "latitude") if self.is_geographic else ("easting", "northing")


def stored_grid(data: "Dataset") -> dict[str, object] | None:
    """What a job keeps of its data's grid, for `SceneGrid.of`."""
    grid = SceneGrid.of_data(data)
    return asdict(grid) if grid else None


def _metres_per_pixel(place: "Georeference | Geolocation", shape: tuple[int, int]) -> float | None:
    """Measured on the globe, as a projection's own unit may be feet, degrees or stretched."""
    from ppx.gdal import is_geographic, projected

    columns = shape[1] // 2 + np.array([0.0, 1.0])
    ends = np.column_stack(place.to_map(columns, np.full(2, shape[0] / 2)))
    degrees = projected(ends, place.crs, "EPSG:4326")
    if not is_geographic(place.crs) and np.array_equal(degrees, ends):  # not tied to the Earth
        return None
    (east, north), latitude = np.radians(degrees[1] - degrees[0]), np.radians(degrees[0, 1])
    metres = _EARTH_RADIUS * float(np.hypot(east * np.cos(latitude), north))
    return metres if metres > 0 else None
