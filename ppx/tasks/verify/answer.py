"""The answer of a `verify` job."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from ppx.notes import Caveat
from ppx.tasks.base.verdict import Table, Verdict
from ppx.wording import listed, shortened

MOST_ROWS = 10
PASSES = 0.5
"""A class of which more is accepted than this is not told from the target."""


class Acceptance(TypedDict):
    """The share of a class's tests that were accepted, with its 95% interval."""

    name: str
    tested: int
    accepted: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Verified(Verdict):
    """`classes` begins with the target. `specificity` has its interval, if others were tested."""

    kind = "verified"

    classes: list[Acceptance]
    specificity: list[float] | None
    alpha: float | None

    def sentence(self) -> str:
        own = self.classes[0]
        accepts = f"It accepts {own['accepted']:.0%} of '{shortened(own['name'], 30)}'"
        if self.specificity is None:
            return f"{accepts}, and there was nothing else to test it on."
        return f"{accepts} and rejects {self.specificity[0]:.0%} of the other samples."

    def remedy(self) -> str:
        if self.specificity is None:
            return "Add samples of what it should reject, to learn its specificity."
        return ""

    def table(self) -> Table:
        others = sorted(self.classes[1:], key=lambda each: -each["accepted"])
        rows = [
            [
                shortened(each["name"], 40),
                f"{each['tested']:,}",
                f"{each['accepted']:.0%}",
                f"{each['low']:.0%} to {each['high']:.0%}",
            ]
            for each in [self.classes[0], *others][:MOST_ROWS]
        ]
        return Table(["class", "tested", "accepted", "95% interval"], rows)

    def remarks(self) -> Sequence[str]:
        if self.specificity is None:
            return ()
        _, low, high = self.specificity
        return [
            f"The specificity's 95% interval is {low:.0%} to {high:.0%}. It holds for these "
            "classes, and another may pass."
        ]

    def cautions(self) -> Sequence[Caveat]:
        own, found = self.classes[0], []
        if self.alpha is not None and own["high"] < 1 - self.alpha:
            found.append(
                Caveat(
                    f"It rejects {1 - own['accepted']:.0%} of genuine samples, and was meant to "
                    f"reject {self.alpha:.0%}.",
                    "Train on more batches of the class, or lower task.false_alarm_rate.",
                    kind="low_sensitivity",
                )
            )
        if passing := [each["name"] for each in self.classes[1:] if each["accepted"] > PASSES]:
            found.append(
                Caveat(
                    f"Most samples of {listed(map(repr, passing), 4)} pass as '{own['name']}'.",
                    "If those are what you must catch, task=classify learns from them too.",
                    kind="class_passes",
                    names=passing,
                )
            )
        return found
