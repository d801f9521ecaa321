"""What `explore` found, as a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ppx.data.dataset import Dataset
from ppx.notes import Caveat
from ppx.tasks.base.places import place_in_words
from ppx.tasks.base.verdict import Table, Verdict
from ppx.tasks.explore import diagnosis as kinds
from ppx.tasks.explore.diagnosis import Diagnosis
from ppx.tasks.explore.faults import BAD_COLUMN, BAD_ROW, GLITCH
from ppx.wording import counted, joined

_OF_INTEREST = (kinds.TARGET, kinds.GROUP, kinds.SCATTERED, kinds.LONE, kinds.LONE_SAMPLE)
_SHOWN = 10
_SAMPLES_A_BAND = 10  # with fewer, some projection sets a few samples apart by chance


@dataclass(frozen=True, kw_only=True)
class Explored(Verdict):
    """What each component shows. `find` is the most target-like of those, if there is any."""

    kind = "explored"
    noun: str
    n_samples: int
    n_bands: int
    components: list[dict]
    find: dict | None
    faults: dict[str, int]

    @classmethod
    def of(cls, data: Dataset, diagnoses: Sequence[Diagnosis], faults: pd.DataFrame) -> "Explored":
        def plain(number: int, each: Diagnosis) -> dict:
            return {
                "component": number,
                "shows": each.kind,
                "n_apart": each.n_samples,
                "n_patches": each.n_groups,
                "peak": place_in_words(data, each.peak),
            }

        numbered = list(enumerate(diagnoses, start=1))
        finds = [
            plain(number, each)
            for number, main in numbered
            for each in (main, main.beside)
            if each is not None and each.kind in _OF_INTEREST
        ]
        return cls(
            noun="sample" if data.scene_shape is None else "pixel",
            n_samples=data.n_samples,
            n_bands=data.n_bands,
            components=[plain(number, each) for number, each in numbered[:_SHOWN]],
            find=min(finds, key=lambda find: _OF_INTEREST.index(find["shows"]), default=None),
            faults={str(kind): int(n) for kind, n in faults["fault"].value_counts().items()},
        )

    def sentence(self) -> str:
        if self.find is None:
            return f"No small set of {self.noun}s stands apart in any component."
        noun = f"scattered {self.noun}" if self.find["shows"] == kinds.SCATTERED else self.noun
        what = counted(self.find["n_apart"], noun)
        if self.find["shows"] == kinds.TARGET:
            what = f"{counted(self.find['n_patches'], 'compact target')} ({what})"
        return f"Component {self.find['component']} sets {what} apart, most at {self.find['peak']}."

    def table(self) -> Table:
        rows = [
            [str(each["component"]), each["shows"], f"{each['n_apart']:,}", each["peak"]]
            for each in self.components
        ]
        return Table(["component", "shows", f"{self.noun}s apart", "most extreme"], rows)

    def remarks(self) -> Sequence[str]:
        parts = [
            counted(self.faults[key], key) for key in (BAD_COLUMN, BAD_ROW) if key in self.faults
        ]
        if count := self.faults.get(GLITCH):
            parts.append(f"{count:,} lone glitch{'es' * (count > 1)}")
        return [f"The sensor seems to have left {joined(parts)}: see faults.csv."] if parts else []

    def cautions(self) -> Sequence[Caveat]:
        problem = "What stands apart is rare in this data, which need not be what you look for."
        if self.noun == "pixel":
            problem = "Only its layout names a component: a roof is a target too, a road a stripe."
        said = [Caveat(problem, "Look at the spectra in the report.", kind="rare_is_not_sought")]
        if self.faults:
            problem = "The faults were listed and not removed, so a component may show them."
            remedy = "Leave them out with --mask or dataset.exclude."
            said.append(Caveat(problem, remedy, kind="faults_remain"))
        if self.n_samples < _SAMPLES_A_BAND * self.n_bands:
            problem = (
                f"With {counted(self.n_samples, 'sample')} for {counted(self.n_bands, 'band')}, "
                "some can stand apart by chance."
            )
            said.append(Caveat(problem, "Measure those again.", kind="few_samples"))
        return said
