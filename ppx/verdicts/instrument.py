"""What a built sensor needs, and what could do instead: the findings beside a job's verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.evaluation.paired import LEVEL
from ppx.instruments.typical import Typical
from ppx.tasks.base.supervised.facts import AssessmentFacts, ChannelFacts, TraitFacts
from ppx.tasks.base.supervised.instrument_facts import (
    BEST_SNR,
    BearingFacts,
    Camera,
    InstrumentFacts,
)
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.chance import ChanceTest
from ppx.verdicts.channels import budget_text
from ppx.verdicts.record import Record
from ppx.verdicts.scores import Score, measure_of, score_of
from ppx.verdicts.standing import gap
from ppx.wording import joined

CLOSES = 0.5
"""A remedy is worth naming if it closes this share of the gap to all bands."""
MOST_CAMERAS = 3
"""That fit in one line."""


def sensor_phrase(record: Record) -> str:
    """Such as "on a typical sensor, calibrated unit by unit". Empty for an ideal one."""
    if not record.has(InstrumentFacts):
        return ""
    facts = record.facts(InstrumentFacts)
    errors = Typical(facts.snr, facts.centre_sd, facts.gain_sd)
    is_typical = facts.instrument == "typical" and errors == Typical()
    sensor = "a typical sensor" if is_typical else "your sensor"
    rule = "calibrated unit by unit" if facts.calibration == "each" else "with one rule for all"
    return f"on {sensor}, {rule}"


def instrument_findings(chosen: Record, jobs: Sequence[Record], is_useful: bool) -> list[Verdict]:
    """Of the `chosen` job among the `jobs` of its set. It `is_useful` if it beats chance."""
    if not chosen.has(BearingFacts):
        return [Noiseless()] if is_useful and _are_noiseless_filters(chosen) else []
    whole = _all_bands(jobs)
    if not is_useful:
        return [] if whole is None else _no_such_sensor(jobs, whole)
    sensor, bearing = chosen.facts(InstrumentFacts), chosen.facts(BearingFacts)
    found: list[Verdict] = [
        Needs(
            snr=bearing.snr_needed,
            calibration=sensor.calibration,
            otherwise=_score(chosen, _otherwise_calibrated(chosen)),
        )
    ]
    if whole is not None and (better := _better_sensor(chosen, whole)) is not None:
        found.append(HeldBack(better=better))
    if bearing.straight_score is not None:
        found.append(Curved(straight=_score(chosen, bearing.straight_score)))
    if sensor.calibration == "each" and _has_equation(chosen):
        found.append(NominalEquation())
    if bearing.cameras:
        found.append(_off_the_shelf(chosen, bearing.cameras))
    return found


@dataclass(frozen=True)
class BetterSensor:
    """The least change to the instrument that would help, and the `score` with it."""

    budget: str
    score: Score
    snr: float | None = None
    """The ratio to raise it to, if any."""
    calibrates_each: bool = False

    @property
    def change(self) -> str:
        changes = [] if self.snr is None else [f"a signal-to-noise ratio of {self.snr:,g}"]
        return joined(changes + ["a calibration of each unit"] * self.calibrates_each)

    @property
    def settings(self) -> str:
        settings = [] if self.snr is None else [f"instrument.snr={self.snr:g}"]
        return " ".join(settings + ["instrument.calibration=each"] * self.calibrates_each)


@dataclass(frozen=True, kw_only=True)
class Needs(Verdict):
    """The least signal-to-noise ratio that will do, and the score with the other calibration."""

    kind = "sensor_needs"

    snr: float
    calibration: str
    otherwise: Score

    def sentence(self) -> str:
        other = "One rule for all units" if self.calibration == "each" else "A rule for each unit"
        return (
            f"It needs a signal-to-noise ratio of {self.snr:,g} or more. "
            f"{other} gives {self.otherwise.text()}."
        )


@dataclass(frozen=True, kw_only=True)
class HeldBack(Verdict):
    """The channels fall short of all bands, and the instrument's errors are much of the cause."""

    kind = "held_back_by_sensor"

    better: BetterSensor

    def sentence(self) -> str:
        return (
            f"This sensor cannot match all bands. With {self.better.change} it would give "
            f"{self.better.score.text()}."
        )


@dataclass(frozen=True, kw_only=True)
class NoSuchSensor(Verdict):
    """All bands do the job, and no budget does on this instrument."""

    kind = "no_such_sensor"

    better: BetterSensor | None

    def sentence(self) -> str:
        if self.better is None:
            return "No sensor of this kind can do the job, nor can these filters on a better one."
        return f"No sensor of this kind can do the job. It would take {self.better.change}."

    def remedy(self) -> str:
        if self.better is None:
            return "instrument=ideal shows whether any few channels hold the answer."
        return (
            f"That would give about {self.better.score.text()} with {self.better.budget}: "
            f"run again with {self.better.settings}."
        )


@dataclass(frozen=True, kw_only=True)
class Curved(Verdict):
    """The job chose the curved rule. `straight` is the score of least squares in its place."""

    kind = "curved_rule"

    straight: Score

    def sentence(self) -> str:
        return (
            f"The rule is curved. A straight one, with an equation, gives {self.straight.text()} "
            "(regressor=linear)."
        )


