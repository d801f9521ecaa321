"""The score of a supervised job on a figure's axis: an accuracy in percent, or an RMSE."""

from collections.abc import Sequence

import numpy as np

from ppx.tasks.base.supervised.facts import TraitFacts
from ppx.verdicts.record import Record
from ppx.verdicts.scores import measure_of, score_of


def trait_of(record: Record) -> str | None:
    """The name of what the job predicts, unless that is a class."""
    return record.facts(TraitFacts).trait if record.has(TraitFacts) else None


def score_and_interval(record: Record) -> np.ndarray:
    """In the measure that the job is judged by."""
    score = score_of(record)
    factor = 1 if score.measure == "rmse" else 100
    return factor * np.array([score.value, score.low, score.high])


def score_columns(records: Sequence[Record]) -> dict[str, np.ndarray]:
    names = score_label(records[0]), "95% interval from", "95% interval to"
    return dict(zip(names, np.transpose([*map(score_and_interval, records)]), strict=True))


def score_label(record: Record) -> str:
    labels = {
        "rmse": f"RMSE of {trait_of(record)}",
        "overall_accuracy": "overall accuracy (%)",
        "average_accuracy": "mean accuracy of the classes (%)",
    }
    return labels[measure_of(record)]


def short_score(record: Record) -> str:
    value = score_and_interval(record)[0]
    return f"RMSE {value:.3g}" if record.has(TraitFacts) else f"{value:.1f}%"
