"""The `Dataset`: spectra that are read in blocks, with all that is known about them."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ppx.errors import PpxError, suggest
from ppx.progress import track

BLOCK_VALUES = 2**21
"""Values in one block: 16 MB as float64, whatever the number of bands."""

Source = Callable[[int, int], np.ndarray]
"""Gives rows `start:stop` of a table, or those pixels of a scene, as samples x good bands."""


@dataclass(frozen=True)
class Georeference:
    """A scene's place: a projection as WKT, and the affine map of its pixels' corners.

    `transform = (a, b, c, d, e, f)` gives `x = a column + b row + c`, `y = d column + e row + f`.
    """

    crs: str | None
    transform: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A table of spectra, or a scene whose samples are its valid pixels, row by row.

    `X`, `y`, `wavelengths`, `bands`, `class_names`, `groups`, `scene_shape`, `notes`, `blocks` and
    `from_array` are public. Nothing is loaded whole until `X` is asked for.
    """

    name: str
    source: Source
    positions: np.ndarray
    """Each sample's row in the source, ascending. In a scene, `row * columns + column`."""
    bands: np.ndarray
    """Each good band's number in the file, from 0."""
    wavelengths: np.ndarray
    """In nm, in the file's order; the band numbers where `has_wavelengths` is false."""
    has_wavelengths: bool = True
    scene_shape: tuple[int, int] | None = None
    georeference: Georeference | None = None
    labels: np.ndarray | None = None
    """Each sample's index into `class_names`, or -1 where it has no label."""
    class_names: tuple[str, ...] = ()
    class_numbers: tuple[int, ...] = ()
    """Each class's value in the label image, where the labels came from one."""
    groups: np.ndarray | None = None
    """Each sample's group (plant, site, date) as text."""
    sample_names: np.ndarray | None = None
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    """What else is known of each sample: a table's columns that are not bands."""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    """What is known of the whole: splice positions, band widths, a simulation's truth."""
    signatures: "Dataset | None" = None
    """Known spectra that come with the data, named by their `sample_names`."""
    default_train: float | None = None
    """The data set's own split: a share below 1, else a count a class."""
    notes: tuple[str, ...] = ()
    parent: "Dataset | None" = None
    """The data that this is a subset of."""

    @classmethod
    def from_array(
        cls,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        wavelengths: ArrayLike | None = None,
        name: str = "array",
        **fields: Any,
    ) -> "Dataset":
        """Wrap samples x bands, or a cube of rows x columns x bands, without copying it.

        `y` has a label for each sample. In a cube's integer label image, 0 means unlabelled.
        """
        values = np.asarray(X)
        if values.ndim not in (2, 3):
            raise PpxError(f"Spectra must have 2 or 3 dimensions, not the shape {values.shape}.")
        if values.ndim == 3:
            fields["scene_shape"] = values.shape[:2]
        flat = values.reshape(-1, values.shape[-1])
        bands = np.arange(flat.shape[1])
        axis = np.asarray(bands if wavelengths is None else wavelengths, dtype=float)
        if axis.shape != bands.shape:
            raise PpxError(f"There are {axis.size} wavelengths for {bands.size} bands.")
        if y is not None:
            fields = _coded(np.ravel(y), len(flat), is_image=values.ndim == 3) | fields
        defaults: dict[str, Any] = {"bands": bands, "has_wavelengths": wavelengths is not None}
        return cls(
            name, ArraySource(flat), np.arange(len(flat)), wavelengths=axis, **defaults | fields
        )

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {self.n_samples} samples x {self.n_bands} bands>"

    @property
    def n_samples(self) -> int:
        return len(self.positions)

    @property
    def n_bands(self) -> int:
        return len(self.bands)

    @cached_property
    def X(self) -> np.ndarray:
        """All valid samples x good bands, as float64."""
        return self.take(np.arange(self.n_samples))

    @property
    def y(self) -> np.ndarray | None:
        """Each sample's class name, "" where it has none. None without labels."""
        return None if self.labels is None else np.array([*self.class_names, ""])[self.labels]

    @property
    def whole(self) -> "Dataset":
        """The data before any subset was taken: a scene with all of its valid pixels."""
        return self if self.parent is None else self.parent

    def blocks(
        self, dtype: DTypeLike | None = np.float64, progress: str | None = None
    ) -> Iterator[np.ndarray]:
        """Yield the samples in order, as blocks of samples x bands that must not be changed.

        With `dtype=None` they keep the source's own type.
        """
        return self._read(self.positions, dtype, progress)

    def take(self, rows: ArrayLike) -> np.ndarray:
        """The samples `rows`, in that order, as float64. Reads only the blocks that hold them."""
        positions = self.positions[np.asarray(rows)]
        order = np.argsort(positions, kind="stable")
        values = np.empty((len(order), self.n_bands))
        done = 0
        for block in self._read(positions[order], np.float64, None):
            values[order[done : done + len(block)]] = block
            done += len(block)
        return values

    def apply(
        self,
        function: Callable[[np.ndarray], np.ndarray],
        dtype: DTypeLike | None = None,
        progress: str | None = None,
    ) -> np.ndarray:
        """`function` of every block, joined: one row a sample."""
        result, done = np.empty(0), 0
        for block in self.blocks(progress=progress):
            part = np.asarray(function(block))
            if done == 0:
                result = np.empty((self.n_samples, *part.shape[1:]), dtype or part.dtype)
            result[done : done + len(part)] = part
            done += len(part)
        return result

    def subset(self, rows: ArrayLike) -> "Dataset":
        """The samples `rows` (indices or a mask) in their present order, keeping their places."""
        chosen = np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else np.unique(chosen).astype(int)
        each = {key: getattr(self, key) for key in ("labels", "groups", "sample_names")}
        return replace(
            self,
            positions=self.positions[chosen],
            columns={key: column[chosen] for key, column in self.columns.items()},
            parent=self.whole,
            **{key: values[chosen] for key, values in each.items() if values is not None},
        )

    def mapped(self, function: Callable[[np.ndarray], np.ndarray], **axis: Any) -> "Dataset":
        """These samples with `function` applied to each block as it is read.

        `axis` gives the new `bands`, `wavelengths` and `has_wavelengths`, where they change.
        """
        parent = self.parent and self.parent.mapped(function, **axis)
        return replace(self, source=MappedSource(self.source, function), parent=parent, **axis)

    def with_classes(self, wanted: Sequence[str | int] | None) -> "Dataset":
        """Only the samples of the classes `wanted`, each given by name or by number."""
        if wanted is None:
            return self
        if self.labels is None:
            raise PpxError("dataset.classes needs labels: name them with --labels.")
        codes = list(dict.fromkeys(self.class_code(each) for each in wanted))
        if not codes:
            raise PpxError("dataset.classes is empty: name at least one class.")
        recode = np.full(len(self.class_names) + 1, -1, dtype=np.int32)
        recode[codes] = np.arange(len(codes))
        relabelled = replace(
            self,
            labels=recode[self.labels],
            class_names=tuple(self.class_names[code] for code in codes),
            class_numbers=tuple(self.class_numbers[code] for code in codes if self.class_numbers),
        )
        return relabelled.subset(recode[self.labels] >= 0)

    def class_code(self, wanted: str | int) -> int:
        """The index of a class, from its name in any case or its number (from 1 in a table)."""
        text = str(wanted).strip().casefold()
        numbers = self.class_numbers or range(1, len(self.class_names) + 1)
        for keys in ([name.casefold() for name in self.class_names], [str(n) for n in numbers]):
            if text in keys:
                return keys.index(text)
        raise PpxError(
            f"{self.name} has no class '{wanted}'. {suggest(str(wanted), self.class_names)}"
        )

    def image(self, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """Lay one value, or one row of values, a sample out as rows x columns (x values)."""
        if self.scene_shape is None:
            raise PpxError(f"{self.name} is a table of spectra, and this needs a scene.")
        rows, columns = self.scene_shape
        flat = np.full((rows * columns, *values.shape[1:]), fill, np.result_type(values, fill))
        flat[self.positions] = values
        return flat.reshape(rows, columns, *values.shape[1:])

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the values, their wavelengths and places, the labels and the groups."""
        digest = hashlib.sha256(repr((self.scene_shape, self.class_names)).encode())
        for known in (self.wavelengths, self.positions, self.labels):
            digest.update(b"" if known is None else np.asarray(known, np.float64).tobytes())
        if self.groups is not None:
            digest.update("\0".join(map(str, self.groups)).encode())
        for block in self.blocks(progress="Hashing the data"):
            digest.update(np.ascontiguousarray(block).data)
        return digest.hexdigest()[:16]

    def _read(
        self, positions: np.ndarray, dtype: DTypeLike | None, progress: str | None
    ) -> Iterator[np.ndarray]:
        """Read ascending `positions`, one window of the source at a time."""
        if len(positions) == 0:
            return
        window = max(1, BLOCK_VALUES // getattr(self.source, "width", self.n_bands))
        if self.scene_shape is not None and window > self.scene_shape[1]:
            window -= window % self.scene_shape[1]  # whole rows are the cheapest to read
        edges = np.unique(np.searchsorted(positions, range(0, positions[-1] + window + 1, window)))
        spans = list(pairwise(edges))
        for first, last in track(spans, progress) if progress else spans:
            yield np.asarray(_gather(self.source, positions[first:last]), dtype=dtype)


@dataclass(frozen=True, eq=False)
class ArraySource:
    """The source of samples x bands that are in memory or memory-mapped."""

    values: np.ndarray

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return self.values[start:stop]

    @property
    def width(self) -> int:
        return self.values.shape[1]


@dataclass(frozen=True, eq=False)
class MappedSource:
    """Another source, seen through a function of samples x bands."""

    inner: Source
    function: Callable[[np.ndarray], np.ndarray]

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return _gather(self, np.arange(start, stop))

    @property
    def width(self) -> int:
        """The bands read for a sample, which size a block however few come out."""
        return getattr(self.inner, "width", 256)


def _gather(source: Source, positions: np.ndarray) -> np.ndarray:
    if isinstance(source, MappedSource):  # so that the function never sees a masked sample
        return source.function(np.asarray(_gather(source.inner, positions), dtype=np.float64))
    start, stop = int(positions[0]), int(positions[-1]) + 1
    block = source(start, stop)
    is_run = len(positions) == stop - start and bool(np.all(np.diff(positions) == 1))
    return block if is_run else block[positions - start]


def _coded(y: np.ndarray, n_samples: int, is_image: bool) -> dict[str, Any]:
    if len(y) != n_samples:
        raise PpxError(f"There are {len(y)} labels for {n_samples} samples.")
    numbered = is_image and y.dtype.kind in "iub"
    labelled = y != 0 if numbered else y.astype(str) != ""
    classes, codes = np.unique(y[labelled], return_inverse=True)
    labels = np.full(n_samples, -1, dtype=np.int32)
    labels[labelled] = codes
    return {
        "labels": labels,
        "class_names": tuple(str(each) for each in classes),
        "class_numbers": tuple(int(each) for each in classes) if numbered else (),
    }
