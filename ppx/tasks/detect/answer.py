"""What `detect` found, as verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ppx.notes import Caveat
from ppx.tasks.base.verdict import Table, Verdict
from ppx.wording import counted, shortened

_FEW_TARGETS = 30  # with fewer, a detection rate is uncertain by some 20 points
_MUCH_OF_A_SCENE = 0.5  # a class that is sought seldom covers more
SHOWN = 5
"""The strongest places in the answer."""
_PLACE_COLUMNS = ("rank", "scene", "sample", "row", "column", "x", "y", "pixels", "score")


@dataclass(frozen=True, kw_only=True)
class NotFound(Verdict):
    """No sample resembles a library's spectrum."""

    kind = "not_found"
    target: str
    noun: str
    best_score: float

    def sentence(self) -> str:
        return f"'{shortened(self.target, 40)}' was not found: no {self.noun} resembles it."

    def remedy(self) -> str:
        return "Check that the library and the data are both reflectance."

    def remarks(self) -> Sequence[str]:
        return [
            f"The best score, {self.best_score:.2g}, is that of something else that stands out.",
            "task.require_match=false lists the highest scores all the same.",
        ]


@dataclass(frozen=True, kw_only=True)
class _Found(Verdict):
    """What all verdicts that flag samples share. `noun` is "pixel" or "sample"."""

    target: str | None
    noun: str
    n_samples: int
    n_flagged: int
    n_places: int
    auc: float | None = None
    detection_rate: float | None = None
    false_alarm_rate: float | None = None
    """Among samples that are known not to be the target."""
    n_targets: int = 0

    def _scored(self) -> str:
        if self.auc is None:
            return ""
        if self.false_alarm_rate is None:
            return f"Against the rest of the data, the ROC area is {self.auc:.3f}."
        return (
            f"It flags {self.false_alarm_rate:.2%} of what is known not to be the target "
            f"(ROC area {self.auc:.3f})."
        )

    def _unknown_absences(self) -> list[Caveat]:
        if self.auc is None or self.false_alarm_rate is not None:
            return []
        problem = "No label says where the target is absent, so the false alarms are not known."
        return [Caveat(problem, "Check some flagged places, or label others.", kind="no_absences")]

    def _few_targets(self) -> list[Caveat]:
        if not 0 < self.n_targets < _FEW_TARGETS:
            return []
        problem = f"The share that is found rests on {counted(self.n_targets, 'known target')}."
        return [
            Caveat(problem, "Label more, to be surer of it.", kind="few_targets", n=self.n_targets)
        ]


