"""Which samples are targets, and which of them a detector may fairly be scored on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.roc import Roc
from ppx.notes import note
from ppx.tasks.base.result import Result
from ppx.tasks.detect.facts import TruthFacts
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


def background_of_presences(data: Dataset, is_target: np.ndarray) -> tuple[np.ndarray, bool]:
    """A mask of what presences are scored against, and whether that is known to lack the target.

    Presences say nothing of the unlabelled samples. Only those of other classes are absences.
    """
    if data.labels is not None and (absent := (data.labels >= 0) & ~is_target).any():
        return absent, True
    return ~is_target, False


@dataclass(frozen=True, eq=False)
class Scored:
    """The scores of targets and of background that a fit did not learn from."""

    targets: np.ndarray
    background: np.ndarray
    threshold: float
    knows_absences: bool = True

    def add_to(self, result: Result) -> None:
        if len(self.targets) == 0 or len(self.background) == 0:
            note("There is no ROC curve: it needs targets and background that gave no signature.")
            return
        scores = np.concatenate([self.targets, self.background])
        roc = Roc.of(scores, np.arange(len(scores)) < len(self.targets))
        result.arrays["roc"] = roc.thinned()
        result.add(
            TruthFacts(
                n_targets=len(self.targets),
                n_background=len(self.background),
                knows_absences=self.knows_absences,
            )
        )
        flagged = "false_alarm_rate" if self.knows_absences else "background_flagged"
        result.metrics |= {
            "auc": roc.area,
            "detection_rate": float(np.mean(self.targets > self.threshold)),
            flagged: float(np.mean(self.background > self.threshold)),
        }


def _class_of(target: Choice, data: Dataset) -> int | None:
    if target.source == "library":
        return class_called(target.name, data)
    assert data.labels is not None
    codes = set(target.rows if target.source == "class" else data.labels[target.rows])
    return int(codes.pop()) if len(codes) == 1 and -1 not in codes else None
