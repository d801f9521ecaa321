"""The treatments under which the training data is seen when a model is adapted.

Each is a matrix product of a spectrum or of its SNV. So a sum of linear rules, one under each
treatment, is a single linear rule on the spectrum and its SNV side by side.
"""

from dataclasses import dataclass

import numpy as np

from ppx.classifiers.base.bins import derivative_matrix
from ppx.preprocess.snv import standard_normal
from ppx.stats.classes import ClassStats
from ppx.stats.roughness import is_spectrum
from ppx.stats.tuning import standardisation


def with_snv(values: np.ndarray) -> np.ndarray:
    """Samples x (the values, then their SNV)."""
    return np.hstack([values, standard_normal(values)])


@dataclass(frozen=True, eq=False)
class View:
    """A treatment: some `columns` of `with_snv`, times a `matrix`."""

    columns: slice
    matrix: np.ndarray

    def of(self, both: np.ndarray) -> np.ndarray:
        return both[:, self.columns] @ self.matrix


def views_of(values: np.ndarray) -> list[View]:
    """The five usual treatments of spectra. A few channels are only standardised."""
    count = values.shape[1]
    plain, snv = slice(0, count), slice(count, 2 * count)
    if not is_spectrum(ClassStats.of(values, np.zeros(len(values)))):
        return [View(plain, np.diag(1 / standardisation(values)[1]))]
    identity, first, second = (
        np.eye(count),
        derivative_matrix(count, 1),
        derivative_matrix(count, 2),
    )
    treatments = (plain, identity), (plain, first), (plain, second), (snv, identity), (snv, first)
    return [View(*treatment) for treatment in treatments]