@dataclass(frozen=True, kw_only=True)
class Flagged(_Found):
    """Samples above a threshold that was set for a false-alarm rate."""

    kind = "flagged"
    rule: str
    wanted_rate: float
    follows_new_data: bool
    """Whether the saved model's threshold may rise on other data."""
    strongest: dict[str, list] = field(default_factory=dict)

    def sentence(self) -> str:
        sought = "anomalous" if self.target is None else f"'{shortened(self.target, 30)}'"
        verb = "is" if self.n_flagged == 1 else "are"
        said = f"{self.n_flagged:,} of {counted(self.n_samples, self.noun)} {verb} flagged"
        if self.noun == "pixel" and self.n_flagged > 1:
            return f"{said} as {sought}, in {counted(self.n_places, 'place')}."
        return f"{said} as {sought}."

    def table(self) -> Table | None:
        titles = [title for title in _PLACE_COLUMNS if title in self.strongest]
        cells = [[_cell(title, value) for value in self.strongest[title]] for title in titles]
        return Table(titles, list(map(list, zip(*cells, strict=True)))) if self.n_places else None

    def remarks(self) -> Sequence[str]:
        said = f"The threshold is set for {self._rate} false alarms."
        if self.detection_rate is not None:
            targets = counted(self.n_targets, f"known target {self.noun}")
            said += f" It finds {self.detection_rate:.0%} of {targets}."
        return [said, self._scored()]

    def cautions(self) -> Sequence[Caveat]:
        said = [*self._of_threshold(), self._of_other_ground()]
        if self.target is None:
            problem = (
                "An anomaly is whatever is rare here: a roof, a glint or a sensor's fault too."
            )
            said.append(Caveat(problem, "Look at the places' spectra.", kind="anomaly_is_rare"))
        if self.auc is None:
            problem = "The detections were not checked against any truth."
            said.append(Caveat(problem, "--labels gives it.", kind="no_truth"))
        return [*said, *self._unknown_absences(), *self._few_targets()]

    @property
    def _rate(self) -> str:
        return f"{100 * self.wanted_rate:g}%"

    def _of_threshold(self) -> list[Caveat]:
        if self.rule == "empirical":
            problem = f"The highest {self._rate} of the scores are flagged, whatever they are."
            remedy = "If the target may cover more than that, raise task.false_alarm_rate."
            return [Caveat(problem, remedy, kind="empirical_threshold")]
        if self.rule == "neyman_pearson":
            problem = f"The rate of {self._rate} holds only where the detector's noise model does."
            remedy = "task.threshold=empirical does without the model."
            return [Caveat(problem, remedy, kind="noise_model")]
        return []

    def _of_other_ground(self) -> Caveat:
        remedy = "For ground of another kind, run the task again there."
        if self.follows_new_data:
            problem = (
                "On other ground the saved model raises its threshold to keep false alarms down, "
                "so it finds fewer targets."
            )
            return Caveat(problem, remedy, kind="threshold_rises")
        problem = "The threshold was not tried on other ground, where it may flag far more."
        return Caveat(problem, remedy, kind="threshold_untried")


@dataclass(frozen=True, kw_only=True)
class Mapped(_Found):
    """One class, above a threshold that finds a share of the held-out presences."""

    kind = "mapped"
    areas: dict[str, list]
    """Of each scene, its flagged `pixels`, their `share` and perhaps their `hectares`."""
    unit: str
    """What `n_targets` counts, and was held out whole: a "presence" or a "polygon"."""

    def sentence(self) -> str:
        name, share = shortened(str(self.target), 30), self.n_flagged / self.n_samples
        if "scene" in self.areas:
            return f"'{name}' is mapped on {share:.1%} of {len(self.areas['scene'])} scenes."
        area = counted(self.n_flagged, self.noun)
        if "hectares" in self.areas:
            area = f"{_hectares(self.areas['hectares'][0])} ha"
        whole = "scene" if self.noun == "pixel" else "data"
        return f"'{name}' is mapped on {share:.1%} of the {whole} ({area})."

    def table(self) -> Table | None:
        if "scene" not in self.areas:
            return None
        columns = {
            "scene": [shortened(name, 50) for name in self.areas["scene"]],
            "share": [f"{share:.1%}" for share in self.areas["share"]],
        }
        if "hectares" in self.areas:
            columns["hectares"] = list(map(_hectares, self.areas["hectares"]))
        return Table(list(columns), list(map(list, zip(*columns.values(), strict=True))))

    def remarks(self) -> Sequence[str]:
        found = (
            f"That should find {self.detection_rate:.0%} of it, judged by "
            f"{counted(self.n_targets, self.unit)} held out in turn."
        )
        return [found, self._scored()]

    def cautions(self) -> Sequence[Caveat]:
        problem = "The map holds whatever looks like the presences, so its area is not the class's."
        remedy = "A lower task.detection_rate maps less, and more of it rightly."
        if self.n_flagged > _MUCH_OF_A_SCENE * self.n_samples:
            problem = "Most of the data is mapped: some presences look like ordinary ground."
            remedy = "Check their positions, or lower task.detection_rate."
        own = Caveat(problem, remedy, kind="look_alikes")
        return [own, *self._unknown_absences(), *self._few_targets()]


def _hectares(area: float) -> str:
    """Whole ones from 1,000, and else to three figures."""
    return f"{area:,.0f}" if area >= 999.5 else f"{area:.3g}"


def _cell(title: str, value: float | str) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if title == "score" else f"{value:.8g}"
    return shortened(str(value), 28)
