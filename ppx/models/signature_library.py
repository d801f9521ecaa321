"""A library of known spectra as the reducer sees it."""

from collections.abc import Sequence

from ppx.data.dataset import Dataset
from ppx.data.signatures import library_of, names_of, on_bands, only_bands
from ppx.models.features import through
from ppx.roles.estimators import Transformer


def preprocessed_library(library: Dataset, data: Dataset, steps: Sequence[Transformer]) -> Dataset:
    """`library` on the bands of `data`, after fitted `steps`, less the bands that it lacks."""
    spectra, covered = on_bands(library, data)
    prepared = library_of(spectra, names_of(library), data, library.name)
    for step in steps:
        prepared = through(step, prepared)
    nearest = abs(prepared.wavelengths[:, None] - data.wavelengths).argmin(axis=1)
    return only_bands(prepared, covered[nearest])
