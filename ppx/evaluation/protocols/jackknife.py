"""The jackknife of West (2006)."""

from dataclasses import replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.split import Split, check_settings, draw_split, usable_rows
from ppx.registry import register


@register("protocol", cite="West (2006)")
def jackknife(
    data: Dataset, *, train: float | None = None, repeats: int = 1, random_state: int = 0
) -> list[Split]:
    """Fit the reducer on one half, and test the classifier by leave-one-out on the other.

    Parameters
    ----------
    data : Dataset
        Samples with labels or a trait. Where they have groups, whole groups are held out.
    train : float, optional
        Replaces the half: a share below 1, else a count a class.
    repeats : int
        How many halves are drawn.
    random_state : int
        Seeds the draws.

    Returns
    -------
    list of Split
        The rows to train on and to test.

    References
    ----------
    West (2006).
    """
    check_settings(train, repeats)
    rows, rng = usable_rows(data, train), np.random.default_rng(random_state)
    drawn = [draw_split(data, rows, train or 0.5, rng) for _ in range(repeats)]
    if data.groups is not None and any(len(set(data.groups[each.test])) < 2 for each in drawn):
        raise PpxError(
            f"The jackknife needs two groups in its test half, and {data.name} has "
            f"{len(set(data.groups[rows]))} in all. Use protocol=grouped."
        )
    return [replace(split, jackknife=True) for split in drawn]
