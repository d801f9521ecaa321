"""Names that have moved to `ppx.verdicts`."""

from ppx.verdicts.record import Record
from ppx.verdicts.scores import is_trait, score_of

__all__ = ["is_trait", "score_text"]


def score_text(record: Record) -> str:
    return score_of(record).text()
