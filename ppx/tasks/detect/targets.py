"""Where a detector's signatures come from: a library, pixels of the scene, or class means."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.scales import signature_factor
from ppx.data.signatures import (
    mean_spectrum,
    names_of,
    on_bands,
    only_bands,
    row_named,
    rows_named,
)
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.wording import counted, listed

Wanted = str | int | Sequence[int] | Sequence[Sequence[int]] | Sequence[str]
"""A signature's or a class's name, a class's number, `[row, column]`, or a list of such pairs.

Several signatures are a list of their names, or the words that their names start with. A `*`
ends a start that is no whole word.
"""


@dataclass(frozen=True, eq=False)
class Choice:
    """One signature. `rows` are its rows of the library, its class's code, or its samples."""

    name: str
    source: Literal["library", "class", "pixels"]
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Chosen:
    """The target and then the undesired signatures; none for a detector of anomalies.

    `library` is the whole library on the bands of the data and in its unit, if any choice needs it.
    """

    choices: tuple[Choice, ...] = ()
    library: np.ndarray | None = None

    @property
    def target_source(self) -> str | None:
        return self.choices[0].source if self.choices else None

    def spectra(self, data: Dataset) -> list[np.ndarray]:
        """Each choice as spectra x bands. Class means come from the samples that `data` labels."""
        return [self._spectra(choice, data) for choice in self.choices]

    def presences(self, data: Dataset) -> np.ndarray:
        """The samples that the target is the mean of: none if it comes from the library."""
        if self.target_source in (None, "library"):
            return np.empty(0, int)
        return _samples(self.choices[0], data)

    def _spectra(self, choice: Choice, data: Dataset) -> np.ndarray:
        if choice.source == "library" and self.library is not None:
            return self.library[choice.rows]
        return mean_spectrum(data, _samples(choice, data))[None]


def _samples(choice: Choice, data: Dataset) -> np.ndarray:
    if choice.source == "class":
        return np.flatnonzero(data.labels == choice.rows[0])
    return np.unique(choice.rows)


def choose(wanted: Wanted, data: Dataset, library: Dataset | None) -> Choice:
    """A name is looked for in the library first, and then among the classes."""
    if not isinstance(wanted, str | int):
        if any(isinstance(each, str) for each in wanted):
            return _several([str(each) for each in wanted], library)
        return _pixels(np.array(wanted, dtype=object).tolist(), data)
    text = str(wanted)
    if text.endswith("*") and not (library is not None and text in names_of(library)):
        return _several([text], library)
    in_library = library is not None and rows_named(library, text)
    if not in_library or isinstance(wanted, int):
        code = class_called(text, data)
        if code is not None:
            return Choice(data.class_names[code], "class", np.array([code]))
    if library is not None and _are_variants(library, text):
        return _several([text], library)
    if library is not None and (in_library or not data.class_names):
        row = row_named(library, text)
        return Choice(names_of(library)[row], "library", np.array([row]))
    known = [*([] if library is None else names_of(library)), *data.class_names]
    remedy = suggest(text, known, 16) if known else "Give a library with --signatures."
    raise PpxError(f"There is no signature or class '{text}'. {remedy}")


def default_target(data: Dataset, library: Dataset | None) -> Choice:
    """The only signature of the library, the only class, or else the smallest class."""
    if library is not None:
        names = names_of(library)
        if len(names) > 1:
            raise PpxError(
                f"{library.name} has {len(names)} signatures: name one with task.target. "
                + suggest("", names, 5)
            )
        return Choice(names[0], "library", np.array([0]))
    if data.labels is None or data.labels.max() < 0:
        raise PpxError(
            "This detector needs a target: give --signatures and task.target=NAME, or "
            "task.target=[ROW,COLUMN]. The detectors rx and pursuit need none."
        )
    codes, counts = np.unique(data.labels[data.labels >= 0], return_counts=True)
    code = codes[counts.argmin()]
    if len(codes) > 1:
        note(f"The target is the smallest class, '{data.class_names[code]}'; task.target sets it.")
    return Choice(data.class_names[code], "class", np.array([code]))


