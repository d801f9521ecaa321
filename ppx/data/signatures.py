"""Known spectra: find one by name, and bring them onto the bands of some data."""

import re
from collections.abc import Sequence

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.resampling import resampling_matrix, same_wavelengths, shared_bands, span
from ppx.errors import PpxError, suggest
from ppx.notes import note


def library_of(spectra: np.ndarray, names: Sequence[str], like: Dataset, name: str) -> Dataset:
    """Named spectra (spectra x bands) on the bands of `like`."""
    return Dataset.from_array(
        spectra,
        name=name,
        sample_names=np.array(names, dtype=str),
        wavelengths=like.wavelengths,
        has_wavelengths=like.has_wavelengths,
        bands=like.bands,
        file_bands=like.axis.file_bands,
    )


def names_of(library: Dataset) -> list[str]:
    if library.sample_names is None:
        return [f"Spectrum {row + 1}" for row in range(library.n_samples)]
    return [str(name) for name in library.sample_names]


def rows_named(library: Dataset, wanted: str) -> list[int]:
    """The spectra called `wanted` in any case; failing that, those that hold it as whole words."""
    names = [name.strip().casefold() for name in names_of(library)]
    text = wanted.strip().casefold()
    words = r"[\s_]+".join(map(re.escape, re.split(r"[\s_]+", text)))
    for pattern in (
        rf"^{re.escape(text)}$",
        rf"^{words}(?![^\W_])",
        rf"(?<![^\W_]){words}(?![^\W_])",
    ):
        if rows := [row for row, name in enumerate(names) if text and re.search(pattern, name)]:
            return rows
    return []


def row_named(library: Dataset, wanted: str) -> int:
    """The one spectrum that `wanted` names."""
    rows, names = rows_named(library, wanted), names_of(library)
    if not rows:
        raise PpxError(f"{library.name} has no signature '{wanted}'. {suggest(wanted, names, 8)}")
    if len({names[row] for row in rows}) > 1:
        shown = ", ".join(f"'{names[row]}'" for row in rows[:4]) + ", ..." * (len(rows) > 4)
        raise PpxError(
            f"'{wanted}' fits {len(rows)} signatures of {library.name}: {shown}. "
            "Give more of the name."
        )
    if len(rows) > 1:
        note(f"{library.name} has {len(rows)} spectra called '{wanted}'; the first is used.")
    return rows[0]


def on_bands(library: Dataset, data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The library as spectra x the bands of `data`, and a mask of the bands that it covers.

    The other bands hold the nearest covered values, and should not be used.
    """
    if not (library.has_wavelengths and data.has_wavelengths):
        return _by_number(library, data)
    if same_wavelengths(library.wavelengths, data.wavelengths):
        return library.X, np.ones(data.n_bands, dtype=bool)
    try:
        matrix = resampling_matrix(library.wavelengths, data.wavelengths)
    except PpxError as error:
        raise PpxError(f"{library.name} cannot be used on {data.name}. {error}") from error
    if not np.isin(matrix, (0, 1)).all():
        note(
            f"The signatures of {library.name} were resampled from their {library.n_bands} bands "
            f"({span(library.wavelengths)}) to those of {data.name}."
        )
    covered = shared_bands(library.wavelengths, data.wavelengths)
    return library.X @ matrix.T, covered & ~_in_gaps(library, data.wavelengths)


def _in_gaps(library: Dataset, wavelengths: np.ndarray) -> np.ndarray:
    """A mask of the `wavelengths` that lie nearest to one of a run of bands that was left out."""
    inside = np.zeros(len(wavelengths), dtype=bool)
    skips = np.diff(library.bands)
    for k in np.flatnonzero(skips > 1):
        low, high = np.sort(library.wavelengths[k : k + 2])
        margin = (high - low) / skips[k] / 2
        inside |= (low + margin < wavelengths) & (wavelengths < high - margin)
    return inside


def only_bands(data: Dataset, kept: np.ndarray) -> Dataset:
    """`data` with the bands of the mask `kept`, still read in blocks."""
    if kept.all():
        return data
    bands, wavelengths = data.bands[kept], data.wavelengths[kept]
    return data.mapped(lambda block: block[:, kept], bands=bands, wavelengths=wavelengths)


def mean_spectrum(data: Dataset, rows: np.ndarray) -> np.ndarray:
    """The mean of the samples `rows` (indices or a mask), read in blocks."""
    chosen = data.subset(rows)
    return np.sum([block.sum(axis=0) for block in chosen.blocks()], axis=0) / chosen.n_samples


def spectral_angles(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Radians between each row of `first` and each of `second`; a right angle to a zero row."""
    lengths = np.outer(np.linalg.norm(first, axis=1), np.linalg.norm(second, axis=1))
    cosines = np.divide(first @ second.T, lengths, out=np.zeros_like(lengths), where=lengths != 0)
    return np.arccos(np.clip(cosines, -1, 1))


def _by_number(library: Dataset, data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Without wavelengths, only equal band counts, in the files or as read, tie two together."""
    ours, theirs = library.axis.n_in_file, data.axis.n_in_file
    if library.has_wavelengths or data.has_wavelengths:
        lacking = data if library.has_wavelengths else library
        note(f"{lacking.name} has no wavelengths, so the signatures were matched by band number.")
    if ours == theirs:
        nearest = np.abs(data.bands[:, None] - library.bands).argmin(axis=1)
        return library.X[:, nearest], library.bands[nearest] == data.bands
    if library.n_bands == data.n_bands:
        return library.X, np.ones(data.n_bands, dtype=bool)
    raise PpxError(
        f"The signatures of {library.name} have {ours} bands and {data.name} has {theirs}. "
        "They can be resampled only if both files give their wavelengths."
    )
