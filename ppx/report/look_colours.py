"""The colours of `ppx look`: by class, or by fifths of the trait, the same in all its figures."""

from dataclasses import dataclass

import matplotlib
import numpy as np

from ppx.data.dataset import Dataset
from ppx.look.components import evenly_spaced
from ppx.report.class_figures import shortened
from ppx.report.style import colour, plain_number
from ppx.writing.palette import class_colours

ODD = "#c4001a"
_UNKNOWN = "#b9c4d0"
_PARTS_OF_A_TRAIT = 5


@dataclass(frozen=True, eq=False)
class Series:
    """Samples of one colour. One without a name has no entry in a legend."""

    name: str
    shade: str
    rows: np.ndarray


def series_of(samples: Dataset) -> list[Series]:
    """Those of no class or value first, so that they lie lowest."""
    if samples.trait is not None and np.isfinite(samples.trait).any():
        rest = Series("not measured", _UNKNOWN, np.flatnonzero(np.isnan(samples.trait)))
        found = [rest, *_by_trait(samples.trait)]
    elif samples.labels is not None:
        rest = Series("no label", _UNKNOWN, np.flatnonzero(samples.labels < 0))
        found = [rest, *_by_class(samples.labels, samples.class_names)]
    else:
        found = [Series("", colour(0), np.arange(samples.n_samples))]
    return [each for each in found if len(each.rows)]


def some_of_each(samples: Dataset, most: int) -> np.ndarray:
    """About `most` rows to draw, with each colour's share of them, and a few of the rarest."""
    share = most / samples.n_samples
    counts = ((each.rows, max(int(share * len(each.rows)), 3)) for each in series_of(samples))
    return np.sort(np.concatenate([evenly_spaced(rows, count) for rows, count in counts]))


def _by_class(labels: np.ndarray, names: tuple[str, ...]) -> list[Series]:
    shades = [matplotlib.colors.to_hex(shade / 255) for shade in class_colours(len(names))]
    return [
        Series(shortened(name), shade, np.flatnonzero(labels == code))
        for code, (name, shade) in enumerate(zip(names, shades, strict=True))
    ]


def _by_trait(trait: np.ndarray) -> list[Series]:
    edges = np.unique(np.nanquantile(trait, np.linspace(0, 1, _PARTS_OF_A_TRAIT + 1)[1:-1]))
    parts = np.where(np.isnan(trait), -1, np.searchsorted(edges, trait))
    scale = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(edges) + 1))
    found = []
    for part in np.unique(parts[parts >= 0]):
        rows = np.flatnonzero(parts == part)
        ends = dict.fromkeys(plain_number(end, 3) for end in (trait[rows].min(), trait[rows].max()))
        found.append(Series(" to ".join(ends), matplotlib.colors.to_hex(scale[part]), rows))
    return found


def colour_caption(samples: Dataset) -> str:
    if samples.trait is not None:
        return f" Colour stands for {samples.trait_name}."
    return ""
