"""A split of the samples, and the ways of drawing one that the protocols share.

A protocol is a function of a labelled `Dataset` that returns a list of `Split`s. Where the data
has groups, every protocol moves whole groups.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.data.labels import require_labels
from ppx.errors import PpxError
from ppx.evaluation.outcomes import n_distinct
from ppx.notes import note

SMALLEST_CLASS = 3
"""Two samples to train on, so that the class has a spread, and one to test."""
FEWEST_BLOCKS = 10
"""That an interval is taken from. The spread of fewer is too uncertain to be of use."""
FEWEST_MEASURED = 8
"""Samples with a trait: five to train on, one for each inner fold, and three to test."""
MOST_MEASURED = 2000
"""Training samples of a trait, beyond which the error hardly falls and the time goes on growing."""


@dataclass(frozen=True, eq=False)
class Split:
    """`train` and `test` are ascending rows of the data."""

    train: np.ndarray
    test: np.ndarray
    units: np.ndarray | None = None
    """For each row of the data, its group or block, where those are held out whole."""
    sides: tuple[np.ndarray, np.ndarray] | None = None
    """The pixels of the scene, as flat masks, on which training and test features may draw."""
    jackknife: bool = False
    """Only the reducer learns from `train`; the classifier learns from the rest of `test`."""
    group: str | None = None
    """The group that all of `train` comes from."""
    part_of: "Split | None" = None
    """The split that this and others add up to. Jobs on either can be ranked together."""
    is_given: bool = False
    """The user chose the two sides, so the question is about these very training samples."""
    neighbourhoods: np.ndarray | None = None
    """For each row of a scene whose pixels are held out singly, its block. Fits ignore them."""

    @property
    def counted_by(self) -> np.ndarray | None:
        """For each row, what counts as one independent test. None where that is the sample.

        A given test on a scene stands for other ground, and so counts by blocks. Pixels that are
        drawn at random compare jobs on this very ground.
        """
        if self.is_given and self.neighbourhoods is not None:
            return self.neighbourhoods
        return self.units


def fingerprint(splits: Sequence[Split]) -> str:
    digest = hashlib.sha256()
    for split in dict.fromkeys(each.part_of or each for each in splits):
        for rows in (split.train, split.test):
            digest.update(np.r_[split.jackknife, len(rows), rows].astype("<i8").tobytes())
    return digest.hexdigest()[:16]


def strata(data: Dataset) -> np.ndarray:
    """What a split keeps in proportion: the classes, or with a trait all as one; -1 for neither."""
    return require_labels(data) if data.trait is None else np.isfinite(data.trait) - 1


def overlap(splits: Sequence[Split]) -> float:
    """The share of the samples in use that a split learns from."""
    if splits[0].is_given:
        return 0.0
    n_used = n_distinct(np.concatenate([np.r_[split.train, split.test] for split in splits]))
    return 1.0 if splits[0].jackknife else np.mean([len(s.train) for s in splits]) / n_used


def group_codes(data: Dataset) -> np.ndarray | None:
    return data.samples.group_codes()


def neighbourhoods(data: Dataset, tested: np.ndarray) -> np.ndarray | None:
    """For each pixel of a scene, its square block. Neighbours err together, so blocks are counted.

    A block is a tenth of the scene's side, or less where the `tested` rows would lie in too few.
    None for a table, and where no two tested pixels share a block.
    """
    if data.scene_shape is None:
        return None
    width, size = data.scene_shape[1], block_size(data.scene_shape)

    def blocks_of(positions: np.ndarray) -> np.ndarray:
        down, across = divmod(positions, width)
        return (down // size * width + across // size).astype(np.int32)

    while size > 1 and n_distinct(blocks_of(data.positions[tested])) < FEWEST_BLOCKS:
        size //= 2
    if n_distinct(blocks_of(data.positions[tested])) == len(tested):
        return None
    return blocks_of(data.positions)


def block_size(scene_shape: tuple[int, int]) -> int:
    """A tenth of the side, in pixels, which gives about a hundred blocks."""
    return math.ceil(math.sqrt(math.prod(scene_shape)) / 10)


def usable_rows(data: Dataset, train: float | None = None) -> np.ndarray:
    """The labelled rows. A class too small for `train` is an error, or without it is left out."""
    if data.trait is not None:
        return _measured_rows(data, train)
    labels = require_labels(data)
    counts = np.bincount(labels[labels >= 0], minlength=len(data.class_names))
    needed = SMALLEST_CLASS if train is None or train < 1 else int(train) + 1
    small = np.flatnonzero((counts > 0) & (counts < needed))
    named = ", ".join(f"'{data.class_names[code]}' has {counts[code]}" for code in small[:8])
    named += f" (and {len(small) - 8} more classes)" if len(small) > 8 else ""
    if len(small) and train is not None:
        raise PpxError(
            f"protocol.train={train:g} needs {needed} samples a class, and {named}. "
            "Lower or omit protocol.train, or choose classes with dataset.classes=[...]."
        )
    if (counts >= needed).sum() < 2:
        raise PpxError(
            f"Classifying needs two classes of {needed} samples or more, and {data.name} has "
            f"{(counts >= needed).sum()}{f' ({named})' if named else ''}. Check --labels."
        )
    if len(small):
        note(
            f"Classes of fewer than {needed} samples are too small to split and left out: {named}."
        )
    return np.flatnonzero((labels >= 0) & (counts[labels] >= needed))


def _measured_rows(data: Dataset, train: float | None) -> np.ndarray:
    rows = np.flatnonzero(strata(data) == 0)
    needed = max(FEWEST_MEASURED, int(train or 0) + 1)
    if len(rows) < needed:
        raise PpxError(
            f"Predicting a trait needs {needed} measured samples or more, and {data.name} has "
            f"{len(rows)}. Check --trait{' and protocol.train' * (needed > FEWEST_MEASURED)}."
        )
    return rows


def check_settings(train: float | None = None, repeats: int = 1) -> None:
    if train is not None and not (0 < train < 1 or (train >= 2 and float(train).is_integer())):
        raise PpxError(
            f"protocol.train must be a share between 0 and 1, or a whole number of samples a class "
            f"from 2 up, not {train:g}."
        )
    if repeats < 1:
        raise PpxError(f"protocol.repeats must be 1 or more, not {repeats}.")


def default_train(data: Dataset, rows: np.ndarray) -> float:
    """The data set's own split where its classes can afford it, else a share that suits them.

    That is two thirds, or less where the average class would then have over 100 training samples:
    accuracy gains little beyond that, and fitting time goes on growing. A trait trains on at most
    `MOST_MEASURED`.
    """
    if data.trait is not None:
        return min(2 / 3, MOST_MEASURED / len(rows))
    counts = np.unique(require_labels(data)[rows], return_counts=True)[1]
    if data.default_train is not None and data.default_train < counts.min():
        return data.default_train
    return min(2 / 3, float(f"{100 / counts.mean():.2g}"))


def draw_samples(
    rows: np.ndarray, labels: np.ndarray, train: float, rng: np.random.Generator
) -> np.ndarray:
    """A share or a count of each class among `rows`. A share gives at least 2, and leaves 1."""
    drawn = []
    for code in np.unique(labels[rows]):
        members = rows[labels[rows] == code]
        count = train if train >= 1 else min(max(train * len(members) + 0.5, 2), len(members) - 1)
        drawn.append(rng.permutation(members)[: int(count)])
    return np.sort(np.concatenate(drawn))


def draw_units(
    units: np.ndarray,
    labels: np.ndarray,
    share: float,
    rng: np.random.Generator,
    last: ArrayLike = (),
) -> np.ndarray:
    """Whole units (groups or blocks) that hold about `share` of each class, and some of every one.

    `units` and `labels` have one entry a sample. In random order, a unit is taken if that brings
    the classes' shares nearer to `share`. At least one unit is left. Those in `last` come last.
    """
    names, parts = np.unique(units), class_parts(units, labels)
    order, taken, held = rng.permutation(len(names)), [], np.zeros(parts.shape[1])
    order = order[np.argsort(np.isin(names[order], last), kind="stable")]
    for each in order:
        if parts[each] @ (2 * (held - share) + parts[each]) < 0:
            taken.append(each)
            held += parts[each]
    for column in range(len(held)):
        if held[column] == 0:
            taken.append(order[parts[order, column].nonzero()[0][0]])
            held += parts[taken[-1]]
    return names[taken[: len(names) - 1]]


def class_parts(units: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Sorted units x classes: the share of each class that each unit holds."""
    unit, code = (np.unique(each, return_inverse=True)[1] for each in (units, labels))
    parts = np.zeros((unit.max() + 1, code.max() + 1))
    np.add.at(parts, (unit, code), 1 / np.bincount(code)[code])
    return parts


