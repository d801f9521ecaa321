"""The `Dataset`: spectra that are read in blocks, with all that is known about them."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import fields as dataclass_fields
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ppx.data.disk_arrays import counting, result_room, strips
from ppx.data.georeference import Georeference
from ppx.data.identity import exclude_setting, pixel_ids, table_ids
from ppx.data.parts import Axis, Origin, Samples, Scene
from ppx.data.sources import (
    ArraySource,
    MappedSource,
    PlacedSource,
    Source,
    gather,
    is_planar,
    unfolded,
)
from ppx.errors import PpxError, suggest
from ppx.progress import track
from ppx.threads import in_threads

if TYPE_CHECKING:
    import pandas as pd

BLOCK_VALUES = 2**21
"""Values in one block: 16 MB as float64, whatever the number of bands."""

_MOST_HASHED_AS_FLOATS = 2**25
"""Stored results hold fingerprints, so this bound between the two ways of hashing must stay."""


@dataclass(frozen=True, eq=False)
class Known:
    """What a built-in data set brings for its tasks: its split, or a simulation's truth."""

    default_train: float | None = None
    """A share below 1, else a count a class."""
    signatures: "Dataset | None" = None
    """Known spectra, named by their `sample_names`."""
    target: str | None = None
    undesired: tuple[str, ...] | None = None
    abundance: np.ndarray | None = None
    """The target's share of each pixel of the scene."""
    n_endmembers: int | None = None


_PARTS = {"axis": Axis, "samples": Samples, "scene": Scene, "origin": Origin, "known": Known}
_PART_OF = {each.name: part for part, kind in _PARTS.items() for each in dataclass_fields(kind)}
_METADATA = (
    *("fwhm", "splices", "file_bands", "format", "files", "quantity", "file_samples"),
    *("file_range", "label_variables", "target", "undesired", "abundance", "n_endmembers"),
)
T = TypeVar("T")


