"""Hydra's override grammar, as plain keys and values."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, QuotedString
from hydra.errors import HydraException

from ppx.errors import PpxError
from ppx.registry import names

_HYDRA_SPELLINGS = {
    "hydra/launcher": "launcher",
    "hydra.launcher.": "launcher.",
    "hydra/sweeper": "search",
    "hydra.sweeper.n_trials": "search.trials",
}


@dataclass(frozen=True)
class Interval:
    """A range for a search to draw from: `interval(1, 10)`, or `tag(log, interval(...))`."""

    low: float
    high: float
    log: bool


@dataclass(frozen=True)
class Axis:
    """The values that a sweep gives one key."""

    values: tuple[Any, ...]


def parse_overrides(words: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` words as a value, an `Axis` or an `Interval` for each key."""
    parser, parsed = OverridesParser.create(), {}
    for word in words:
        try:
            override = parser.parse_override(word)
        except HydraException:
            raise PpxError(
                f"Cannot read the override {word!r}. Write KEY=VALUE, and put text with spaces, "
                "accents or punctuation in inner quotes: \"task.target='Föhre (dry)'\"."
            ) from None
        if override.is_delete():
            raise PpxError(f"Settings cannot be deleted, as {word!r} asks. Give the value wanted.")
        parsed[ppx_spelling(override.key_or_group)] = _value(override)
    return parsed


def ppx_spelling(key: str) -> str:
    """Hydra's keys for launchers and sweepers are accepted as other names for ppx's."""
    for theirs, ours in _HYDRA_SPELLINGS.items():
        if key.startswith(theirs):
            return ours + key.removeprefix(theirs)
    return key


def _value(override: Override) -> Any:
    if not override.is_sweep_override():
        return _plain(override.value())
    sweep: Any = override.value()
    if override.is_interval_sweep():
        return Interval(sweep.start, sweep.end, "log" in sweep.tags)
    if isinstance(sweep, Glob):
        values = sweep.filter(names(override.key_or_group))
    else:
        values = [_plain(value) for value in override.sweep_iterator()]
    if not values:
        raise PpxError(f"The sweep {override.input_line!r} has no values.")
    return Axis(tuple(values))


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value
