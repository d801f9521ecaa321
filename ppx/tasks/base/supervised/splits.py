"""The splits of a job, which keep replicates together."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.replicates import MIXED_SETS, Grouping, confounding_column, suspected_groupings
from ppx.evaluation.split import Split, group_codes, neighbourhoods, strata
from ppx.notes import caveat, note
from ppx.targets import target_of
from ppx.tasks.base.job import Job
from ppx.wording import counted, listed, shortened

Replicates = Literal["auto", "split", "ignore"]

MANY_ADJACENT = 0.1
"""Of the test pixels. Fewer beside training pixels flatter the score by a point or two at most."""
MUCH_UNTESTED = 0.5
"""Of a class. Blocks always leave some ground untested, which matters once it is most of one."""

_suspected: WeakKeyDictionary[Dataset, list[Grouping]] = WeakKeyDictionary()
"""Every job of a sweep asks the same of the same data."""


def with_replicates(job: Job, replicates: Replicates) -> Job:
    """`job` with plain replicates as its groups, and a caveat for any that are only likely."""
    data = job.data
    if (codes := group_codes(data)) is not None and codes.max() + 1 < data.n_samples:
        return job
    if data.groups is not None:
        caveat(
            "Every sample has a group of its own, so --groups keeps nothing together.",
            "Name the column that the scans of one plant, site or date share.",
            kind="lone_groups",
        )
    if data.scene_shape is not None or job.options["protocol"].name == "given":
        return job
    if data not in _suspected:
        _suspected[data] = suspected_groupings(data)
    found = _suspected[data]
    taken = next((each for each in found if _is_taken(each, replicates)), None)
    others = [each for each in found if taken is None or _straddles(each, taken)]
    if others:
        _warn_of_likeness(others[0])
        if crossing := [each for each in others if _straddles(each, others[0])]:
            _warn_of_likeness(crossing[0])
    if taken is None:
        return job
    note(
        f"The samples are replicates, by {taken.source}. Each of the "
        f"{len(np.unique(taken.groups)):,} sets is held out whole; task.replicates=ignore "
        "splits them."
    )
    return replace(job, data=data.changed(groups=taken.groups))


def _is_taken(grouping: Grouping, replicates: Replicates) -> bool:
    if replicates == "split":
        return grouping.is_plain or grouping.column is None
    return replicates == "auto" and grouping.is_plain


def _straddles(grouping: Grouping, taken: Grouping) -> bool:
    """Whether its groups are coarser than those that are held out, or cut across them."""
    pairs = set(zip(grouping.groups, taken.groups, strict=True))
    return grouping.column is not None and len(pairs) > MIXED_SETS * len(set(grouping.groups))


def _warn_of_likeness(grouping: Grouping) -> None:
    setting = "task.replicates=split"
    if grouping.column is not None:
        setting = f"--groups {shlex.quote(grouping.column)}"
    caveat(
        f"The figure {'is' if grouping.is_plain else 'may be'} optimistic: samples are alike by "
        f"{grouping.source}, and such samples fall on both sides of the split.",
        f"Add {setting} to hold them out together.",
        kind="replicates_straddle",
        column=grouping.column,
        is_plain=grouping.is_plain,
    )


def splits(job: Job) -> list[Split]:
    """The job's splits, which follow from its data, protocol and seed alone."""
    data, target = job.data, target_of(job.data)
    drawn, truth = job.make("protocol")(data), target.truth(data)
    usable = [split for split in drawn if target.can_learn_from(truth[split.train])]
    if not usable:
        raise PpxError(
            "No split has two classes to train on. With --groups, each class needs samples in "
            "two groups or more."
        )
    if skipped := len(drawn) - len(usable):
        note(f"{skipped} of {len(drawn)} splits train on one class and are skipped.")
    _warn_of_untested(data, usable)
    _warn_of_confounding(data)
    if data.scene_shape is None or _holds_out_ground(usable[0]):
        return usable
    if data.groups is None or usable[0].is_given:
        _warn_of_adjacent_pixels(job, usable[0])
    blocks = neighbourhoods(data, np.unique(np.concatenate([split.test for split in usable])))
    return [replace(split, neighbourhoods=blocks) for split in usable]