@dataclass(frozen=True, kw_only=True)
class NominalEquation(Verdict):
    """The score is that of units with their own rules, and the equation is no unit's own."""

    kind = "nominal_equation"

    def sentence(self) -> str:
        return "The equation is for exactly these filters."

    def remedy(self) -> str:
        return "Fit its weights again on each unit's own readings."


@dataclass(frozen=True, kw_only=True)
class OffTheShelf(Verdict):
    """The built-in `cameras` that the data covers, best first.

    `rival` is the one with the fewest channels that comes near the filters, or beats them.
    """

    kind = "off_the_shelf"

    cameras: list[Camera]
    scores: list[Score]
    rival: Camera | None

    def sentence(self) -> str:
        pairs = list(zip(self.cameras, self.scores, strict=True))
        shown = sorted(pairs, key=lambda pair: pair[0] != self.rival)[:MOST_CAMERAS]
        figures = [f"{camera['title']} gives {score.text()}" for camera, score in shown[:1]]
        figures += [f"{camera['title']} {score.figure()}" for camera, score in shown[1:]]
        return f"Off the shelf, {joined(figures)}."

    def remedy(self) -> str:
        if self.rival is None:
            return ""
        return (
            f"Before you order filters, try the {self.rival['title']}: reducer=none "
            f"preprocess=sensor preprocess.sensor={self.rival['name']}."
        )


@dataclass(frozen=True, kw_only=True)
class Noiseless(Verdict):
    """Filters that were chosen and scored with no instrument's errors."""

    kind = "noiseless_filters"

    def sentence(self) -> str:
        return "These filters are ideal. To design ones that can be built, use instrument=typical."


def _has_equation(record: Record) -> bool:
    return record.has(TraitFacts) and record.facts(TraitFacts).equation is not None


def _are_noiseless_filters(record: Record) -> bool:
    return (
        record.choices.get("instrument") == "ideal"
        and record.choices["reducer"] == "filters"
        and record.has(ChannelFacts)
        and record.facts(AssessmentFacts).has_wavelengths
    )


def _all_bands(jobs: Sequence[Record]) -> Record | None:
    """The best job on all bands as they were measured, if it beats chance."""
    whole = [job for job in jobs if job.choices["reducer"] == "none" and not job.has(BearingFacts)]
    useful = [job for job in whole if ChanceTest(whole).passes(job)]
    return min(useful, key=lambda job: score_of(job).loss, default=None)


def _score(record: Record, value: float) -> Score:
    return Score(measure_of(record), value)


def _otherwise_calibrated(record: Record) -> float:
    sensor, bearing = record.facts(InstrumentFacts), record.facts(BearingFacts)
    other = bearing.by_centre_shared if sensor.calibration == "each" else bearing.by_centre_each
    return other[bearing.centre_levels.index(sensor.centre_sd)]


def _changes(record: Record) -> list[BetterSensor]:
    """The better instruments that the job's channels were tried on, the mildest change first."""
    sensor, bearing = record.facts(InstrumentFacts), record.facts(BearingFacts)
    budget = budget_text(record) if record.has(ChannelFacts) else "its channels"
    levels = zip(bearing.snr_levels, bearing.by_snr, strict=True)
    quieter = [
        BetterSensor(budget, _score(record, x), snr) for snr, x in levels if snr > sensor.snr
    ]
    if bearing.at_best is None:
        return quieter
    calibrated = _score(record, _otherwise_calibrated(record))
    both = [BetterSensor(budget, _score(record, bearing.at_best), BEST_SNR, calibrates_each=True)]
    return [
        BetterSensor(budget, calibrated, calibrates_each=True),
        *quieter,
        *both * (sensor.snr < BEST_SNR),
    ]


def _better_sensor(record: Record, whole: Record) -> BetterSensor | None:
    """The first change that brings the job near all bands; or else, that closes much of the gap."""
    own, aim = score_of(record), score_of(whole)
    if own.measure != aim.measure or own.is_near(aim):
        return None
    helpful = [each for each in _changes(record) if not own.is_near(each.score)]
    near = [each for each in helpful if each.score.is_near(aim)]
    most_left = (1 - CLOSES) * abs(aim.value - own.value)
    closing = [each for each in helpful if abs(aim.value - each.score.value) <= most_left]
    return next(iter(near + closing), None)


def _no_such_sensor(jobs: Sequence[Record], whole: Record) -> list[Verdict]:
    """Nothing unless every job on the sensor is shown to be worse than all bands."""
    built = [job for job in jobs if job.has(BearingFacts)]
    if any((found := gap(job, whole)) is None or found.p_value >= LEVEL for job in built):
        return []
    remedies = [better for job in built if (better := _better_sensor(job, whole)) is not None]
    # Of the budgets, the one that gains most tells best what a better sensor is good for.
    return [NoSuchSensor(better=min(remedies, key=lambda each: each.score.loss, default=None))]


def _off_the_shelf(chosen: Record, cameras: Sequence[Camera]) -> OffTheShelf:
    ranked = sorted(cameras, key=lambda camera: _score(chosen, camera["score"]).loss)
    near = [each for each in ranked if _score(chosen, each["score"]).is_near(score_of(chosen))]
    return OffTheShelf(
        cameras=ranked,
        scores=[_score(chosen, camera["score"]) for camera in ranked],
        rival=min(near, key=lambda camera: camera["n_channels"], default=None),
    )
