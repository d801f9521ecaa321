"""What a command is about, in a few words: its data and its target."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from ppx.runner.spec import JobSpec


def subject_of(specs: Sequence[JobSpec]) -> dict[str, list[str]]:
    """The jobs' `data`, and their `target`: the trait, the labels or what is sought."""
    return {
        "data": _named(_data(spec.config) for spec in specs),
        "target": _named(_target(spec.config) for spec in specs),
    }


def _data(config: Mapping[str, Any]) -> Any:
    return config["dataset"].get("path") or config["dataset"]["name"]


def _target(config: Mapping[str, Any]) -> Any:
    dataset = config["dataset"]
    return config["task"].get("target") or dataset.get("trait") or dataset.get("labels")


def _named(values: Iterable[Any]) -> list[str]:
    flat = [item for value in values for item in (value if isinstance(value, list) else [value])]
    return list(dict.fromkeys(_short(str(item)) for item in flat if item))


def _short(text: str) -> str:
    """A file goes by its name alone. Other text, such as "N (mg/g)", stays whole."""
    return PurePath(text).name if PurePath(text).is_absolute() else text
