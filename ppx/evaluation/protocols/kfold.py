"""Stratified k-fold cross-validation."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.split import Split, check_settings, deal_folds, usable_rows
from ppx.registry import register


@register("protocol")
def kfold(data: Dataset, *, folds: int = 5, repeats: int = 1, random_state: int = 0) -> list[Split]:
    """Test on each of several stratified folds in turn, refitting the whole pipeline for each.

    Parameters
    ----------
    data : Dataset
        Samples with labels or a trait. Where they have groups, whole groups are held out.
    folds : int
        How many parts the samples are dealt into.
    repeats : int
        How often they are dealt anew.
    random_state : int
        Seeds the draws.

    Returns
    -------
    list of Split
        The rows to train on and to test.
    """
    check_settings(repeats=repeats)
    if folds < 2:
        raise PpxError(f"protocol.folds must be 2 or more, not {folds}.")
    rows, rng = usable_rows(data), np.random.default_rng(random_state)
    return [split for _ in range(repeats) for split in deal_folds(data, rows, folds, rng)]
