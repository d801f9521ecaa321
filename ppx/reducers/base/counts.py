"""How many components an unsupervised reducer gives."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.notes import note
from ppx.stats.dimensionality import Count, resolve_count

DEFAULT_COMPONENTS = 10
"""About the number of materials in a small scene, and few enough to look through."""


def wanted_components(n_components: Count, data: Dataset, variances: np.ndarray) -> int:
    """`n_components` as a number, and no more than there are `variances`."""
    if n_components is None:
        return min(DEFAULT_COMPONENTS, len(variances))
    wanted = resolve_count(n_components, "n_components", data, variances)
    return within_rank(wanted, len(variances))


def within_rank(wanted: int, rank: int) -> int:
    if wanted > rank:
        note(f"{wanted} components were asked for, but the data's rank allows only {rank}.")
    return min(wanted, rank)


def within_sphered(count: int, n_sphered: int, n_components: Count) -> int:
    if count > n_sphered and n_components not in (None, "all"):
        note(f"{count} components were asked for, but n_sphered keeps only {n_sphered}.")
    return min(count, n_sphered)
