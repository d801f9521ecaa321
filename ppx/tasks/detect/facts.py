"""What a `detect` job tells the report."""

from dataclasses import dataclass

from ppx.tasks.base.facts import Facts


@dataclass(frozen=True, kw_only=True)
class DetectFacts(Facts):
    """What was sought, and how the threshold was set."""

    name = "detect"
    target: str | None
    """None for anomalies."""
    undesired: list[str]
    truth: list[str]
    """The classes that count as targets."""
    threshold_rule: str
    wanted_false_alarm_rate: float
    scene_shape: tuple[int, int] | None
    strongest: dict[str, list]
    """The first rows of the table of detections, by column."""
    has_wavelengths: bool = False
    chosen: dict[str, str] | None = None
    """The detector that `auto` took."""
    wanted_detection_rate: float | None = None
    """Of the held-out presences, where those set the threshold."""
    is_found: bool = True
    truth_is_complete: bool = True
    """If not, the labels are presences, and an unlabelled pixel may be a target too."""


@dataclass(frozen=True, kw_only=True)
class TruthFacts(Facts):
    """The samples on which a detector was scored."""

    name = "detect_truth"
    n_targets: int
    n_background: int
    knows_absences: bool = True
    """If not, the background is unlabelled, and may well hold more of the target."""
