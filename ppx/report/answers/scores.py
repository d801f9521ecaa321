"""A job's score in words, for an accuracy and for the error of a trait alike."""

from collections.abc import Callable, Sequence

import numpy as np

from ppx.evaluation.paired import least_loss, selection_bias
from ppx.report.ranking import outcomes_of
from ppx.report.record import Record


def is_trait(record: Record) -> bool:
    return "rmse" in record.metrics


def loss_of(record: Record) -> float:
    """The share of errors, or the mean squared error."""
    return (
        record.metrics["rmse"] ** 2 if is_trait(record) else 1 - record.metrics["overall_accuracy"]
    )


def loss_text(record: Record, loss: float) -> str:
    """A loss as the score that users know: "91%", or an RMSE."""
    return f"{np.sqrt(loss):.3g}" if is_trait(record) else f"{_percent(1 - loss)}%"


def score_text(record: Record) -> str:
    """Such as "91% (88-93)" or "RMSE 0.21 (0.18-0.25)"."""
    low, high = record.metrics["ci_low"], record.metrics["ci_high"]
    if is_trait(record):
        return f"RMSE {loss_text(record, loss_of(record))} ({low:.3g}-{high:.3g})"
    return f"{loss_text(record, loss_of(record))} ({_percent(low)}-{_percent(high)})"


def luck_of(
    jobs: Sequence[Record], choose: Callable[[np.ndarray], np.ndarray] = least_loss
) -> float:
    """The part of the chosen job's lead that is the luck of being chosen, as a loss."""
    outcomes = [found for job in jobs if (found := outcomes_of(job)) is not None]
    if len(outcomes) < 2 or len({each.key for each in outcomes}) > 1:
        return 0.0
    return selection_bias(outcomes, choose)


def correction_text(record: Record, luck: float, n_jobs: int) -> str:
    expected = loss_text(record, loss_of(record) + luck)
    if expected == loss_text(record, loss_of(record)):
        return ""
    return f"As it was picked among {n_jobs} jobs on these same tests, expect about {expected}."


def is_at_chance(record: Record, luck: float) -> bool:
    """Whether its interval, less the `luck` of being picked, reaches a guess's score."""
    chance, metrics = record.details.get("chance"), record.metrics
    if chance is None:
        return False
    if is_trait(record):
        return (
            metrics["ci_high"] ** 2 + luck >= chance**2 and loss_of(record) + luck > chance**2 / 2
        )
    return metrics["ci_low"] - luck <= chance


def chance_text(record: Record) -> str:
    chance = record.details["chance"]
    if is_trait(record):
        return f"always guessing the mean gives {chance:.3g}"
    return f"always guessing the commonest class gives {chance:.0%}"


def _percent(share: float) -> str:
    """Only a share of 1 is shown as 100."""
    return f"{min(100 * share, 99.9):.1f}" if 0.99 <= share < 1 else f"{100 * share:.0f}"
