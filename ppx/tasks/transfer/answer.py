"""The answer of a `transfer` job."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.tasks.base.verdict import Table, Verdict
from ppx.tasks.transfer.facts import TransferFacts
from ppx.tasks.transfer.scales import SCALES

_NOUNS = {"labels": "new samples", "standards": "standards"}


def samples_needed(facts: TransferFacts) -> int | None:
    """The fewest from which on the score is near that of a model in place; None if none is."""
    scale, needed = SCALES[facts.score_name], None
    if scale.is_near(facts.untransferred, facts.in_place):
        return 0
    for count, score in zip(facts.counts[::-1], facts.scores[::-1], strict=True):
        if not scale.is_near(score, facts.in_place):
            break
        needed = count
    return needed


@dataclass(frozen=True, kw_only=True)
class SamplesNeeded(Verdict):
    """`needed` is 0 where no transfer is, and None where no tried count was enough."""

    kind = "samples_needed"

    needed: int | None
    curve: TransferFacts

    def sentence(self) -> str:
        curve, noun = self.curve, _NOUNS[self.curve.evidence]
        name, before = SCALES[curve.score_name].title, self._text(curve.untransferred)
        in_place = f"{self._text(curve.in_place)} trained in place"
        if self.needed == 0:
            return f"The model travels as it is: {name} {before}, against {in_place}."
        count = self.needed or curve.counts[-1]
        after = self._text(curve.scores[curve.counts.index(count)])
        lead = f"It takes {count} {noun}" if self.needed else f"{count} {noun} fall short"
        return f"{lead}: {name} {after}, against {before} with none and {in_place}."

    def remedy(self) -> str:
        if self.needed is None:
            return "If that will not do, measure more and train a model in the new domain."
        return ""

    def table(self) -> Table:
        curve = self.curve
        rows = [["none", self._text(curve.untransferred), ""]]
        for count, *scores in zip(curve.counts, curve.scores, curve.lows, curve.highs, strict=True):
            score, low, high = map(self._text, scores)
            rows.append([str(count), score, f"{low} to {high}"])
        rows.append([f"{curve.n_in_place}, trained in place", self._text(curve.in_place), ""])
        return Table([_NOUNS[curve.evidence], SCALES[curve.score_name].title, "95% interval"], rows)

    def remarks(self) -> Sequence[str]:
        return [
            "Enough means an error within a quarter of that of a model trained in place.",
            "`ppx pick` chooses the samples, and `ppx adapt` makes the new model.",
        ]

    def _text(self, score: float) -> str:
        return SCALES[self.curve.score_name].text(score)