class _FromPart(Generic[T]):
    """An attribute of a `Dataset` that is the field of the same name in one of its parts."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._read = attrgetter(f"{_PART_OF[name]}.{name}")

    def __get__(self, data: "Dataset | None", owner: type) -> T:
        return cast(T, self if data is None else self._read(data))


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Dataset:
    """A table of spectra, or a scene whose samples are its valid pixels, row by row.

    `ppx.read` makes one from a file, and `from_array` from an array. Nothing is loaded whole until
    `X` is asked for. The attributes below are public, and so are the methods `from_array`,
    `blocks`, `sample_ids` and `to_frame`.

    Attributes
    ----------
    X : ndarray of shape (n_samples, n_bands)
        The valid samples in the good bands, as float64.
    y : ndarray of shape (n_samples,) or None
        Each sample's trait, or else its class name ("" for none).
    wavelengths : ndarray of shape (n_bands,)
        In nm and in the file's order. The band numbers, where the file has no wavelengths.
    bands : ndarray of shape (n_bands,)
        Each band's number in the file, from 0.
    class_names : tuple of str
        The classes, in the order in which results list them.
    trait : ndarray of shape (n_samples,) or None
        The measured number to predict. NaN for a pixel that has none.
    trait_name : str
        The title under which the trait was found.
    groups : ndarray of shape (n_samples,) or None
        Each sample's plant, site or date, as text. No split divides a group.
    quantity : str or None
        Such as "reflectance" or "absorbance", where the file or the user says so.
    scene_shape : tuple of int or None
        A scene's rows and columns.
    notes : tuple of str
        Whatever was dropped, converted or assumed while reading.

    Examples
    --------
    >>> import ppx
    >>> data = ppx.Dataset.from_array([[0.1, 0.5], [0.2, 0.4]], ["oak", "elm"])
    >>> data.class_names
    ('elm', 'oak')
    """

    name: str
    source: Source
    axis: Axis
    samples: Samples
    scene: Scene
    origin: Origin
    known: Known
    parent: "Dataset | None"
    """The data that this is a subset of."""

    bands = _FromPart[np.ndarray]()
    wavelengths = _FromPart[np.ndarray]()
    has_wavelengths = _FromPart[bool]()
    positions = _FromPart[np.ndarray]()
    labels = _FromPart[np.ndarray | None]()
    class_names = _FromPart[tuple[str, ...]]()
    class_numbers = _FromPart[tuple[int, ...]]()
    trait = _FromPart[np.ndarray | None]()
    trait_name = _FromPart[str]()
    groups = _FromPart[np.ndarray | None]()
    sample_names = _FromPart[np.ndarray | None]()
    columns = _FromPart[Mapping[str, np.ndarray]]()
    scene_shape = _FromPart[tuple[int, int] | None]()
    georeference = _FromPart[Georeference | None]()
    notes = _FromPart[tuple[str, ...]]()
    quantity = _FromPart[str | None]()
    signatures = _FromPart["Dataset | None"]()
    default_train = _FromPart[float | None]()

    def __init__(self, name: str, source: Source, *placed: np.ndarray, **fields: Any) -> None:
        """`fields` are `parent`, whole parts, and single fields of parts, which take precedence.

        `placed` may give `positions`, `bands` and `wavelengths`, in that order.
        """
        fields |= zip(("positions", "bands", "wavelengths"), placed, strict=False)
        fields = _from_metadata(fields.pop("metadata", {})) | fields
        vars(self).update(name=name, source=source, parent=fields.pop("parent", None))
        if unknown := fields.keys() - _PARTS.keys() - _PART_OF.keys():
            raise TypeError(f"A Dataset has no field {unknown.pop()!r}.")
        for part, kind in _PARTS.items():
            own = {key: value for key, value in fields.items() if _PART_OF.get(key) == part}
            vars(self)[part] = kind(**(vars(fields[part]) if part in fields else {}) | own)

    def changed(self, **fields: Any) -> "Dataset":
        """A copy with other parts, or other fields within them."""
        return replace(self, **fields)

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

        Parameters
        ----------
        X : array-like of shape (n_samples, n_bands) or (n_rows, n_columns, n_bands)
            The spectra.
        y : array-like, optional
            A label for each sample. In a cube's integer label image, 0 means unlabelled.
        wavelengths : array-like of shape (n_bands,), optional
            In nm.
        name : str, default="array"
            What messages and reports call the data.
        **fields
            Further attributes, such as `groups`, `trait` or `quantity`.

        Returns
        -------
        Dataset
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
        positions = counting(len(flat))
        return cls(name, ArraySource(flat), positions, wavelengths=axis, **defaults | fields)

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
        """Each sample's trait, or else its class name ("" for none). None without either."""
        if self.trait is not None:
            return self.trait
        return None if self.labels is None else np.array([*self.class_names, ""])[self.labels]

    @property
    def metadata(self) -> dict[str, Any]:
        """What is known of the whole, by name, as `from_array` takes it. ppx reads the parts."""
        known = {key: getattr(getattr(self, _PART_OF[key]), key) for key in _METADATA}
        return {k: v for k, v in known.items() if v is not None} | dict(self.origin.extra)

    @property
    def whole(self) -> "Dataset":
        """The data before any subset was taken: a scene with all of its valid pixels."""
        return self if self.parent is None else self.parent

    def sample_ids(self, rows: ArrayLike | None = None) -> np.ndarray:
        """The text by which results name each sample, and which `dataset.exclude` takes.

        Parameters
        ----------
        rows : array-like of int or bool, optional
            The samples to name. All of them by default.

        Returns
        -------
        ndarray of str
            A sample's name, or else its number in the file from 1. A pixel is `r12c34`.
        """
        chosen = slice(None) if rows is None else np.atleast_1d(rows)
        if not isinstance(chosen, slice) and chosen.size == 0:
            return np.empty(0, dtype=object)
        if self.scene_shape is not None:
            return pixel_ids(self.positions[chosen], self.scene_shape[1])
        if self.samples.ids is not None:
            return self.samples.ids[chosen]
        return table_ids(self.sample_names, self.positions)[chosen]

    def setting_to_exclude(self, rows: ArrayLike) -> str:
        """What to type into a shell to leave out `rows`, beside those that are left out already."""
        return exclude_setting(dict.fromkeys([*self.origin.excluded, *self.sample_ids(rows)]))

    def to_frame(self) -> "pd.DataFrame":
        """A row a sample: its columns, then bands headed like `552 nm`. `ppx.read` reads it.

        Returns
        -------
        pandas.DataFrame
        """
        from ppx.data.frame import frame_of

        return frame_of(self.X, self.axis, self.samples, self.scene_shape)

    def blocks(
        self, dtype: DTypeLike | None = np.float64, progress: str | None = None
    ) -> Iterator[np.ndarray]:
        """Yield the samples in order, as blocks of samples x bands that must not be changed.

        Parameters
        ----------
        dtype : dtype or None, default=float64
            With None, the blocks keep the type in which they are stored.
        progress : str, optional
            What a progress bar calls the pass.

        Yields
        ------
        ndarray of shape (n_block_samples, n_bands)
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
                result = result_room((self.n_samples, *part.shape[1:]), dtype or part.dtype)
            result[done : done + len(part)] = part
            done += len(part)
        return result

    def subset(self, rows: ArrayLike) -> "Dataset":
        """The samples `rows` (indices or a mask) in their present order, keeping their places."""
        chosen = np.asarray(rows)
        if chosen.dtype == bool:
            chosen = np.flatnonzero(chosen)
        elif chosen.ndim != 1 or not np.all(chosen[1:] > chosen[:-1]):
            chosen = np.unique(chosen)
        chosen = chosen.astype(int, copy=False)
        return self.changed(samples=self.samples.chosen(chosen), parent=self.whole)

    def mapped(
        self, function: Callable[[np.ndarray], np.ndarray], is_affine: bool = False, **axis: Any
    ) -> "Dataset":
        """These samples with `function` applied to each block as it is read.

        `axis` gives the new `bands`, `wavelengths` and `has_wavelengths`, where they change.
        """
        if "wavelengths" in axis and not np.array_equal(axis["wavelengths"], self.wavelengths):
            axis.setdefault("fwhm", None)
        parent = self.parent and self.parent.mapped(function, is_affine, **axis)
        source = MappedSource(self.source, function, is_affine)
        return self.changed(source=source, parent=parent, **axis)

    def unstacked(self) -> Iterator[tuple["Dataset", slice]]:
        """Each scene of a stack in its own place, and which of these samples it holds."""
        width = (self.scene_shape or (0, 0))[1]
        for name, top, scene in self.scene.stack:
            height, columns = scene.scene_shape or (0, 0)
            rows = slice(*np.searchsorted(self.positions, [top * width, (top + height) * width]))
            samples = self.samples.chosen(rows)
            row, column = np.divmod(samples.positions, width)
            own = (row - top) * columns + column
            owner, bands = np.zeros(len(own), np.int8), getattr(self.source, "width", self.n_bands)
            source = PlacedSource([self.source], own, owner, samples.positions, bands)
            fields = {"samples": samples, "positions": own, "scene": scene, "parent": None}
            yield self.changed(name=name, source=source, **fields), rows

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
        relabelled = self.changed(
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
        flat = result_room((rows * columns, *values.shape[1:]), np.result_type(values, fill))
        if self.n_samples == len(flat):
            flat[:] = values
        else:
            flat[:] = fill
            flat[self.positions] = values
        return flat.reshape(rows, columns, *values.shape[1:])

    def sample_image(self) -> np.ndarray:
        """Rows x columns: the number of each pixel's sample, or -1 where it has none."""
        return self.image(counting(self.n_samples, np.int32), fill=-1)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the values, their wavelengths and places, the labels and the groups."""
        digest = hashlib.sha256(repr((self.scene_shape, self.class_names)).encode())
        for known in (self.wavelengths, self.positions, self.labels, self.trait):
            if known is not None:
                for rows in strips(len(known)):
                    digest.update(np.asarray(known[rows], np.float64).tobytes())
        if self.groups is not None:
            digest.update("\0".join(map(str, self.groups)).encode())
        for part in self._hashed_values():
            digest.update(part)
        return digest.hexdigest()[:16]

    def _hashed_values(self) -> Iterator[bytes | memoryview]:
        """As float64. Large data count as they are stored, which is several times quicker."""
        progress = "Hashing the data"
        if self.n_samples * self.n_bands <= _MOST_HASHED_AS_FLOATS:
            yield from (np.ascontiguousarray(each).data for each in self.blocks(progress=progress))
            return
        yield self.take([0, self.n_samples // 2, -1]).tobytes()  # these tell the scale
        stored = self.changed(source=unfolded(self.source)[0])
        yield from in_threads(_digest, stored.blocks(None, progress))

    def _read(
        self, positions: np.ndarray, dtype: DTypeLike | None, progress: str | None
    ) -> Iterator[np.ndarray]:
        """Read ascending `positions`, one window of the source at a time."""
        if len(positions) == 0:
            return
        window = max(1, BLOCK_VALUES // getattr(self.source, "width", self.n_bands))
        if self.scene_shape is not None and window > self.scene_shape[1]:
            window -= window % self.scene_shape[1]  # whole rows are the cheapest to read
        starts = np.arange(0, positions[-1] + window + 1, window)
        edges = np.unique(np.searchsorted(positions, starts))
        spans = list(pairwise(edges))
        for first, last in track(spans, progress) if progress else spans:
            yield np.asarray(gather(self.source, positions[first:last]), dtype=dtype)


def _digest(block: np.ndarray) -> bytes:
    values = np.ascontiguousarray(block.T if is_planar(block) else block)
    return hashlib.sha256(values.view(np.uint8).data).digest()


def _from_metadata(metadata: Mapping[str, Any]) -> dict[str, Any]:
    fields = {key: value for key, value in metadata.items() if key in _METADATA}
    extra = {key: value for key, value in metadata.items() if key not in _METADATA}
    return fields | ({"extra": extra} if extra else {})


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
