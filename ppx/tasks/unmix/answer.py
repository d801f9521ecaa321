"""What `unmix` found, as a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.notes import Caveat
from ppx.tasks.base.result import Result
from ppx.tasks.base.verdict import Table, Verdict
from ppx.tasks.unmix.facts import NO_MATCH, UnmixFacts
from ppx.wording import counted, listed, shortened

_POOR_FIT = 0.1  # of the variance: the scenes that were tried leave under 3% unexplained
_COUNT_SLACK = 2  # the count by the error is itself off by one or two
_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Unmixed(Verdict):
    """The materials of a scene, with an entry each in the lists."""

    kind = "unmixed"
    unexplained: float
    rmse: float
    count_was_given: bool
    count_by_error: int
    shares: list[float]
    n_averaged: list[int]
    matches: list[str] | None
    angles: list[float] | None

    @classmethod
    def of(cls, result: Result) -> "Unmixed":
        facts, rmse = UnmixFacts.of(result.details), result.metrics["rmse"]
        assert facts.spread is not None and facts.count_by_error is not None
        return cls(
            unexplained=(rmse / facts.spread) ** 2,
            rmse=rmse,
            count_was_given=facts.count_by == "given",
            count_by_error=facts.count_by_error,
            shares=facts.materials["mean_abundance"],
            n_averaged=facts.materials["samples_averaged"],
            matches=facts.materials.get("best_match"),
            angles=facts.materials.get("angle"),
        )

    def sentence(self) -> str:
        fit = f"explains {1 - self.unexplained:.1%} of the variance"
        if self.unexplained >= 1:
            fit = "fits worse than the mean spectrum does"
        return f"A mixture of {len(self.shares)} materials {fit}."

    def table(self) -> Table:
        columns = {
            "endmember": [str(number + 1) for number in range(len(self.shares))],
            "mean share": [f"{share:.0%}" for share in self.shares],
        }
        if self.matches is not None and self.angles is not None:
            columns["library"] = [shortened(name, 50) for name in self.matches]
            columns["angle (rad)"] = [f"{angle:.2f}" for angle in self.angles]
        return Table(list(columns), list(map(list, zip(*columns.values(), strict=True)))[:_SHOWN])

    def remarks(self) -> Sequence[str]:
        said = [f"The error is {self.rmse:.3g} a band, in the data's unit."]
        if n_unmatched := (self.matches or []).count(NO_MATCH):
            endmembers = counted(n_unmatched, "endmember")
            said.append(f"For {endmembers}, no spectrum of the library lies within task.max_angle.")
        if len(self.shares) > _SHOWN:
            said.append(f"materials.csv has all {len(self.shares)}.")
        return said

    def cautions(self) -> Sequence[Caveat]:
        problem = (
            "The shares hold only if spectra mix linearly and each material is pure somewhere."
        )
        said = [Caveat(problem, "The residual shows where they fail.", kind="linear_mixing")]
        said += self._of_count()
        if self.unexplained > _POOR_FIT:
            problem = "Much is left unexplained: a material is missing, or the data is noisy."
            said.append(Caveat(problem, "Try a larger task.n_endmembers.", kind="poor_fit"))
        if single := [number + 1 for number, count in enumerate(self.n_averaged) if count == 1]:
            problem = (
                f"An endmember that is a single sample may be a glint: number {listed(single)}."
            )
            said.append(Caveat(problem, "Look at its spectrum.", kind="single_sample"))
        return said

    def _of_count(self) -> list[Caveat]:
        remedy = "task.n_endmembers sets it."
        if not self.count_was_given:
            problem = "The number of materials is an estimate, which can miss one or count shade."
            return [Caveat(problem, remedy, kind="count_estimated")]
        if abs(len(self.shares) - self.count_by_error) > _COUNT_SLACK:
            problem = f"The error suggests that the number of materials is {self.count_by_error}."
            return [Caveat(problem, remedy, kind="count_doubtful")]
        return []
