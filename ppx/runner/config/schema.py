"""Hydra's typed configs, generated from the signatures in the registry."""

from dataclasses import field, make_dataclass
from typing import Any

from ppx.registry import Entry
from ppx.registry.settings import REQUIRED, Setting
from ppx.runner.config.text import escaped

_TYPED = [each for plain in (bool, int, float, str) for each in (plain, plain | None)]


def config_settings(entry: Entry) -> dict[str, Setting]:
    """The settings that a config holds: those of plain values, less the two that a job fills."""
    return {
        key: setting
        for key, setting in entry.settings.items()
        if key not in ("random_state", "index") and _is_plain(setting.default)
    }


def schema(entry: Entry) -> type:
    """A dataclass with the option's `name` and settings.

    OmegaConf converts and checks the simple types. It has no `Literal`, and no union with a
    list, so those are left to `Entry.check`.
    """
    fields: list[Any] = [("name", str, field(default=entry.name))]
    for key, setting in config_settings(entry).items():
        value = "???" if setting.default is REQUIRED else escaped(setting.default)
        is_typed = setting.type in _TYPED and (value is not None or setting.type not in _TYPED[::2])
        default = field(default_factory=lambda value=value: value)  # type: ignore[misc]
        fields.append((key, setting.type if is_typed else Any, default))
    return make_dataclass(f"{entry.kind}_{entry.name}", fields)


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(_is_plain(item) for item in value)
    return value is REQUIRED or isinstance(value, bool | int | float | str | None)
