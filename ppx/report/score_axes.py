"""The score of a supervised job on a figure's axis: an accuracy in percent, or an RMSE."""

from collections.abc import Sequence

import numpy as np

from ppx.tasks.base.supervised.facts import TraitFacts
from ppx.verdicts.record import Record


def trait_of(record: Record) -> str | None:
    """The name of what the job predicts, unless that is a class."""
    return record.facts(TraitFacts).trait if record.has(TraitFacts) else None


def score_and_interval(record: Record) -> np.ndarray:
    key, factor = ("rmse", 1) if record.has(TraitFacts) else ("overall_accuracy", 100)
    return factor * np.array([record.metrics[each] for each in (key, "ci_low", "ci_high")])


def score_columns(records: Sequence[Record]) -> dict[str, np.ndarray]:
    names = score_label(records[0]), "95% interval from", "95% interval to"
    return dict(zip(names, np.transpose([*map(score_and_interval, records)]), strict=True))


def score_label(record: Record) -> str:
    return f"RMSE of {trait_of(record)}" if record.has(TraitFacts) else "overall accuracy (%)"


def short_score(record: Record) -> str:
    value = score_and_interval(record)[0]
    return f"RMSE {value:.3g}" if record.has(TraitFacts) else f"{value:.1f}%"
