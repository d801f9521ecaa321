"""Which samples are targets, and which of them a detector may fairly be scored on."""

from collections.abc import Sequence

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import note
from ppx.tasks.detect.targets import Choice, class_called

_MASK_VALUES = ({"0", "1"}, {"false", "true"}, {"no", "yes"}, {"background", "target"})
_RARE = 0.1
"""Labels on less of a scene than this mark targets, and not land cover."""


def truth_classes(
    data: Dataset, named: str | int | Sequence[str | int] | None, target: Choice | None
) -> list[int]:
    """The codes of the classes that count as targets; none where the labels do not say."""
    if named is not None:
        if data.labels is None:
            raise PpxError("task.truth names classes, so it needs labels: give them with --labels.")
        each = [named] if isinstance(named, str | int) else named
        return [data.class_code(name) for name in each]
    if data.labels is None or data.labels.max() < 0:
        return []
    names = [name.casefold() for name in data.class_names]
    if target is not None and (code := _class_of(target, data)) is not None:
        return [code]
    if set(names) in _MASK_VALUES:
        return [names.index(max(names))]  # in each pair, the target's name sorts last
    is_rare = data.scene_shape is not None and np.mean(data.labels >= 0) < _RARE
    if len(names) == 1 or (is_rare and target is None):
        return list(range(len(names)))
    note("The labels do not say which class is the target; task.truth=CLASS gives a ROC curve.")
    return []


def half_labelled(data: Dataset, seed: int) -> Dataset:
    """`data` with labels on a random half of each class, rounded up."""
    assert data.labels is not None
    labels, rng = data.labels.copy(), np.random.default_rng(seed)
    for code in range(len(data.class_names)):
        members = rng.permutation(np.flatnonzero(labels == code))
        labels[members[: len(members) // 2]] = -1
    return data.changed(labels=labels)


def scorable(data: Dataset, choices: Sequence[Choice]) -> np.ndarray:
    """A mask of the samples whose truth is known and that gave no signature.

    An unlabelled pixel is background. An unlabelled row of a table of classes is unknown.
    """
    kept = np.ones(data.n_samples, dtype=bool)
    if data.scene_shape is None and data.labels is not None and len(data.class_names) > 1:
        kept = data.labels >= 0
    for choice in choices:
        if choice.source == "pixels":
            kept[choice.rows] = False
    return kept


def _class_of(target: Choice, data: Dataset) -> int | None:
    if target.source == "library":
        return class_called(target.name, data)
    assert data.labels is not None
    codes = set(target.rows if target.source == "class" else data.labels[target.rows])
    return int(codes.pop()) if len(codes) == 1 and -1 not in codes else None
