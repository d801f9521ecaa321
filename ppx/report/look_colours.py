"""The colours of `ppx look`: by class, or by fifths of the trait, the same in all its figures."""

from dataclasses import dataclass
from itertools import cycle

import matplotlib
import numpy as np
from matplotlib.colors import to_hex

from ppx.look.components import evenly_spaced
from ppx.look.marks import Marks, TraitMarks
from ppx.report.class_figures import MARKERS, shortened
from ppx.report.style import colour
from ppx.writing.palette import class_colours

ODD = "#c4001a"
_UNKNOWN = "#b9c4d0"


@dataclass(frozen=True, eq=False)
class Series:
    """Samples of one colour. One without a name has no entry in a legend."""

    name: str
    rows: np.ndarray
    shade: str
    marker: str = "o"


@dataclass(frozen=True, eq=False)
class Colouring:
    """The `series` in the order of drawing, and what a caption must add to their legend."""

    series: list[Series]
    caption: str = ""

    @classmethod
    def of(cls, marks: Marks) -> "Colouring":
        parts, unknown = marks.parts(), np.flatnonzero(~marks.is_known)
        if not parts:
            return cls([Series("", unknown, colour(0))])
        shades, markers, caption = class_colours(len(parts)) / 255, MARKERS, ""
        if isinstance(marks, TraitMarks):
            shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(parts)))
            markers, caption = "o", f" Colour stands for {marks.name}."
        series = [Series("not known", unknown, _UNKNOWN)] + [
            Series(shortened(name), rows, to_hex(shade), marker)
            for (name, rows), shade, marker in zip(parts, shades, cycle(markers), strict=False)
        ]
        return cls([each for each in series if len(each.rows)], caption)

    def some_of_each(self, most: int) -> np.ndarray:
        """About `most` rows to draw, with each colour's share of them, and a few of the rarest."""
        share = most / sum(len(each.rows) for each in self.series)
        counts = ((each.rows, max(int(share * len(each.rows)), 3)) for each in self.series)
        return np.sort(np.concatenate([evenly_spaced(rows, count) for rows, count in counts]))
