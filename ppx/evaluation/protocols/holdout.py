"""Repeated stratified holdout."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.evaluation.rotation import has_outsize_group, rotated_splits
from ppx.evaluation.split import Split, check_settings, default_train, draw_split, usable_rows
from ppx.registry import register

FREE_DRAWS = 3
"""After so many, the groups that no split has tested yet are the last to be drawn for training."""


@register("protocol")
def holdout(
    data: Dataset,
    *,
    train: float | None = None,
    repeats: int = 10,
    rotate: bool | None = None,
    random_state: int = 0,
) -> list[Split]:
    """Train on a random part of each class and test on the rest, several times over.

    Parameters
    ----------
    data : Dataset
        Samples with labels or a trait. Where they have groups, whole groups are held out.
    train : float, optional
        A share below 1, else a count a class. By default it is the data set's own, or two thirds,
        or less where the average class would then train on over 100 samples.
    repeats : int
        How many splits are drawn.
    rotate : bool, optional
        Whether groups take turns at being tested, or are drawn freely. By default they take turns
        where one is so large that a free draw would hardly ever test it.
    random_state : int
        Seeds the draws.

    Returns
    -------
    list of Split
        The rows to train on and to test.
    """
    check_settings(train, repeats)
    rows, rng = usable_rows(data, train), np.random.default_rng(random_state)
    train = train or default_train(data, rows)
    if rotate is None:
        rotate = has_outsize_group(data, rows, train)
    if rotate and data.groups is not None:
        return rotated_splits(data, rows, train, repeats, rng)
    drawn: list[Split] = []
    untested = rows
    for repeat in range(repeats):
        wanted = untested if repeat >= FREE_DRAWS else rows[:0]
        drawn.append(draw_split(data, rows, train, rng, wanted))
        untested = np.setdiff1d(untested, drawn[-1].test, assume_unique=True)
    return drawn
