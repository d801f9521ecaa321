"""Where a scene's pixels lie, in its own projection or in another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.data.geolocation import Geolocation
from ppx.data.georeference import Georeference
from ppx.errors import PpxError
from ppx.gdal import is_geographic, projected, projection_name
from ppx.reading.base.contents import Contents

PIXELS = Georeference(None, (1, 0, 0, 0, 1, 0))
"""The place of an image in its own columns and rows."""
_LATTICE = 33
"""Points along each side of a scene: enough to follow a swath's bends and a projection's."""


class ElsewhereError(PpxError):
    """Labels or a mask lie wholly off a scene."""


@dataclass(frozen=True, eq=False)
class Ground:
    """Points are arrays of points x 2, with x (or the column) first."""

    shape: tuple[int, int]
    place: Georeference | Geolocation

    @classmethod
    def of(cls, image: Contents) -> "Ground":
        assert image.scene_shape is not None
        return cls(image.scene_shape, image.georeference or image.geolocation or PIXELS)

    @property
    def is_placed(self) -> bool:
        return self.place is not PIXELS

    def to_map(self, pixels: np.ndarray, crs: str | None = None) -> np.ndarray:
        return projected(np.column_stack(self.place.to_map(*pixels.T)), self.place.crs, crs)

    def to_pixels(self, points: np.ndarray, crs: str | None = None) -> np.ndarray:
        own = projected(points, crs, self.place.crs)
        own[:, 0] += self.turns(own[:, 0], self.place.crs)
        return np.column_stack(self.place.to_pixels(*own.T))

    def turns(self, x: np.ndarray, crs: str | None) -> np.ndarray:
        """The multiples of 360 that bring longitudes in `crs` to the scene's side of the Earth."""
        if not is_geographic(crs):
            return np.zeros(len(x))
        return np.nan_to_num(360 * np.round((self.bounds(crs)[::2].mean() - x) / 360))

    @cached_property
    def lattice(self) -> np.ndarray:
        """Pixel coordinates all over the scene, and along its edges."""
        across, down = (np.linspace(0, length, _LATTICE) for length in self.shape[::-1])
        return np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)

    def bounds(self, crs: str | None = None) -> np.ndarray:
        """The least x and y, then the greatest. NaN if `crs` does not reach the scene."""
        return bounds_of(self.to_map(self.lattice, crs))

    def extent(self, crs: str | None = None) -> str:
        """In words, and in `crs` too if that is another."""
        if not self.is_placed:
            return f"{self.shape[0]} rows x {self.shape[1]} columns, with no map position"
        own = extent(self.bounds(), self.place.crs)
        other = extent(self.bounds(crs), crs) if crs and self.place.crs else own
        return own if other == own or "nan" in other else f"{own}, which is {other}"


def bounds_of(points: np.ndarray) -> np.ndarray:
    known = points[np.isfinite(points).all(axis=1)]
    return np.r_[known.min(axis=0), known.max(axis=0)] if len(known) else np.full(4, np.nan)


def extent(bounds: np.ndarray, crs: str | None) -> str:
    left, bottom, right, top = (f"{value:.7g}" for value in bounds)
    system = projection_name(Georeference(crs, ()))
    return f"x {left} to {right}, y {bottom} to {top} ({system})"
