"""Put the samples of several files one below the other, on the same bands and the same scale.

Values stay in their sources until they are asked for, so the parts may be as large as scenes.
"""

from typing import TypeVar

import numpy as np

from ppx.data.sources import ArraySource, PlacedSource
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.notation import Notation
from ppx.reading.combining.alignment import Parts, aligned
from ppx.reading.combining.columns import end_to_end, free_title, united_columns
from ppx.reading.combining.quantities import in_one_quantity
from ppx.wording import listed

_LOADED_VALUES = 2**25
"""A join of up to this size is kept in memory."""

T = TypeVar("T")


def joined(
    parts: Parts, title: str | None, keep_scales: bool = False, quantity: str | None = None
) -> Contents:
    """The named `parts`, whose wavelengths are in nm, as one table. Their columns are united.

    A further column, called `title` if that is free, gives each sample its part's name.
    `quantity` is the user's, which decides between parts in absorbance and in transmittance.
    """
    parts = in_one_quantity(parts, quantity)
    name, shared, sources = aligned(parts, keep_scales)
    usual = parts[name]
    each, n_bands = list(parts.values()), int(shared.sum())
    sizes = [part.n_samples for part in each]
    owner = np.repeat(np.arange(len(sizes)), sizes)
    within = np.concatenate([*map(np.arange, sizes)])
    source = PlacedSource([*sources.values()], np.arange(len(owner)), owner, within, usual.n_bands)
    columns = united_columns(sizes, [part.columns for part in each])
    if title:
        title = free_title(title, columns, "source")
        columns[title] = np.repeat(np.array(list(parts), dtype=object), sizes)
        note(f"Joined {listed(parts)}; the column '{title}' says which a sample is from.")
    is_small = sum(sizes) * n_bands <= _LOADED_VALUES
    return Contents(
        ArraySource(source(0, sum(sizes))) if is_small else source,
        sum(sizes),
        n_bands,
        wavelengths=None if usual.wavelengths is None else usual.wavelengths[shared],
        is_in_nm=True,
        came_in_wavenumbers=usual.came_in_wavenumbers,
        joined_scale=_agreed([source.divisor for source in sources.values()]),
        fwhm=None if usual.fwhm is None else usual.fwhm[shared],
        unwanted=end_to_end(sizes, [part.unwanted for part in each], False),
        sample_names=end_to_end(sizes, [part.sample_names for part in each], ""),
        places=end_to_end(sizes, [part.places for part in each], ""),
        columns=columns,
        notation=_agreed([part.notation for part in each]) or Notation(),
        defaults=dict(_agreed([tuple(part.defaults.items()) for part in each]) or ()),
        splices=usual.splices,
        quantity=usual.quantity,
        extra=usual.extra,
        format=usual.format,
        files=tuple(file for part in each for file in part.files),
    )


def _agreed(values: list[T]) -> T | None:
    return values[0] if len(set(values)) == 1 else None
