"""What `detect` found, in plain words."""

from ppx.data.dataset import Dataset
from ppx.tasks.base.places import place_in_words
from ppx.tasks.base.result import Result
from ppx.wording import counted, shortened

_FEW_TARGETS = 30  # with fewer, a detection rate is uncertain by some 20 points


def answer(data: Dataset, result: Result) -> str:
    metrics, target = result.metrics, result.details["target"]
    noun = "sample" if data.scene_shape is None else "pixel"
    sought = "as anomalous" if target is None else f"as '{shortened(target, 40)}'"
    found = f"{int(metrics['n_flagged']):,} of {counted(data.n_samples, noun)}"
    if data.scene_shape is not None and metrics["n_flagged"] > 1:
        found += f", in {counted(int(metrics['n_detections']), 'group')},"
    strongest = place_in_words(data, int(result.layers["scores"].values.argmax()))
    verb = "is" if metrics["n_flagged"] == 1 else "are"
    said = (
        f"{found} {verb} flagged {sought}, at a threshold set for {_rate(result)} false alarms. "
        f"The highest score is at {strongest}."
    )
    if "auc" in metrics:
        said += (
            f" That finds {metrics['detection_rate']:.0%} of the "
            f"{counted(result.details['n_targets'], f'known target {noun}')} and flags "
            f"{metrics['false_alarm_rate']:.2%} of the background (ROC area {metrics['auc']:.3f})."
        )
    return said


def caveats(result: Result) -> list[str]:
    metrics, details, rate = result.metrics, result.details, _rate(result)
    said = []
    if details["threshold_rule"] == "empirical":
        said.append(
            f"The threshold flags the highest {rate} of the scores whether or not a target is "
            f"there, and misses targets that cover more than {rate}."
        )
    if details["threshold_rule"] == "neyman_pearson":
        said.append(f"The rate of {rate} holds only where the detector's noise model does.")
    if "held_out_threshold" in metrics:
        said.append(
            f"On other data the saved model raises its threshold to keep {rate}, at most to "
            f"{metrics['held_out_threshold']:.4g}, which held-out halves of this data needed. "
            "Ground unlike any here can still raise more false alarms."
        )
    else:
        said.append("The threshold was not tried on other ground, where it may flag far more.")
    if details["target"] is None:
        said.append("An anomaly is whatever is rare here: a roof, a glint or a sensor's fault too.")
    if "auc" not in metrics:
        said.append("No truth was given to check the detections against; --labels gives it.")
    elif details["n_targets"] < _FEW_TARGETS:
        said.append(f"The rates rest on only {counted(details['n_targets'], 'target sample')}.")
    return said


def _rate(result: Result) -> str:
    return f"{100 * result.details['wanted_false_alarm_rate']:g}%"
