"""What a `Dataset` knows beside its values: its axis, samples, scene and origin."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ppx.data.georeference import Georeference as Georeference
from ppx.data.units import AxisUnit

if TYPE_CHECKING:
    from ppx.data.geolocation import Geolocation

Quantity = Literal["reflectance", "absorbance", "transmittance", "radiance"]
"""What a user may say that the values are. A file may name others, such as raw counts."""


@dataclass(frozen=True, eq=False)
class Axis:
    """The good bands."""

    bands: np.ndarray
    """Each one's number in the file, from 0."""
    wavelengths: np.ndarray
    """In nm, in the file's order; the band numbers where `has_wavelengths` is false."""
    has_wavelengths: bool = True
    fwhm: np.ndarray | None = None
    """The widths in nm, where the file gives them."""
    splices: tuple[float, ...] | None = None
    """Where one detector hands over to the next, in nm, where the file says."""
    file_bands: int | None = None
    """How many the file holds, good or not."""
    came_in_wavenumbers: bool = False

    @property
    def unit(self) -> AxisUnit:
        """The unit in which the user knows the bands, and is shown them."""
        if not self.has_wavelengths:
            return "index"
        return "cm-1" if self.came_in_wavenumbers else "nm"

    @property
    def n_in_file(self) -> int:
        return int(self.file_bands or self.bands.max() + 1)

    def chosen(self, kept: np.ndarray) -> "Axis":
        fwhm = None if self.fwhm is None else self.fwhm[kept]
        return replace(self, bands=self.bands[kept], wavelengths=self.wavelengths[kept], fwhm=fwhm)


@dataclass(frozen=True, eq=False)
class Samples:
    """The valid samples. Each array has an entry a sample."""

    positions: np.ndarray
    """The row in the source, ascending. In a scene, `row * columns + column`."""
    labels: np.ndarray | None = None
    """The index into `class_names`, or -1 for no label."""
    class_names: tuple[str, ...] = ()
    class_numbers: tuple[int, ...] = ()
    """Each class's value in the label image, where the labels came from one."""
    labels_are_drawn: bool = False
    """Whether they came from points or polygons, and so say nothing of other pixels."""
    trait: np.ndarray | None = None
    """A measured number to predict, or NaN for none."""
    trait_name: str = ""
    groups: np.ndarray | None = None
    """The plant, site or date, as text."""
    sample_names: np.ndarray | None = None
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    """A table's columns that are not bands."""
    ids: np.ndarray | None = None
    """A table's identities, fixed when it is read. Ask `Dataset.sample_ids` for them."""

    @property
    def is_known(self) -> np.ndarray:
        """A mask of those with a value of the trait, or without a trait, with a label."""
        if self.trait is not None:
            return ~np.isnan(self.trait)
        return np.zeros(len(self.positions), bool) if self.labels is None else self.labels >= 0

    def group_codes(self) -> np.ndarray | None:
        """Each sample's place among the sorted groups. A scene's come in runs, sorted as one."""
        if self.groups is None or len(self.groups) == 0:
            return None
        begins = np.r_[True, self.groups[1:] != self.groups[:-1]]
        return np.unique(self.groups[begins], return_inverse=True)[1][np.cumsum(begins) - 1]

    def chosen(self, rows: np.ndarray | slice) -> "Samples":
        arrays = {key: each for key, each in vars(self).items() if isinstance(each, np.ndarray)}
        known: dict[str, Any] = {key: values[rows] for key, values in arrays.items()}
        columns = {title: cells[rows] for title, cells in self.columns.items()}
        return replace(self, columns=columns, **known)


@dataclass(frozen=True, eq=False)
class Scene:
    """Rows x columns, and where they lie. A table has neither."""

    scene_shape: tuple[int, int] | None = None
    georeference: Georeference | None = None
    geolocation: "Geolocation | None" = None
    """In its place, for a swath or an image with control points."""
    stack: "tuple[tuple[str, int, Scene], ...]" = ()
    """If it is several scenes, one below the other: each one's name, first row and own place."""


@dataclass(frozen=True, eq=False)
class Origin:
    """Where the data came from, and what was done to it on the way."""

    notes: tuple[str, ...] = ()
    format: str | None = None
    files: tuple[str, ...] = ()
    """All that were read, which no output may overwrite."""
    quantity: str | None = None
    """Such as reflectance or absorbance, where the file or the user says. It is never guessed."""
    file_samples: int | None = None
    """How many the file holds, valid or not."""
    scale: float | None = 1.0
    """What the stored values were divided by. None if no one number says it."""
    file_range: tuple[float, float] | None = None
    label_variables: Mapping[str, int] | None = None
    """The file's variables that could be labels, with their numbers of classes."""
    extra: Mapping[str, Any] = field(default_factory=dict)
    """A plugin's own entries in `metadata`."""
    excluded: tuple[str, ...] = ()
    """The entries of `dataset.exclude`."""
