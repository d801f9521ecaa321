"""Scans of one sample, and those of them that disagree."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.evaluation.replicates import suspected_groupings
from ppx.look.fences import squares_fence
from ppx.look.marks import marks_of

LEAST_RATIO = 9.0
"""A scan that disagrees lies at least three times as far from its replicates as is usual. The
limit is on the square of that distance."""
FEWEST_SETS = 4
"""With fewer sets of replicates, nothing says how far they usually differ."""
MOST_SCANS = 30
"""A larger set, as a day or a site makes, is no sample's replicates."""
MOST_UNLABELLED_SCANS = 10
"""Where no labels were named, a column with larger sets is more likely the classes."""


@dataclass(frozen=True, eq=False)
class Replicates:
    """Sets of scans that should be alike, by `source`, such as "the column 'plant'"."""

    source: str
    names: np.ndarray
    """Each sample's set."""
    codes: np.ndarray
    distances: np.ndarray
    """Each scan's root mean square difference from the others of its set; NaN if it is alone."""
    limit: float

    @classmethod
    def find(cls, data: Dataset, spectra: np.ndarray) -> "Replicates | None":
        """Those that `--groups`, equal names, or the columns and spectra show."""
        found = _named_sets(data)
        if found is None:
            return None
        source, names = found
        _, codes, sizes = np.unique(names, return_inverse=True, return_counts=True)
        if np.sum(sizes > 1) < FEWEST_SETS or np.median(sizes) > MOST_SCANS:
            return None
        distances = np.full(len(codes), np.nan)
        for rows in _members(codes):
            if 1 < len(rows) <= MOST_SCANS:
                distances[rows] = _from_the_others(spectra[rows])
        known = distances[np.isfinite(distances)]
        if len(known) == 0:
            return None
        rounding = 1e-12 * np.mean(spectra[:100] ** 2)  # by which copies of one scan differ
        limit = np.sqrt(squares_fence(np.maximum(known**2, rounding), LEAST_RATIO))
        return cls(source, names, codes, distances, float(limit))

    @property
    def disagrees(self) -> np.ndarray:
        """A mask of the scans. Of a pair it holds both, as nothing says which is wrong."""
        return self.distances > self.limit

    @property
    def is_outvoted(self) -> np.ndarray:
        """A mask of the scans that disagree with replicates which agree with each other."""
        agreeing = np.bincount(self.codes, ~self.disagrees)
        return self.disagrees & (agreeing[self.codes] >= 2)


def _named_sets(data: Dataset) -> tuple[str, np.ndarray] | None:
    if data.groups is not None:
        return "--groups", _apart_where_blank(data.groups.astype(str))
    if data.sample_names is not None:
        names = _apart_where_blank(data.sample_names.astype(str))
        if np.sum(np.unique(names, return_counts=True)[1] > 1) >= FEWEST_SETS:
            return "their equal names", names
    most = MOST_SCANS
    if not marks_of(data).is_known.any():
        data = data.changed(labels=np.zeros(data.n_samples, np.int32), class_names=("all",))
        most = MOST_UNLABELLED_SCANS
    for found in suspected_groupings(data):
        if found.is_plain and data.n_samples <= most * len(np.unique(found.groups)):
            return found.source, found.groups
    return None


def _apart_where_blank(names: np.ndarray) -> np.ndarray:
    return np.where(names == "", np.char.add("row ", np.arange(len(names)).astype(str)), names)


def _members(codes: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def _from_the_others(scans: np.ndarray) -> np.ndarray:
    """The lower median of each scan's distances to the others, which one bad scan cannot raise."""
    centred = scans - scans.mean(axis=0)
    products = centred @ centred.T
    squares = np.diag(products)[:, None] + np.diag(products) - 2 * products
    middle = np.sort(squares, axis=1)[:, len(scans) // 2]  # the first is the scan's own 0
    return np.sqrt(np.maximum(middle, 0) / scans.shape[1])
