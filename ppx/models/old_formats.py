"""The parts of a model of format 1 or 2, as format 3 holds them."""

from typing import Any

from ppx.models.applicability import ApplicabilityDomain
from ppx.roles.estimators import LayerHead
from ppx.targets import Classes, Target, Trait
from ppx.targets.calibration import Calibration
from ppx.targets.intervals import Intervals

_SPREAD_OUT = ("class_names", "calibration", "reach", "familiar")
"""Keys that the target and the domain have taken over. Format 1 has only the first."""


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    parts = {key: part for key, part in old.items() if key not in _SPREAD_OUT}
    parts |= {"transfers": (), "target": _target(old)}
    if parts["target"] is not None:
        parts["output_names"] = ()
    if old.get("familiar"):
        parts["domain"] = ApplicabilityDomain(**old["familiar"])
    return parts


def _target(old: dict[str, Any]) -> Target | None:
    if old["head"] is None or isinstance(old["head"], LayerHead):
        return None
    if old["class_names"]:
        calibration = None
        if known := old.get("calibration"):
            calibration = Calibration(known["temperature"], known["doubt"])
        return Classes(old["class_names"], calibration)
    (name,), half_width = old["output_names"], old.get("reach")
    return Trait(name, None if half_width is None else Intervals.of_one_width(half_width))
