"""Splits in which groups of very unequal size take turns at being tested.

A free draw fills the training side to its share of each class. A polygon that holds most of its
class is then needed in every draw, and the score says nothing of it.
"""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.evaluation.split import (
    Split,
    check_groups,
    class_parts,
    draw_samples,
    group_codes,
    strata,
    training_share,
)

OUTSIZE = 1.5
"""Times the mean size of its class's groups. Groups that are all large are drawn equally often."""


def has_outsize_group(data: Dataset, rows: np.ndarray, train: float) -> bool:
    """Whether some group is unusually large, and holds more of a class than a test side should."""
    groups, labels = group_codes(data), strata(data)[rows]
    share = training_share(labels, train)
    if groups is None or share < 0.5:  # the test side is the larger, and has room for any group
        return False
    parts = class_parts(groups[rows], labels)
    largest, n_groups = parts.max(axis=0), np.count_nonzero(parts, axis=0)
    return bool(np.any((largest > 1 - share) & (largest * n_groups > OUTSIZE)))


def rotated_splits(
    data: Dataset, rows: np.ndarray, train: float, repeats: int, rng: np.random.Generator
) -> list[Split]:
    """Deal the groups into folds of about the test share, test each in turn, and deal again."""
    check_groups(data, rows)
    groups, labels = group_codes(data), strata(data)
    assert groups is not None
    unit = np.unique(groups[rows], return_inverse=True)[1]
    parts = class_parts(unit, labels[rows])
    n_folds = max(round(1 / (1 - training_share(labels[rows], train))), 2)
    splits: list[Split] = []
    while len(splits) < repeats:
        fold = _dealt(parts, n_folds, rng)[unit]
        for each in rng.permutation(np.unique(fold[fold >= 0])):
            kept = rows[fold != each]
            drawn = kept if train < 1 else draw_samples(kept, labels, train, rng)
            splits.append(Split(drawn, rows[fold == each], groups))
    return splits[:repeats]


def _dealt(parts: np.ndarray, n_folds: int, rng: np.random.Generator) -> np.ndarray:
    """Each group's fold: in random order, the one that so far holds least of its classes.

    A group that holds all of a class and nothing else gets -1, and is always trained on.
    """
    is_whole_class = np.count_nonzero(parts, axis=0) == 1
    is_dealt = parts[:, ~is_whole_class].any(axis=1) | is_whole_class.all()
    fold, held = np.full(len(parts), -1), np.zeros((n_folds, parts.shape[1]))
    for group in rng.permutation(np.flatnonzero(is_dealt)):
        fold[group] = np.lexsort((held.sum(axis=1), held @ parts[group]))[0]
        held[fold[group]] += parts[group]
    return fold
