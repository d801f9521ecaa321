"""Leave-one-out cross-validation."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.split import Split, deal_folds, usable_rows
from ppx.registry import register

MOST_FITS = 5000
"""Past this the splits alone take hundreds of MB, and ten folds tell as much."""


@register("protocol")
def leave_one_out(data: Dataset) -> list[Split]:
    """Test on each sample in turn, refitting the whole pipeline for each.

    It suits small tables, and is pessimistic where classes are weakly separated.

    Parameters
    ----------
    data : Dataset
        Samples with labels or a trait. Where they have groups, whole groups are held out.

    Returns
    -------
    list of Split
        The rows to train on and to test.
    """
    rows = usable_rows(data)
    fits = len(rows) if data.groups is None else len(np.unique(data.groups[rows]))
    if fits > MOST_FITS:
        raise PpxError(
            f"leave_one_out would fit the pipeline {fits:,} times, and the limit is "
            f"{MOST_FITS:,}. Use protocol=kfold."
        )
    return deal_folds(data, rows, None, np.random.default_rng(0))
