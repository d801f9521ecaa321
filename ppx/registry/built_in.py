"""The entry of a built-in method, whose module is imported only when its code is needed."""

import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from importlib import import_module
from typing import Any

from ppx.registry.declarations import Declaration
from ppx.registry.entry import Entry, first_paragraph
from ppx.registry.settings import Setting, settings_of
from ppx.registry.settings_cache import remembered


class BuiltIn(Entry):
    """Its name, summary and plain traits come from the source, and its settings from a cache."""

    def __init__(self, declaration: Declaration) -> None:
        self.kind, self.name = declaration.kind, declaration.name
        self.declaration = declaration
        self.traits = _Traits(self)

    def define(self, target: Callable[..., Any], traits: Mapping[str, Any]) -> None:
        """Called by `register`, as the method's module is imported."""
        self.target, self.traits = target, traits
        vars(self).pop("own_settings", None)  # those from the cache know only plain values

    def load(self) -> None:
        import_module(self.module)

    def __getattr__(self, attribute: str) -> Any:
        if attribute != "target":
            raise AttributeError(attribute)
        self.load()
        return vars(self)["target"]

    @property
    def is_loaded(self) -> bool:
        return "target" in vars(self)

    @property
    def module(self) -> str:
        return self.declaration.module

    @property
    def attribute(self) -> str:
        return self.declaration.attribute

    @property
    def summary(self) -> str:
        return first_paragraph(self.declaration.doc)

    @cached_property
    def own_settings(self) -> dict[str, Setting]:
        if self.is_loaded:
            return settings_of(self.target)
        return remembered(f"{self.kind}.{self.name}", lambda: settings_of(self.target))

    def _identity(self) -> tuple[object, ...]:
        return self.kind, self.name

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, here or in another process, is the registry's own entry."""
        return sys.modules["ppx.registry"].lookup, (self.kind, self.name)


class _Traits(Mapping[str, Any]):
    """The traits of a method that is not yet imported. Asking for a function imports it."""

    def __init__(self, entry: BuiltIn) -> None:
        self._entry, self._declared = entry, entry.declaration

    def __getitem__(self, trait: str) -> Any:
        if trait in self._declared.literal_traits or trait not in self:
            return self._declared.literal_traits[trait]
        self._entry.load()
        return self._entry.traits[trait]

    def __contains__(self, trait: object) -> bool:
        return trait in self._declared.trait_names

    def __iter__(self) -> Iterator[str]:
        return iter(self._declared.trait_names)

    def __len__(self) -> int:
        return len(self._declared.trait_names)
