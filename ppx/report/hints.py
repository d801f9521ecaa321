"""What a view says of an artist beyond its looks, for the page and the figure's CSV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ppx.report.scene_grid import SceneGrid

A = TypeVar("A", bound=Artist)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A pixel's spectrum, and the scene's mean to set it against."""

    name: str
    positions: np.ndarray
    axis_name: str
    values: np.ndarray
    mean: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class SampleSpectra:
    """The spectrum of each point of a series, as points x bands."""

    names: Sequence[str]
    positions: np.ndarray
    axis_name: str
    values: np.ndarray
    rows: np.ndarray
    """Each point's place in `names` and `values`, which several series may share."""
    median: np.ndarray


@dataclass(frozen=True, eq=False)
class PixelValues:
    """What the picture of a scene stands for. With `names`, each value is an index into them."""

    quantity: str = "value"
    values: np.ndarray | None = None
    names: Sequence[str] = ()


@dataclass
class Hints:
    numbers: Mapping[str, ArrayLike] | None = None
    full_name: str | None = None
    step: int | None = None
    spectrum: Spectrum | None = None
    spectra: SampleSpectra | None = None
    line_names: Sequence[str] = ()
    """Of a collection of lines of one colour and one length: what the pointer tells of each."""
    pixels: PixelValues | None = None
    """Of an image that shows a scene."""
    grid: SceneGrid | None = None
    """Of axes whose units are a scene's columns and rows."""
    to_map: tuple[float, float] | None = None
    """Of one axis of those: its ticks read `scale * pixel + offset`."""


_hints: WeakKeyDictionary[Artist, Hints] = WeakKeyDictionary()


def hints_of(artist: Artist) -> Hints:
    return _hints.setdefault(artist, Hints())


def with_numbers(artist: A, numbers: Mapping[str, ArrayLike]) -> A:
    """Give the columns that `artist` stands for, with a row a point or a box.

    Lines, points, bars and matrices need this only where their coordinates do not say it all.
    """
    hints_of(artist).numbers = numbers
    return artist


def with_name(artist: A, name: str) -> A:
    """Give the whole name of a series whose label is shortened."""
    hints_of(artist).full_name = name
    return artist


def tell_points(axes: Axes, x: ArrayLike, y: ArrayLike, numbers: Mapping[str, ArrayLike]) -> Line2D:
    """One unseen series that tells the `numbers` of points which several guides draw."""
    return with_numbers(axes.plot(x, y, " ")[0], numbers)


def as_guide(artist: A) -> A:
    """Mark a line or a point that only guides the eye, and so has no numbers."""
    return with_numbers(artist, {})


def in_step(artist: A, step: int, shown: int) -> A:
    """Show `artist` at one of its panel's `steps`. Pictures hold the step `shown`."""
    hints_of(artist).step = step
    artist.set_visible(step == shown)
    return artist


def with_spectrum(marker: A, spectrum: Spectrum) -> A:
    """Have the page show `spectrum` when the pointer is on `marker`."""
    hints_of(marker).spectrum = spectrum
    return as_guide(marker)


def with_spectra(points: A, spectra: SampleSpectra) -> A:
    """Have the page show the spectrum of whichever of `points` the pointer is on."""
    hints_of(points).spectra = spectra
    return points
