"""The settings of a command as a whole: launcher, search, tracking and figures."""

from collections.abc import Mapping
from typing import Any

from omegaconf import OmegaConf

from ppx.errors import PpxError, suggest
from ppx.runner.config.composer import Composer
from ppx.runner.config.overrides import Axis, Interval
from ppx.runner.config.request import RUN_KEYS

_FIGURES = ("auto", "all", "best", "sweep", "none")


def run_settings(composer: Composer, values: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in values.items():
        if isinstance(value, Axis | Interval):
            raise PpxError(f"{key} holds for the whole command and cannot be swept.")
    chosen = {group: values[group] for group in ("launcher", "search") if group in values}
    for group, option in chosen.items():
        if option not in (known := composer.variants(group)):
            raise PpxError(f"There is no {group} '{option}'. {suggest(str(option), known)}")
    root = composer.compose([f"{k}={v}" for k, v in chosen.items()]) if chosen else composer.root
    settings: Any = OmegaConf.to_container(OmegaConf.masked_copy(root, list(RUN_KEYS)))
    for key, value in values.items():
        group, _, setting = key.partition(".")
        if setting:
            _set(settings, group, setting, value)
        elif key == "tracking":
            raise PpxError("tracking takes settings: tracking.experiment=NAME.")
    settings["figures"] = values.get("figures", settings["figures"])
    if settings["figures"] not in _FIGURES:
        raise PpxError(f"figures must be one of {', '.join(_FIGURES)}.")
    return settings


def _set(settings: dict[str, Any], group: str, setting: str, value: Any) -> None:
    node = settings[group] if isinstance(settings[group], dict) else {}
    known = [key for key in node if key != "name"]
    is_hydras = node.get("name", "").startswith("submitit")  # Hydra's plugin checks its own
    if setting not in known and not is_hydras:
        raise PpxError(f"{group} has no setting '{setting}'. {suggest(setting, known)}")
    is_number = isinstance(value, int | float)
    if isinstance(node.get(setting), int | float) and not (is_number and value > 0):
        raise PpxError(f"{group}.{setting} must be a number above 0, not {value!r}.")
    node[setting] = value
