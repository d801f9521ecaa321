"""What all endmember extractors share."""

from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import strips
from ppx.data.fit_inputs import training_set
from ppx.errors import IncompatibleError, PpxError
from ppx.stats.spectra import as_dataset
from ppx.threads import in_threads


class Endmembers(BaseEstimator):
    """Finds the pure materials among the samples. A subclass writes `find`.

    Attributes
    ----------
    endmembers_ : ndarray of shape (n_endmembers, n_bands)
        The spectra of the materials.
    pixels_ : ndarray of shape (n_endmembers,)
        The number of each one's purest sample.
    n_averaged_ : ndarray of shape (n_endmembers,)
        How many samples each is the mean of.
    """

    affine: ClassVar[bool] = False
    """Whether `p` endmembers need only `p - 1` features, as the corners of a simplex do."""

    def find(self, features: Dataset, spectra: Dataset, count: int) -> list[np.ndarray]:
        """For each endmember, the numbers of the samples whose mean it is, the purest first.

        `features` and `spectra` are the same samples after and before the reducer.
        """
        raise NotImplementedError(f"{type(self).__name__} must define find.")

    def fit(
        self,
        X: Dataset | ArrayLike,
        y: None = None,
        *,
        n_endmembers: int,
        features: Dataset | ArrayLike | None = None,
    ) -> Self:
        """Find the endmembers.

        Parameters
        ----------
        X : Dataset, or array of shape (n_samples, n_bands) or (rows, columns, n_bands)
            The spectra.
        y : None
            Not used.
        n_endmembers : int
            How many to find.
        features : Dataset or array, optional
            The same samples after a reducer. If given, the search is made in these.
        """
        spectra = training_set(self, as_dataset(X))
        searched = spectra if features is None else as_dataset(features)
        check_count(n_endmembers, spectra)
        if n_endmembers > searched.n_bands + self.affine:
            raise IncompatibleError(
                f"{n_endmembers} endmembers need {n_endmembers - self.affine} features, and there "
                f"are {searched.n_bands}. Keep more components, or lower task.n_endmembers."
            )
        groups = [np.atleast_1d(rows) for rows in self.find(searched, spectra, n_endmembers)]
        self.pixels_ = np.array([rows[0] for rows in groups])
        self.n_averaged_ = np.array([len(rows) for rows in groups])
        self.endmembers_ = _group_means(spectra, groups)
        return self


def _group_means(data: Dataset, groups: list[np.ndarray]) -> np.ndarray:
    """Groups x bands, from one pass over the samples that are in any."""
    sums = sum(in_threads(_sums, _blocks_of_members(data, groups)))
    return sums / np.array([len(np.unique(group)) for group in groups])[:, None]


def _blocks_of_members(
    data: Dataset, groups: list[np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each block as it is stored, after the mask (groups x its samples) of who is in which."""
    members = [np.sort(group) for group in groups]
    for strip in strips(data.n_samples):
        ends = strip.start, strip.stop
        is_member = np.zeros((len(groups), strip.stop - strip.start), bool)
        for own, rows in zip(is_member, members, strict=True):
            own[rows[slice(*np.searchsorted(rows, ends))] - strip.start] = True
        rows = np.flatnonzero(is_member.any(axis=0))
        for block in data.subset(strip.start + rows).blocks(dtype=None):
            yield is_member[:, rows[: len(block)]], block
            rows = rows[len(block) :]


def _sums(members_and_block: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    is_member, block = members_and_block
    return is_member.astype(float) @ block.astype(float)


def check_count(n_endmembers: int, data: Dataset) -> None:
    most = min(data.n_samples, data.n_bands + 1)
    if not isinstance(n_endmembers, int | np.integer) or not 2 <= n_endmembers <= most:
        raise PpxError(f"n_endmembers must be from 2 to {most} here, not {n_endmembers!r}.")


def too_flat(count: int, found: int) -> PpxError:
    return PpxError(
        f"The data is a mixture of only {found} independent spectra, so it has no {count} "
        "endmembers. Lower task.n_endmembers."
    )
