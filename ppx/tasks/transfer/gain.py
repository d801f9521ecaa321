"""What adapting a model gained, as `ppx adapt` says it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.models.pipeline import Pipeline
from ppx.notes import Caveat
from ppx.targets import Trait
from ppx.tasks.base.verdict import Verdict
from ppx.tasks.transfer.scales import SCALES

FEW = 8
"""With fewer samples, an RMSE may well be off by half."""
FEW_FOR_A_MEAN = 30
"""With fewer, the luck of the new samples' mean is a fifth of the trait's spread or more."""


@dataclass(frozen=True, kw_only=True)
class Gain(Verdict):
    """`before` and `after` are against the truth, or with standards against the old instrument."""

    kind = "adapted"

    evidence: str
    n_samples: int
    score: str
    before: float | None
    after: float | None
    half_width: float | None

    @classmethod
    def of(cls, model: Pipeline) -> "Gain":
        """Of the model's latest adaptation."""
        step, target, half_width = model.origin[-1], model.target, None
        if isinstance(target, Trait) and target.intervals is not None:
            half_width = target.intervals.usual_half_width
        figures = {key: step[key] for key in ("evidence", "n_samples", "score")}
        before, after = step.get("before"), step.get("after")
        return cls(**figures, before=before, after=after, half_width=half_width)

    def sentence(self) -> str:
        if self.before is None or self.after is None:
            return f"The model was centred on {self.n_samples} new samples."
        scale = SCALES[self.score]
        change = f"from {scale.text(self.before)} to {scale.text(self.after)}"
        if self.evidence == "labels":
            return f"{self.n_samples} new samples took the {scale.title} {change}."
        what = f"{scale.between_instruments} the old instrument"
        return f"{self.n_samples} standards took the {what} {change}."

    def remarks(self) -> Sequence[str]:
        remarks = []
        if self.after is not None:
            remarks.append("Each sample was predicted by a model that was adapted without it.")
        if self.half_width is not None:
            remarks.append(f"Nine predictions in ten should lie within {self.half_width:.2g}.")
        return remarks

    def cautions(self) -> Sequence[Caveat]:
        if self.before is None or self.after is None:
            return self._unchecked()
        found, error = [], SCALES[self.score].error
        if error(self.after) > error(self.before):
            problem = "On these samples the old model did better."
            remedy = "Keep it, or use transfer=none to renew only its uncertainty."
            found.append(Caveat(problem, remedy, kind="no_gain"))
        if self.n_samples < FEW:
            problem = f"With {self.n_samples} samples these figures are rough."
            found.append(Caveat(problem, "About ten make them steadier.", kind="few_samples"))
        return found

    def _unchecked(self) -> list[Caveat]:
        found = [
            Caveat(
                "Nothing has checked this model. If the new samples truly differ from the training "
                "samples on average, it has removed that difference.",
                "A few lab values or labels settle it.",
                kind="unchecked",
            )
        ]
        if self.n_samples < FEW_FOR_A_MEAN:
            problem = f"The mean of {self.n_samples} samples may be well off their population's."
            found.append(
                Caveat(problem, "Give every new spectrum that you have.", kind="few_samples")
            )
        return found
