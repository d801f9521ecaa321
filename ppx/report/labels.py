"""Short names for jobs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ppx.registry import KINDS

_NONE = {"reducer": "all bands", "spatial": "no spatial", "preprocess": "no preprocessing"}


def label_of(values: Mapping[str, Any], steps: Sequence[Mapping[str, Any]] = ()) -> str:
    """The options, then the settings by their own names, as in "sppp lda group_size=60".

    Where the preprocessing `steps` simulate a sensor, its name stands in place of "all bands".
    """
    words = {key: _word(key, value) for key, value in values.items()}
    if sensor := sensor_name(steps):
        places = [
            key
            for key, value in values.items()
            if (key, value) in (("preprocess", "sensor"), ("reducer", "none"))
            or key in ("preprocess.sensor", "preprocess.sensor.sensor")
        ]
        words |= dict.fromkeys(places[1:], "") | dict.fromkeys(places[:1], sensor)
    return " ".join(filter(None, words.values()))


def sensor_name(steps: Sequence[Mapping[str, Any]]) -> str:
    """The built-in sensor that the steps simulate, or the stem of the user's file; else ""."""
    for step in steps:
        if step["name"] == "sensor":
            own = step.get("responses")
            return Path(own).stem if isinstance(own, str) else step.get("sensor", "sensor")
    return ""


def value_text(value: Any) -> str:
    """A value as the command line would spell it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(value_text(item) for item in value)}]"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def settings_text(node: Mapping[str, Any]) -> str:
    """Those of an option's settings that have a value, as in "n_bands=5, shape=flat"."""
    given = {k: v for k, v in node.items() if k != "name" and v not in (None, [], ())}
    return ", ".join(f"{key}={value_text(value)}" for key, value in given.items())


def _word(key: str, value: Any) -> str:
    if key not in KINDS:
        return f"{key.rsplit('.', 1)[-1]}={value_text(value)}"
    if value == "none":
        return _NONE.get(key, "")
    return "" if value == "auto" else str(value)