def _holds_out_ground(split: Split) -> bool:
    """Whether its units are blocks or polygons, and not single pixels."""
    if split.units is None:
        return False
    return not split.is_given or len(np.unique(split.units[split.test])) < len(split.test)


def _warn_of_untested(data: Dataset, splits: Sequence[Split]) -> None:
    """Name the groups or blocks that no split tested, with how much of the labels they hold."""
    first, labels = splits[0], strata(data)
    has_blocks = first.sides is not None
    units = first.units if has_blocks else data.groups
    if units is None or first.is_given:
        return
    tested = np.concatenate([split.test for split in splits])
    # A class that no split tests at all has a caution of its own.
    is_untested = np.isin(labels, labels[tested]) & ~np.isin(units, np.unique(units[tested]))
    sizes = np.bincount(labels[labels >= 0])
    missed = np.bincount(labels[is_untested], minlength=len(sizes)) / np.maximum(sizes, 1)
    if missed.max() <= (MUCH_UNTESTED if has_blocks else 0):
        return
    names, share = np.unique(units[is_untested]), float(is_untested.sum() / sizes.sum())
    worst = [code for code in np.argsort(-missed, kind="stable") if missed[code] > 0]
    by_class = {data.class_names[k]: float(missed[k]) for k in worst if data.class_names}
    held = f"{_share_text(share)} of the labelled samples"
    if by_class:
        parts = (
            f"{_share_text(part)} of '{shortened(name, 30)}'" for name, part in by_class.items()
        )
        held += f": {listed(parts, 3)}"
    if has_blocks:
        problem = f"No split tested {counted(len(names), 'block')}, with {held}."
        remedy = "A smaller protocol.size or protocol.buffer, or more protocol.repeats, tests more."
    else:
        problem = (
            f"No split tested {counted(len(names), 'group')} ({listed(names, 5)}), with {held}."
        )
        remedy = "More protocol.repeats, or protocol=kfold, tests every group."
    caveat(problem, remedy, kind="untested", n_units=len(names), share=share, by_class=by_class)


def _warn_of_confounding(data: Dataset) -> None:
    if (column := confounding_column(data)) is not None:
        caveat(
            f"Each class was measured under a value of its own in the column '{column}', so the "
            "model may know the occasion and not the class. No split can tell which.",
            "Measure the classes side by side, or each on several occasions.",
            kind="confounded",
            column=column,
        )


def _share_text(share: float) -> str:
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def _warn_of_adjacent_pixels(job: Job, split: Split) -> None:
    is_spatial = "spatial" in job.options and job.options["spatial"].name != "none"
    share = _adjacent_share(job.data, split)
    if share < MANY_ADJACENT and (split.is_given or not is_spatial):
        return
    problem = "Pixels were split at random, so test pixels lie beside training pixels."
    remedy = "For new ground, use protocol=blocks."
    if split.is_given:
        problem = f"{share:.0%} of the test pixels lie within two pixels of a training pixel."
        remedy = "For new ground, take test labels further from the training labels."
    problem += " The figure is likely to be optimistic."
    if is_spatial:
        problem += " Spatial features share their neighbours, which lets even noise score well."
    kind = "adjacent_pixels" if split.is_given else "random_pixels"
    caveat(problem, remedy, kind=kind, share=share)


def _adjacent_share(data: Dataset, split: Split) -> float:
    """Of the test pixels, that lie within two of a training pixel."""
    steps, width = np.arange(-2, 3), np.asarray(data.scene_shape)[1]
    around = np.add.outer(steps * width, steps).ravel()
    tested = data.positions[split.test[:: -(-len(split.test) // 2000)]]
    is_trained = np.isin(tested[:, None] + around, data.positions[split.train])
    return float(is_trained.any(axis=1).mean())
