"""Protocols for samples that come in groups: plants, sites, dates."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.replicates import grouping_columns
from ppx.evaluation.split import (
    SMALLEST_CLASS,
    Split,
    check_groups,
    check_settings,
    deal_folds,
    draw_samples,
    draw_split,
    group_codes,
    strata,
    usable_rows,
)
from ppx.notes import note
from ppx.registry import register

MOST_FOLDS = 10
"""More folds cost time and hardly change the score, as each already trains on nine tenths."""


@register("protocol")
def grouped(
    data: Dataset,
    *,
    scheme: Literal["hold_out", "within", "pooled", "transfer"] = "hold_out",
    train: float | None = None,
    repeats: int = 1,
    random_state: int = 0,
) -> list[Split]:
    """Hold out whole groups (plants, sites, dates), which `--groups` names.

    Parameters
    ----------
    data : Dataset
        Samples with groups, and with labels or a trait.
    scheme : {"hold_out", "within", "pooled", "transfer"}
        `hold_out` tests on each group in turn, or on ten folds of them if there are more. The
        others ask how much the group matters, and split every group: `within` fits a model for
        each group, `pooled` one for all, and `transfer` tests each group's model on the others.
    train : float, optional
        A share below 1, else a count a class. With it, `hold_out` draws groups for training at
        random. The other schemes train on that much of every group, and by default on half.
    repeats : int
        How often anything that is drawn at random is drawn anew.
    random_state : int
        Seeds the draws.

    Returns
    -------
    list of Split
        The rows to train on and to test.
    """
    check_settings(train, repeats)
    if data.groups is None:
        columns = grouping_columns(data)
        hint = f", such as --groups {columns[0]}" if columns else ""
        raise PpxError(f"protocol=grouped needs a column of groups: name it with --groups{hint}.")
    rows, rng = usable_rows(data, train), np.random.default_rng(random_state)
    check_groups(data, rows)
    if scheme != "hold_out":
        parts = [_each_group(data, data.groups, rows, train or 0.5, rng) for _ in range(repeats)]
        return [split for each in parts for split in _arranged(each, scheme, group_codes(data))]
    if train is not None:
        return [draw_split(data, rows, train, rng) for _ in range(repeats)]
    repeats = repeats if len(np.unique(data.groups[rows])) > MOST_FOLDS else 1  # nothing to draw
    return [split for _ in range(repeats) for split in deal_folds(data, rows, MOST_FOLDS, rng)]


def _each_group(
    data: Dataset, groups: np.ndarray, rows: np.ndarray, train: float, rng: np.random.Generator
) -> list[Split]:
    """A stratified split inside every group that has two classes large enough."""
    labels, needed = strata(data), SMALLEST_CLASS if train < 1 else int(train) + 1
    splits = []
    for name in dict.fromkeys(groups[rows]):
        members = rows[groups[rows] == name]
        members = members[np.bincount(labels[members])[labels[members]] >= needed]
        if len(np.unique(labels[members])) >= (2 if data.trait is None else 1):
            drawn = draw_samples(members, labels, train, rng)
            splits.append(Split(drawn, np.setdiff1d(members, drawn), group=str(name)))
    if len(splits) < 2:
        raise PpxError(
            f"Comparing groups needs two groups that each hold two classes of {needed} samples or "
            f"more, and {data.name} has {len(splits)}. Name a column of dates or sites."
        )
    if unused := len(rows) - sum(len(split.train) + len(split.test) for split in splits):
        note(f"{unused} samples are left out: their group has too few of their class, or no other.")
    return splits


def _arranged(within: list[Split], scheme: str, groups: np.ndarray | None) -> list[Split]:
    """All three schemes test the same samples, so that they can be compared."""
    tested = np.sort(np.concatenate([split.test for split in within]))
    pooled = Split(np.sort(np.concatenate([split.train for split in within])), tested)
    if scheme == "pooled":
        return [pooled]
    if scheme == "within":
        return [replace(split, part_of=pooled) for split in within]
    return [
        Split(split.train, np.setdiff1d(tested, split.test), groups, group=split.group)
        for split in within
    ]