def class_called(name: str, data: Dataset) -> int | None:
    try:
        return data.class_code(name)
    except PpxError:
        return None


def matched(
    choices: Sequence[Choice],
    data: Dataset,
    library: Dataset | None,
    scale: float | None,
    scale_free: bool,
) -> tuple[Dataset, Chosen]:
    """The data on the bands that the library covers, and the signatures to go with it."""
    if library is None or all(choice.source != "library" for choice in choices):
        return data, Chosen(tuple(choices))
    spectra, covered = on_bands(library, data)
    if not covered.all():
        note(f"{np.sum(~covered)} bands that {library.name} does not cover were left out.")
    data, spectra = only_bands(data, covered), spectra[:, covered]
    if scale is None:
        scale = 1.0 if library is data.signatures else signature_factor(spectra, data, scale_free)
    elif not 0 < scale < np.inf:
        raise PpxError(f"task.signature_scale must be above 0, not {scale}.")
    return data, Chosen(tuple(choices), spectra * scale)


def _are_variants(library: Dataset, name: str) -> bool:
    """Whether `name` fits several spectra, and is the start of each one's name."""
    known = names_of(library)
    fitting = [known[row].strip().casefold() for row in rows_named(library, name)]
    return len(fitting) > 1 and all(each.startswith(name.strip().casefold()) for each in fitting)


def _several(names: Sequence[str], library: Dataset | None) -> Choice:
    """Spectra of the library that stand for one material, such as a mineral's grain sizes."""
    if library is None:
        raise PpxError("Several spectra as one target come from a library: give --signatures.")
    known, rows = names_of(library), []
    for name in names:
        if not name.endswith("*"):
            is_family = _are_variants(library, name)
            rows += rows_named(library, name) if is_family else [row_named(library, name)]
            continue
        start = name[:-1].strip().casefold()
        own = [row for row, each in enumerate(known) if each.strip().casefold().startswith(start)]
        if not own:
            raise PpxError(
                f"No signature of {library.name} begins with '{name[:-1]}'. "
                + suggest(name[:-1], known, 8)
            )
        rows += own
    rows = list(dict.fromkeys(rows))
    title = " or ".join(name.rstrip("*").strip() or library.name for name in names)
    spectra = listed([known[row] for row in rows], 4)
    note(f"'{title}' stands for {counted(len(rows), 'spectrum')} of {library.name}: {spectra}.")
    return Choice(title, "library", np.array(rows))


def _pixels(wanted: Sequence[int] | Sequence[Sequence[int]], data: Dataset) -> Choice:
    if data.scene_shape is None:
        raise PpxError(f"{data.name} is a table, so it has no pixels. Name a signature or a class.")
    pairs = [wanted] if all(isinstance(each, int | np.integer) for each in wanted) else wanted
    if any(np.shape(pair) != (2,) for pair in pairs):
        raise PpxError(f"A pixel is [ROW,COLUMN], and several are a list of those; not {wanted}.")
    height, width = data.scene_shape
    rows = []
    for row, column in np.array(pairs):
        if not (0 <= row < height and 0 <= column < width):
            raise PpxError(
                f"The pixel [{row},{column}] lies outside {data.name}, whose rows run from 0 to "
                f"{height - 1} and columns from 0 to {width - 1}."
            )
        rows.append(np.flatnonzero(data.positions == row * width + column))
        if len(rows[-1]) == 0:
            raise PpxError(f"{data.name} has no data at [{row},{column}]. Choose another pixel.")
    name = f"pixel [{row},{column}]" if len(pairs) == 1 else f"mean of {len(pairs)} pixels"
    return Choice(name, "pixels", np.concatenate(rows))
