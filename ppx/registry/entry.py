"""What the registry knows of one method, and a function bound to its settings."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ppx.errors import PpxError, suggest
from ppx.registry.settings import REQUIRED, Setting, settings_of


class Entry:
    """A registered function or class.

    Attributes
    ----------
    kind, name : str
        As in `reducer=pca`.
    target : callable
        The function or the class.
    traits : mapping
        The further keywords that were given to `register`.
    """

    def __init__(
        self,
        kind: str,
        name: str,
        target: Callable[..., Any],
        traits: Mapping[str, Any] | None = None,
    ) -> None:
        self.kind, self.name, self.target = kind, name, target
        self.traits: Mapping[str, Any] = traits or {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Entry) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"Entry({self.kind!r}, {self.name!r})"

    def _identity(self) -> tuple[object, ...]:
        return self.kind, self.name, self.target

    @property
    def settings(self) -> dict[str, Setting]:
        """Those of its signature, then any that its trait `more_settings` gives just now."""
        if "more_settings" not in self.traits:
            return self.own_settings
        more = self.traits["more_settings"]()
        return self.own_settings | {key: more[key] for key in more if key not in self.own_settings}

    @cached_property
    def own_settings(self) -> dict[str, Setting]:
        return settings_of(self.target)

    @property
    def doc(self) -> str:
        return inspect.cleandoc(self.target.__doc__ or "")

    @property
    def summary(self) -> str:
        return first_paragraph(self.doc)

    @property
    def module(self) -> str:
        return self.target.__module__ or "__main__"  # None if made by exec

    @property
    def attribute(self) -> str:
        """The name of its function or class within `module`."""
        return getattr(self.target, "__qualname__", self.name)

    @property
    def is_loaded(self) -> bool:
        """Whether `target` is at hand without an import."""
        return True

    @property
    def built_in(self) -> bool:
        return self.module.startswith("ppx.")

    @property
    def origin(self) -> str:
        """Where the method was declared: ppx itself, or a plugin's file."""
        if self.built_in:
            return "ppx"
        return getattr(inspect.getmodule(self.target), "__file__", None) or self.module

    def check(self, values: Mapping[str, Any], complete: bool = True) -> None:
        """Refuse an unknown setting, a value of the wrong type and, if `complete`, a gap."""
        for key, value in values.items():
            if key not in self.settings:
                raise PpxError(
                    f"The {self.kind} '{self.name}' has no setting '{key}'. "
                    + suggest(key, self.settings)
                )
            if not self.settings[key].accepts(value):
                raise PpxError(
                    f"{self.kind}.{key} of '{self.name}' must be {self.settings[key].expected}, "
                    f"not {value!r}."
                )
        for key, setting in self.settings.items():
            if complete and setting.default is REQUIRED and key not in values:
                raise PpxError(f"The {self.kind} '{self.name}' needs {self.kind}.{key}=VALUE.")


@dataclass(frozen=True)
class Bound:
    """A registered function with all of its settings fixed.

    Equal settings give equal objects with equal hashes, so JAX can take one as a static argument
    without compiling again.
    """

    entry: Entry
    items: tuple[tuple[str, Any], ...]

    @classmethod
    def of(cls, entry: Entry, values: Mapping[str, Any]) -> "Bound":
        merged = {key: values.get(key, s.default) for key, s in entry.settings.items()}
        return cls(entry, tuple((key, _hashable(value)) for key, value in merged.items()))

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.items)

    def __call__(self, *inputs: Any) -> Any:
        return self.entry.target(*inputs, **self.settings)

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{key}={value!r}' for key, value in self.items)})"


def first_paragraph(doc: str) -> str:
    return " ".join(doc.split("\n\n")[0].split())


def _hashable(value: Any) -> Any:
    return tuple(_hashable(item) for item in value) if isinstance(value, list) else value
