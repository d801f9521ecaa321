"""The splits of a job, which keep replicates together."""

import shlex
from dataclasses import replace
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.replicates import MIXED_SETS, Grouping, suspected_groupings
from ppx.evaluation.split import Split, group_codes, strata
from ppx.notes import caveat, note
from ppx.tasks.base.job import Job
from ppx.wording import counted, listed

Replicates = Literal["auto", "split", "ignore"]

_suspected: WeakKeyDictionary[Dataset, list[Grouping]] = WeakKeyDictionary()
"""Every job of a sweep asks the same of the same data."""


def with_replicates(job: Job, replicates: Replicates) -> Job:
    """`job` with plain replicates as its groups, and a caveat for any that are only likely."""
    data = job.data
    if (codes := group_codes(data)) is not None and codes.max() + 1 < data.n_samples:
        return job
    if data.groups is not None:
        caveat("Every sample has a group of its own, so --groups keeps nothing together.")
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
        f"{setting} settles it.",
        kind="replicates_straddle",
        column=grouping.column,
        is_plain=grouping.is_plain,
    )


def splits(job: Job) -> list[Split]:
    """The job's splits, which follow from its data, protocol and seed alone."""
    data, labels = job.data, strata(job.data)
    usable = drawn = job.make("protocol")(data)
    if data.trait is None:
        usable = [split for split in drawn if len(np.unique(labels[split.train])) >= 2]
    if not usable:
        raise PpxError(
            "No split has two classes to train on. With --groups, each class needs samples in "
            "two groups or more."
        )
    if skipped := len(drawn) - len(usable):
        note(f"{skipped} of {len(drawn)} splits train on one class and are skipped.")
    if data.scene_shape is not None and data.groups is None and usable[0].units is None:
        _warn_of_random_pixels(job, usable[0])
    if data.groups is not None and not usable[0].is_given:
        tested = np.concatenate([split.test for split in usable])
        if len(untested := np.setdiff1d(data.groups[labels >= 0], data.groups[tested])):
            caveat(
                f"The figure says nothing of {counted(len(untested), 'group')} that no split "
                f"tested: {listed(untested, 8)}. protocol=grouped tests every group."
            )
    return usable


def _warn_of_random_pixels(job: Job, split: Split) -> None:
    is_spatial = "spatial" in job.options and job.options["spatial"].name != "none"
    if not is_spatial and not _lie_side_by_side(job.data, split):
        return
    shared = " Spatial features share their neighbours, which lets even noise score well."
    caveat(
        "Pixels were split at random, so test pixels lie beside training pixels and the figure is "
        f"likely to be optimistic.{shared * is_spatial} For new ground, use protocol=blocks."
    )


def _lie_side_by_side(data: Dataset, split: Split) -> bool:
    """Whether a tenth of the test pixels or more lie within two of a training pixel."""
    steps, width = np.arange(-2, 3), np.asarray(data.scene_shape)[1]
    around = np.add.outer(steps * width, steps).ravel()
    tested = data.positions[split.test[:: -(-len(split.test) // 2000)]]
    return np.isin(tested[:, None] + around, data.positions[split.train]).any(axis=1).mean() >= 0.1
