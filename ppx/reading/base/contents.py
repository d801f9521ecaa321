"""What a format makes of a file, before any band or sample is left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.data.geolocation import Geolocation
from ppx.data.georeference import Georeference
from ppx.data.identity import table_ids
from ppx.data.sources import ArraySource, Source
from ppx.data.units import AxisUnit
from ppx.errors import PpxError
from ppx.reading.base.notation import Notation
from ppx.reading.base.sources import Cube, CubeSource
from ppx.reading.base.titles import sample_names
from ppx.reading.base.wavelengths import settled_unit, to_nanometres

HUGE = 1e30
"""No measurement is this large; fills such as -1.23e34 and -3.4e38 are."""
USUAL_FILLS = (-999, -9999, -32767, -32768, -99999, -999999, -(2**31))
IN_PERCENT = " (%)"
"""Ends the name of a quantity that is in percent, as in "transmittance (%)"."""
_LONGEST_NAME = 300  # an array of text is as wide as its longest


@dataclass(frozen=True, eq=False)
class Contents:
    """What a format returns: a file's values, their axis, unit and quantity, and their names.

    Make one with `of_spectra` or `of_cube`. A format only decodes. ppx then converts the axis to
    nm, leaves out bad bands and empty samples, and attaches labels, as it does for any file.

    Attributes
    ----------
    n_samples, n_bands : int
        How many spectra or pixels the file holds, and of how many bands.
    scene_shape : tuple of int or None
        A cube's rows and columns.
    wavelengths : ndarray of shape (n_bands,) or None
        The bands' positions, in `unit`.
    unit : {"nm", "um", "cm-1"} or None
        With None, the size of the numbers decides.
    quantity : str or None
        Such as "reflectance" or "absorbance".
    sample_names : ndarray of shape (n_samples,) or None
        A name for each spectrum.
    columns : mapping of str to ndarray
        What else the file says of each spectrum, as text. Labels and traits can name these.
    values : ndarray of shape (n_samples, n_bands)
        The measurements, loaded whole.

    Examples
    --------
    >>> import ppx
    >>> contents = ppx.Contents.of_spectra(
    ...     [0.31, 0.35, 0.32], wavelengths=[4000, 3998, 3996], unit="cm-1", quantity="absorbance"
    ... )
    >>> contents.n_samples, contents.n_bands
    (1, 3)
    """

    source: Source
    """The stored values of every band. A measurement is `stored * gain + offset`."""
    n_samples: int
    n_bands: int
    scene_shape: tuple[int, int] | None = None
    wavelengths: np.ndarray | None = None
    """In `unit`, as `fwhm` is."""
    unit: str | None = None
    is_in_nm: bool = False
    """Whether the unit is settled."""
    fwhm: np.ndarray | None = None
    good_bands: np.ndarray | None = None
    """A mask of the bands that the file does not call bad."""
    why_bad: str = "marked as bad in the file"
    good_samples: np.ndarray | None = None
    unwanted: np.ndarray | None = None
    """A mask of the samples that keep their place but are left out, as a note has said."""
    fill: tuple[float, ...] = ()
    gain: np.ndarray | float = 1.0
    offset: np.ndarray | float = 0.0
    joined_scale: float | None = 1.0
    """The divisor that joined files have had already, if it is one for all."""
    georeference: Georeference | None = None
    geolocation: Geolocation | None = None
    legend: Mapping[int, str] = field(default_factory=dict)
    """The class that each value of a label image stands for."""
    sample_names: np.ndarray | None = None
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    notation: Notation = field(default_factory=Notation)
    """How the columns write numbers."""
    places: np.ndarray | None = None
    """Where each sample stands in its file, as a message says it."""
    images: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Arrays of a scene's size that came with it."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    """The columns that give "labels", "trait" and "groups", unless the user names others."""
    splices: tuple[float, ...] | None = None
    quantity: str | None = None
    label_variables: Mapping[str, int] | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
    """A plugin's own fields of its `Dataset`."""
    format: str | None = None
    part: str | None = None
    """The sheet or the variable that the user named."""
    files: tuple[Path, ...] = ()
    """All that were read."""
    came_in_wavenumbers: bool = False
    """Whether the axis was in cm-1 before its unit was settled."""

    @classmethod
    def of_spectra(
        cls,
        values: ArrayLike,
        *,
        wavelengths: ArrayLike | None = None,
        unit: str | None = None,
        quantity: str | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        **fields: Any,
    ) -> "Contents":
        """The contents of a file of one spectrum or of several.

        Parameters
        ----------
        values : array-like of shape (n_bands,) or (n_samples, n_bands)
            The spectra, with NaN for what is missing.
        wavelengths : array-like of shape (n_bands,), optional
            The bands' positions, in the file's order and in `unit`.
        unit : {"nm", "um", "cm-1"}, optional
            The unit of `wavelengths`.
        quantity : str, optional
            Such as "reflectance", "absorbance" or "transmittance (%)".
        columns : mapping of str to array-like, optional
            What else the file says of each spectrum.
        **fields
            `sample_names`, which otherwise come from the best of the `columns`; `fwhm`, in `unit`;
            and `good_bands`, a mask.

        Returns
        -------
        Contents
        """
        spectra = np.atleast_2d(values)
        if spectra.ndim != 2:
            raise PpxError(f"Spectra must be samples x bands, not of the shape {spectra.shape}.")
        texts = {title: _as_texts(cells) for title, cells in (columns or {}).items()}
        if "sample_names" not in fields:
            fields["sample_names"] = sample_names(texts)
        elif fields["sample_names"] is not None:
            fields["sample_names"] = _as_texts(fields["sample_names"])
        fields |= {"wavelengths": wavelengths, "unit": unit, "quantity": quantity, "columns": texts}
        return cls(ArraySource(spectra), *spectra.shape, **_with_arrays(fields))

    @classmethod
    def of_cube(cls, cube: Cube, **fields: Any) -> "Contents":
        """The contents of a scene.

        Parameters
        ----------
        cube : array of shape (n_rows, n_columns, n_bands)
            Or anything with a `shape` that gives such an array for `cube[top:bottom]`. It is read
            a few rows at a time, so a memory map may be larger than memory.
        **fields
            `wavelengths`, `unit`, `quantity`, `fwhm` and `good_bands`, as for `of_spectra`; `fill`,
            a tuple of the stored values that mean no data; `gain` and `offset`, which turn stored
            values into measurements.

        Returns
        -------
        Contents
        """
        rows, columns, bands = cube.shape
        return cls(CubeSource(cube), rows * columns, bands, (rows, columns), **_with_arrays(fields))

    @classmethod
    def of_dataset(cls, data: Dataset) -> "Contents":
        """From a plugin's format that returns a `Dataset`."""
        columns, defaults = dict(data.columns), {}
        if data.y is not None:
            columns["label"] = data.y
            defaults["labels" if data.trait is None else "trait"] = "label"
        return cls(
            data.source,
            data.n_samples,
            data.n_bands,
            data.scene_shape,
            data.wavelengths if data.has_wavelengths else None,
            unit="nm",
            georeference=data.georeference,
            geolocation=data.scene.geolocation,
            sample_names=data.sample_names,
            columns=columns,
            defaults=defaults,
            came_in_wavenumbers=data.axis.came_in_wavenumbers,
            splices=data.axis.splices,
            quantity=data.origin.quantity,
            label_variables=data.origin.label_variables,
            extra=data.metadata,
        )

    @property
    def values(self) -> np.ndarray:
        return self.measurements(self.source(0, self.n_samples))

    @property
    def shown_unit(self) -> AxisUnit:
        """The unit in which messages give the bands' positions, once those are in nm."""
        return "cm-1" if self.came_in_wavenumbers else "nm"

    @property
    def sample_ids(self) -> np.ndarray:
        """The identities of a table's spectra, which stay as they are when some are left out."""
        return table_ids(self._short_names(), np.arange(self.n_samples))

    def _short_names(self) -> np.ndarray | None:
        if self.sample_names is None:
            return None
        return np.array([text[:_LONGEST_NAME] for text in self.sample_names])

    @property
    def divisor(self) -> float | None:
        """What `dataset.scale` would be, to give the same measurements."""
        gain = np.ravel(self.gain)
        if np.ptp(gain) or np.any(self.offset) or self.joined_scale is None:
            return None
        return float(f"{self.joined_scale / gain[0]:.12g}")

    def rows(self, chosen: np.ndarray) -> "Contents":
        """Only some spectra of a table. The column that names them is chosen anew."""
        columns = {title: cells[chosen] for title, cells in self.columns.items()}
        values = self.source(0, self.n_samples)[chosen]
        is_named = self.sample_names is not None and "name" in columns
        return replace(
            self,
            source=ArraySource(values),
            n_samples=len(values),
            columns=columns,
            sample_names=columns["name"] if is_named else sample_names(columns),
            places=None if self.places is None else self.places[chosen],
        )

    def measurements(self, stored: np.ndarray) -> np.ndarray:
        """A block of the source as float64, scaled, with NaN for what is missing."""
        values = stored.astype(float) * self.gain + self.offset
        return np.where(is_missing(stored, self.fill), np.nan, values)

    def in_nm(self, chosen: str | None) -> "Contents":
        """With wavelengths and widths in nm. `chosen` is the user's unit, which wins."""
        if self.wavelengths is None:
            return replace(self, fwhm=None)
        if self.is_in_nm:
            return self
        unit = settled_unit(self.wavelengths, self.unit, chosen)
        centres, widths = to_nanometres(self.wavelengths, self.fwhm, unit)
        return replace(
            self,
            wavelengths=centres,
            fwhm=widths,
            unit="nm",
            is_in_nm=True,
            came_in_wavenumbers=self.came_in_wavenumbers or unit == "cm-1",
        )

    def dataset(
        self, name: str, source: Source, positions: np.ndarray, bands: np.ndarray
    ) -> Dataset:
        """The samples at `positions` in the good `bands`, whose values `source` gives."""
        shared = ("scene_shape", "georeference", "splices", "quantity", "label_variables", "format")
        fields = {
            key: getattr(self, key) for key in (*shared, "geolocation", "came_in_wavenumbers")
        }
        if self.fwhm is not None and np.all(self.fwhm[bands] > 0):
            fields["fwhm"] = self.fwhm[bands]
        if (names := self._short_names()) is not None:
            fields["sample_names"] = names[positions]
        if self.scene_shape is None:
            fields["ids"] = self.sample_ids[positions]
        return Dataset(
            name,
            source,
            positions,
            bands,
            bands.astype(float) if self.wavelengths is None else self.wavelengths[bands],
            has_wavelengths=self.wavelengths is not None,
            columns={title: cells[positions] for title, cells in self.columns.items()},
            files=tuple(dict.fromkeys(map(str, self.files))),
            file_samples=self.n_samples,
            file_bands=self.n_bands,
            scale=self.divisor,
            metadata=self.extra,
            **fields,
        )


def _as_texts(cells: ArrayLike) -> np.ndarray:
    """Cells as ppx keeps them: as text, with "" for None and NaN."""
    given = np.atleast_1d(np.asarray(cells, dtype=object)).tolist()
    return np.array(["" if c is None or c != c else str(c) for c in given], dtype=object)


def _with_arrays(fields: dict[str, Any]) -> dict[str, Any]:
    """A plugin may give lists for what is known of each band."""
    kinds = {"wavelengths": float, "fwhm": float, "good_bands": bool}
    given = [key for key in kinds if fields.get(key) is not None]
    return fields | {key: np.asarray(fields[key], dtype=kinds[key]) for key in given}


def is_missing(block: np.ndarray, fill: tuple[float, ...]) -> np.ndarray:
    """A mask of NaN, infinities, huge values and `fill`, which is rounded as the file stores it."""
    if block.dtype.kind != "f":
        missing = np.zeros_like(block, dtype=bool)
        fill = tuple(int(value) for value in fill if float(value).is_integer())
    else:
        missing = ~(np.abs(block) < min(HUGE, float(np.finfo(block.dtype).max)))
    with np.errstate(over="ignore"):
        for value in fill:
            missing |= block == value
    return missing
