"""A scene's place on a map grid."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from affine import Affine


@dataclass(frozen=True)
class Georeference:
    """A scene's place: a projection as WKT, and the affine map of its pixels' corners.

    `transform = (a, b, c, d, e, f)` gives `x = a column + b row + c`, `y = d column + e row + f`.
    """

    crs: str | None
    transform: tuple[float, ...]

    @property
    def affine(self) -> "Affine":
        from affine import Affine  # a table needs none

        return Affine(*self.transform)

    def to_map(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.affine @ (column, row)  # type: ignore[operator, return-value]

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fractional columns and rows, from the outer corner of the first pixel.

        `~Affine` multiplies by a rounded reciprocal, which can move a point on a pixel's edge into
        the pixel before. Dividing last does not.
        """
        a, b, c, d, e, f = self.transform
        area = a * e - b * d or np.nan
        return (e * (x - c) - b * (y - f)) / area, (a * (y - f) - d * (x - c)) / area

    def moved(self, row: int, column: int) -> "Georeference":
        """The same grid, beginning at another of its pixels."""
        a, b, _, d, e, _ = self.transform
        x, y = self.affine @ (column, row)
        return Georeference(self.crs, (a, b, x, d, e, y))
