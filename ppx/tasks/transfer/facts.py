"""What a `transfer` job states."""

from dataclasses import dataclass

from ppx.tasks.base.facts import Facts


@dataclass(frozen=True, kw_only=True)
class TransferFacts(Facts):
    """The `scores` with each of the `counts` of new samples, and their 95% intervals.

    `score_name` is "rmse" or "accuracy", and `evidence` is "labels" or "standards".
    """

    name = "transfer"

    score_name: str
    evidence: str
    counts: list[int]
    scores: list[float]
    lows: list[float]
    highs: list[float]
    untransferred: float
    in_place: float
    n_in_place: int
    """The samples that a model in place was trained on, on average."""
    n_domains: int
