"""What `segment` found, as a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.notes import Caveat
from ppx.tasks.base.result import Result
from ppx.tasks.base.verdict import Table, Verdict
from ppx.tasks.segment.facts import SegmentFacts
from ppx.wording import counted, shortened

_HOW = {
    "regions": "Neighbouring pixels were merged into uniform regions.",
    "pixels": "Pixels were classified singly, and only lightly smoothed.",
    "none": "Pixels were classified singly, with no regard to their neighbours.",
}
_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Segmented(Verdict):
    """The classes of a scene. `areas` has the first rows of their table, by column."""

    kind = "segmented"
    n_classes: int
    n_regions: int
    count_was_given: bool
    grouping: str
    smoothing: str
    nmi: float | None
    areas: dict[str, list]
    n_rows: int

    @classmethod
    def of(cls, result: Result, count_was_given: bool) -> "Segmented":
        facts, areas = SegmentFacts.of(result.details), result.tables["class_areas"]
        return cls(
            n_classes=int(result.metrics["n_classes"]),
            n_regions=int(result.metrics["n_regions"]),
            count_was_given=count_was_given,
            grouping=facts.grouping,
            smoothing=facts.smoothing,
            nmi=result.metrics.get("nmi"),
            areas=areas.head(_SHOWN).to_dict("list"),
            n_rows=len(areas),
        )

    def sentence(self) -> str:
        classes, regions = counted(self.n_classes, "class"), counted(self.n_regions, "region")
        return f"The scene falls into {classes}, in {regions}."

    def table(self) -> Table:
        forms = {"scene": "", "class": "", "regions": ",", "share": ".1%", "hectares": ",.2f"}
        titles = [title for title in forms if title in self.areas]
        cells = [[shortened(format(x, forms[key]), 28) for x in self.areas[key]] for key in titles]
        return Table(titles, list(map(list, zip(*cells, strict=True))))

    def remarks(self) -> Sequence[str]:
        said = [_HOW[self.smoothing]]
        if self.nmi is not None:
            said.append(f"The classes agree with the labels at an NMI of {self.nmi:.2f}, of 1.")
        if self.n_rows > _SHOWN:
            said.append(f"class_areas.csv has all {self.n_rows} rows.")
        return said

    def cautions(self) -> Sequence[Caveat]:
        said = self._of_classes()
        if self.smoothing == "regions":
            problem = "Objects of a few pixels were absorbed by their surroundings."
            said.append(Caveat(problem, "task.smoothing=pixels keeps most.", kind="small_objects"))
        return said

    def _of_classes(self) -> list[Caveat]:
        if self.grouping == "labels":
            problem = "Regions far from any label fare worse than the score says."
            remedy = "task=classify with protocol=blocks measures that."
            return [Caveat(problem, remedy, kind="far_from_labels")]
        problem = "The classes are like spectra, and not named covers: shade can split one cover."
        remedy = "Look at their spectra." if self.nmi is not None else "--labels checks them."
        said = [Caveat(problem, remedy, kind="clusters_are_not_covers")]
        if not self.count_was_given:
            problem = "ppx chose the number of classes."
            said.append(Caveat(problem, "task.n_classes sets another.", kind="count_estimated"))
        return said