def draw_split(
    data: Dataset, rows: np.ndarray, train: float, rng: np.random.Generator, wanted: ArrayLike = ()
) -> Split:
    """One stratified split of `rows`, by samples or, where the data has them, by whole groups.

    The groups of the rows `wanted` are tested if they can be.
    """
    labels, groups = strata(data), group_codes(data)
    if groups is None:
        drawn = draw_samples(rows, labels, train, rng)
        return Split(drawn, np.setdiff1d(rows, drawn, assume_unique=True))
    check_groups(data, rows)
    share = training_share(labels[rows], train)
    last = groups[np.asarray(wanted, int)]
    inside = np.isin(groups[rows], draw_units(groups[rows], labels[rows], share, rng, last))
    drawn = rows[inside] if train < 1 else draw_samples(rows[inside], labels, train, rng)
    return Split(drawn, rows[~inside], groups)


def training_share(labels: np.ndarray, train: float) -> float:
    """Of the samples, that the training groups should hold. `train` may be a count a class."""
    return train if train < 1 else min(2 / 3, train * len(np.unique(labels)) / len(labels))


def check_groups(data: Dataset, rows: np.ndarray) -> None:
    if data.groups is not None and np.all((names := data.groups[rows]) == names[0]):
        raise PpxError(
            f"Every labelled sample is in the group '{names[0]}', so none can be held out. "
            "Name another column with --groups."
        )


def deal_folds(
    data: Dataset, rows: np.ndarray, folds: int | None, rng: np.random.Generator
) -> list[Split]:
    """Deal samples, or whole groups, into `folds` as cards are dealt, class by class.

    With None, or more folds than there is to deal, each makes a fold of its own.
    """
    check_groups(data, rows)
    groups = group_codes(data)
    _, first, unit = np.unique(
        rows if groups is None else groups[rows], return_index=True, return_inverse=True
    )
    fold = np.arange(len(first))
    if folds is not None and folds < len(first):
        order = np.lexsort((rng.permutation(len(first)), strata(data)[rows[first]]))
        fold[order] = np.arange(len(first)) % folds
    return [
        Split(rows[fold[unit] != each], rows[fold[unit] == each], groups)
        for each in range(fold.max() + 1)
    ]
