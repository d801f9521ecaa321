"""How the score of a transfer is worded and compared: an RMSE, or an accuracy."""

from collections.abc import Callable
from typing import NamedTuple

NEAR = 1.25
"""An error within a quarter of that of a model trained in place counts as enough."""


class ScoreScale(NamedTuple):
    """`error` turns a score into a number of which less is better, and zero is perfect."""

    metric: str
    title: str
    between_instruments: str
    form: str
    error: Callable[[float], float]
    slack: float
    """What an error may exceed `NEAR` by. An error rate in place may well be zero."""
    factor: int
    """What a figure multiplies it by."""
    axis_title: str

    def text(self, score: float) -> str:
        return format(score, self.form)

    def is_near(self, score: float, in_place: float) -> bool:
        return self.error(score) <= NEAR * self.error(in_place) + self.slack


SCALES = {
    "rmse": ScoreScale("rmse", "RMSE", "RMS difference from", ".3g", float, 0.0, 1, "RMSE"),
    "accuracy": ScoreScale(
        "overall_accuracy",
        "accuracy",
        "agreement with",
        ".1%",
        lambda share: 1 - share,
        0.01,
        100,
        "accuracy (%)",
    ),
}
"""By a target's `score_name`."""
