"""Where a scene lies when no affine map says so: a swath, or an image with control points.

Both kinds have `crs`, `to_map`, `to_pixels` and `window`. Pixel coordinates are fractional, and
(0, 0) is the outer corner of the first pixel, as in a `Georeference`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.data.georeference import Georeference

if TYPE_CHECKING:
    from rasterio.transform import GCPTransformer, RPCTransformer
    from scipy.spatial import KDTree

Pair = tuple[np.ndarray, np.ndarray]

_TOLERANCE = 2.0
"""How far, in usual pixels, a place may lie from the nearest centre and still be that pixel's."""
_FIT_POINTS = 10_000
"""Pixels from which the usual step on the ground is fitted. More would not change it."""


@dataclass(frozen=True, eq=False)
class Lookup:
    """A map grid, and for each of its cells the scene's pixel (`row * columns + column`) or -1."""

    grid: Georeference
    positions: np.ndarray


@dataclass(frozen=True, eq=False)
class Swath:
    """`x` and `y` (rows x columns) are each pixel's centre in `crs`, or NaN where it is unknown."""

    crs: str
    x: np.ndarray
    y: np.ndarray
    table: Lookup | None = None
    """The maker's own, where the product has one."""

    def to_map(self, column: np.ndarray, row: np.ndarray) -> Pair:
        """From the centre of the pixel that holds each place, or of the nearest at the edge."""
        at = np.array([column, row], dtype=float)
        pixel = np.clip(np.floor(at).T, 0, np.array(self.x.shape[::-1]) - 1).T.astype(int)
        dx, dy = self._steps @ (at - pixel - 0.5)
        return self.x[pixel[1], pixel[0]] + dx / self._squeeze, self.y[pixel[1], pixel[0]] + dy

    def to_pixels(self, x: np.ndarray, y: np.ndarray, radius: float = np.inf) -> Pair:
        """The column and the row of each place: inside the pixel whose centre is nearest.

        Beyond the swath's edges they run on, below 0 or past its size. Places farther than `radius`
        pixels from every centre give NaN, which is much quicker to find.
        """
        tree, known = self._centres
        places = self._flat(np.ravel(x), np.ravel(y))
        found = np.flatnonzero(np.isfinite(places).all(axis=1))
        distance, nearest = tree.query(places[found], distance_upper_bound=radius * self._spacing)
        is_near = np.isfinite(distance)
        found, nearest, distance = found[is_near], nearest[is_near], distance[is_near]
        pixel = np.column_stack(np.divmod(known[nearest], self.x.shape[1])[::-1])
        offset = (places[found] - tree.data[nearest]) @ np.linalg.pinv(self._steps).T
        has_neighbour = np.where(offset < 0, pixel > 0, pixel < np.array(self.x.shape[::-1]) - 1)
        is_held = has_neighbour & (distance < _TOLERANCE * self._spacing)[:, None]
        result = np.full_like(places, np.nan)
        result[found] = pixel + 0.5 + np.where(is_held, np.clip(offset, -0.4999, 0.4999), offset)
        return result[:, 0].reshape(np.shape(x)), result[:, 1].reshape(np.shape(x))

    def window(self, rows: slice, columns: slice) -> "Swath":
        """That of a part of the scene. Its maps keep the maker's grid, cut to the part."""
        x, y, table = self.x[rows, columns], self.y[rows, columns], self.table
        if table is not None:
            renumbered = np.full(self.x.size + 1, -1, dtype=np.int32)
            image = renumbered[:-1].reshape(self.x.shape)  # the last entry serves empty cells
            image[rows, columns] = np.arange(x.size).reshape(x.shape)
            table = _trimmed(Lookup(table.grid, renumbered[table.positions]))
        return Swath(self.crs, x, y, table)

    @cached_property
    def lookup(self) -> Lookup:
        """The maker's table, or else nearest pixels on a north-up grid.

        A cell's diagonal is a pixel's side, so that each pixel shows at its centre, however turned.
        """
        if self.table is not None:
            return self.table
        height = float(np.hypot(*self._steps).min() / np.sqrt(2))
        width = height / self._squeeze
        left, top = np.nanmin(self.x) - width, np.nanmax(self.y) + height
        x = np.arange(left + width / 2, np.nanmax(self.x) + width, width)
        y = np.arange(top - height / 2, np.nanmin(self.y) - height, -height)
        positions = np.empty((len(y), len(x)), dtype=np.int32)
        for first in range(0, len(y), 256):
            east, north = np.meshgrid(x, y[first : first + 256])
            column, row = np.floor(self.to_pixels(east, north, _TOLERANCE))
            inside = (column >= 0) & (column < self.x.shape[1]) & (row >= 0) & (row < len(self.x))
            positions[first : first + 256] = np.where(inside, row * self.x.shape[1] + column, -1)
        grid = Georeference(self.crs, (width, 0.0, float(left), 0.0, -height, float(top)))
        return _trimmed(Lookup(grid, positions)) or Lookup(grid, positions)

    @cached_property
    def _is_geographic(self) -> bool:
        return self.crs.lstrip().upper().startswith(("GEOGCS", "GEOGCRS"))

    @cached_property
    def _squeeze(self) -> float:
        """The length of a unit of x on the ground, in units of y."""
        return float(np.cos(np.radians(np.nanmean(self.y)))) if self._is_geographic else 1.0

    @cached_property
    def _middle(self) -> float:
        return float(np.nanmean(self.x))

    def _flat(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Places x 2, in which distances are true. Longitudes are taken on the swath's side."""
        if self._is_geographic:
            x = x - 360 * np.round((x - self._middle) / 360)
        return np.column_stack([x * self._squeeze, y]).astype(float)

    @cached_property
    def _centres(self) -> tuple["KDTree", np.ndarray]:
        """A search tree of the known centres, and their pixels."""
        from scipy.spatial import KDTree

        known = np.flatnonzero(np.isfinite(self.x + self.y))
        places = self._flat(self.x.flat[known], self.y.flat[known])
        return KDTree(places, balanced_tree=False, compact_nodes=False), known

    @cached_property
    def _steps(self) -> np.ndarray:
        """The usual step on the ground (x above y) to the next column, and to the next row."""
        known = np.flatnonzero(np.isfinite(self.x + self.y))
        some = known[np.linspace(0, len(known) - 1, min(len(known), _FIT_POINTS)).astype(int)]
        pixels = np.column_stack(np.divmod(some, self.x.shape[1])[::-1])
        places = self._flat(self.x.flat[some], self.y.flat[some])
        steps = np.linalg.lstsq(pixels - pixels.mean(axis=0), places - places.mean(axis=0))[0].T
        if 1 in self.x.shape:  # a single line: take its pixels as square
            along = steps.sum(axis=1)
            steps[:, int(len(self.x) == 1)] = along[1], -along[0]
        return steps

    @property
    def _spacing(self) -> float:
        return float(np.hypot(*self._steps).max())


def _trimmed(table: Lookup) -> Lookup | None:
    """Without its empty margins. None if that is all of it."""
    rows, columns = (np.flatnonzero((table.positions >= 0).any(axis=k)) for k in (1, 0))
    if len(rows) == 0:
        return None
    left, top = int(columns[0]), int(rows[0])
    positions = table.positions[top : rows[-1] + 1, left : columns[-1] + 1]
    return Lookup(table.grid.moved(top, left), positions)


@dataclass(frozen=True, eq=False)
class ControlPoints:
    """`points` has a row a point: row, column, x, y, z. A camera model may stand in for them."""

    crs: str | None
    points: np.ndarray
    rpcs: Mapping[str, Any] | None = None
    """Rational polynomial coefficients, under rasterio's names."""

    def to_map(self, column: np.ndarray, row: np.ndarray) -> Pair:
        with self._transformer() as transformer:
            x, y = transformer.xy(row, column, zs=self._height, offset="ul")
        return np.asarray(x), np.asarray(y)

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> Pair:
        with self._transformer() as transformer:
            row, column = transformer.rowcol(x, y, zs=self._height, op=np.positive)
        return np.asarray(column), np.asarray(row)

    def window(self, rows: slice, columns: slice) -> "ControlPoints":
        top, left, rpcs = rows.start or 0, columns.start or 0, self.rpcs
        if rpcs:
            rpcs = {**rpcs, "line_off": rpcs["line_off"] - top, "samp_off": rpcs["samp_off"] - left}
        return replace(self, points=self.points - [top, left, 0, 0, 0], rpcs=rpcs)

    def for_rasterio(self) -> dict[str, Any]:
        """The keywords `gcps` and `rpcs`, as far as there are any."""
        from rasterio.control import GroundControlPoint
        from rasterio.rpc import RPC

        gcps = [GroundControlPoint(*point, id=str(k + 1)) for k, point in enumerate(self.points)]
        return ({"gcps": gcps} if gcps else {}) | ({"rpcs": RPC(**self.rpcs)} if self.rpcs else {})

    @property
    def _height(self) -> float:
        return self.rpcs["height_off"] if self.rpcs else 0.0

    def _transformer(self) -> "GCPTransformer | RPCTransformer":
        from rasterio.transform import GCPTransformer, RPCTransformer

        own = self.for_rasterio()
        return GCPTransformer(own["gcps"]) if "gcps" in own else RPCTransformer(own["rpcs"])


Geolocation = Swath | ControlPoints
