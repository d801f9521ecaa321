"""What `classify` and `regress` state about a job."""

from dataclasses import dataclass
from typing import Any, Literal, NotRequired, TypedDict

from ppx.data.units import AxisUnit
from ppx.tasks.base.facts import Facts

Unit = Literal["sample", "group", "block"]


@dataclass(frozen=True, kw_only=True)
class AssessmentFacts(Facts):
    """How a job was tested. The defaults stand for what MLflow's tags or ppx 0.1 did not keep."""

    name = "assessment"

    split: str
    """A hash of the splits. Jobs can be ranked together only if they share it."""
    outcomes: str
    """The losses of the tests, as `Outcomes.encoded` writes them."""
    chance: float | None = None
    """The score of a guess that ignores the spectra."""
    held_out: str = "held-out samples"
    """`n_units` and `unit` in words, such as "12 held-out groups"."""
    unit: Unit = "sample"
    """What was held out whole, and so counts as one independent test."""
    n_units: int = 0
    n_blocks: int | None = None
    """Where single pixels were held out, the blocks of the scene that the intervals go by."""
    n_splits: int = 1
    n_train: int = 0
    """The training samples of a split, on average."""
    n_tested: int = 0
    n_unscored: int = 0
    """Test samples of a class that their split did not train on."""
    has_wavelengths: bool = False
    axis_unit: AxisUnit | None = None
    """What positions are shown in. They are stored in nm. ppx 0.2 showed only that."""
    refit: bool = False
    """Whether the saved model was fitted anew, on the test samples too."""
    n_fitted: int = 0
    """The samples that the saved model was fitted on."""

    @property
    def shown_unit(self) -> AxisUnit:
        return self.axis_unit or ("nm" if self.has_wavelengths else "index")


class ClassScore(TypedDict):
    """How well one tested class is found. `low` and `high` are the recall's 95% interval."""

    name: str
    samples: int
    units: int
    recall: float
    low: float
    high: float
    precision: float | None


@dataclass(frozen=True, kw_only=True)
class ClassFacts(Facts):
    """What it takes to judge a job on every class. ppx 0.2 did not state it."""

    name = "classes"

    class_scores: list[ClassScore]
    class_outcomes: str
    """The losses of the tests with every class weighing the same, encoded."""
    class_mean_low: float
    class_mean_high: float
    judged_by: Literal["overall_accuracy", "average_accuracy"]


@dataclass(frozen=True, kw_only=True)
class GuessFacts(Facts):
    """How a trait's predictions compare with always guessing the mean."""

    name = "guess"

    guess_ratio_low: float
    """The lower 95% limit of the guess's RMSE over the job's, on the same tests."""
    training_guess: float | None = None
    """For a given test set, the RMSE of guessing the training samples' mean and not its own."""


@dataclass(frozen=True, kw_only=True)
class SinglePixelFacts(Facts):
    """How a job with spatial features does without them, on the same tests."""

    name = "single_pixels"

    pixel_outcomes: str


class WildRow(TypedDict):
    """A wild value: its sample, its column or band, and the sentence that names it."""

    sample: str
    column: str
    value: float
    text: str


@dataclass(frozen=True, kw_only=True)
class WildFacts(Facts):
    """Single numbers that are far from all others, and how the job scores without their samples."""

    name = "wild_values"

    wild_values: list[WildRow]
    wild_setting: str
    """What leaves their samples out."""
    without_wild: dict[str, Any] | None
    """The `metrics` and `details` of the job without them."""


class Channel(TypedDict):
    """A chosen band or filter: a row of `channels.csv`."""

    band: int
    wavelength_nm: float
    weight: float
    share_of_splits: NotRequired[float | None]
    width_nm: NotRequired[float]
    from_nm: NotRequired[float]
    to_nm: NotRequired[float]
    shape: NotRequired[str]
    movable_from_nm: NotRequired[float]
    movable_to_nm: NotRequired[float]
    stand_ins_nm: NotRequired[str]
    name: NotRequired[str]
    snr_needed: NotRequired[float]
    centre_tolerance_nm: NotRequired[float]
    gain_tolerance: NotRequired[float]


@dataclass(frozen=True, kw_only=True)
class ChannelFacts(Facts):
    """The channels of the saved model, where its reducer has a budget."""

    name = "channels"

    channels: list[Channel]


@dataclass(frozen=True, kw_only=True)
class TraitFacts(Facts):
    """What only `regress` states."""

    name = "trait"

    trait: str
    reach: float | None
    """The mean half-width of the saved model's 90% prediction intervals."""
    equation: str | None = None
    """The saved model, where it is linear in a few channels."""
    suspects: list[dict[str, Any]] | None = None
    """The first rows of `suspects.csv`."""
