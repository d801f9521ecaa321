"""Register methods, find them by name and make them."""

import inspect
import pkgutil
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from ppx.errors import PpxError, suggest
from ppx.registry.entry import Bound, Entry
from ppx.registry.kinds import KINDS, check_traits
from ppx.registry.plugins import load_installed_plugins

T = TypeVar("T", bound=Callable[..., Any])

_entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
_binders: dict[str, Callable[..., Bound]] = {}
_imported: set[str] = set()


def register(kind: str, name: str | None = None, **traits: Any) -> Callable[[T], T]:
    """Declare a function or class as a method of `kind`, under `name` or its own name.

    Its typed signature is its config. `traits` tell ppx how to call it; an index takes
    `supervised` and `standardise`.
    """
    _check_kind(kind)

    def declare(target: T) -> T:
        entry = Entry(kind, name or target.__name__, target, traits)
        if not entry.name.isidentifier():
            raise PpxError(f"'{entry.name}' cannot name a {kind}: use letters, digits and '_'.")
        check_traits(kind, entry.name, traits)
        if not entry.built_in:
            _import_built_ins(kind)
        earlier = _entries[kind].get(entry.name)
        if earlier is not None and not _is_redefinition(earlier, entry):
            raise NameClashError(
                f"The {kind} '{entry.name}' is declared twice: by {earlier.origin} and by "
                f"{entry.origin}. Rename one of them."
            )
        _entries[kind][entry.name] = entry
        return target

    return declare


def make(kind: str, name: str, /, **settings: Any) -> Any:
    """The method `name` of `kind`, with `settings` in place of its defaults.

    A class gives an instance and a data set gives its `Dataset`. Any other function gives a
    callable that takes the function's inputs.
    """
    entry = lookup(kind, name)
    entry.check(settings)
    if inspect.isclass(entry.target) or kind == "dataset":
        return entry.target(**settings)
    return _binders.get(kind, Bound.of)(entry, settings)


def binder(kind: str) -> Callable[[T], T]:
    """Declare, in the kind's own package, what `make` turns its functions into."""

    def declare(bind: T) -> T:
        _binders[kind] = bind
        return bind

    return declare


def lookup(kind: str, name: str) -> Entry:
    known = entries(kind)
    if name not in known:
        raise PpxError(f"There is no {kind} '{name}'. {suggest(name, known)}")
    return known[name]


def entries(kind: str) -> dict[str, Entry]:
    """Every method of `kind` by name, in alphabetical order."""
    _check_kind(kind)
    _import_built_ins(kind)
    load_installed_plugins(fatal=NameClashError)
    return dict(sorted(_entries[kind].items()))


def names(kind: str) -> list[str]:
    return list(entries(kind))


def entry_of(instance: object) -> Entry | None:
    """The entry of an estimator's own class, if that is registered."""
    declared = (entry for known in _entries.values() for entry in known.values())
    return next((entry for entry in declared if entry.target is type(instance)), None)


def class_exports(kind: str, package: str) -> Callable[[str], Any]:
    """A module `__getattr__` that offers the built-in classes of `kind`, and `__all__`."""

    def __getattr__(attribute: str) -> Any:
        if attribute == "__all__" or attribute[0].isupper():
            classes = {e.target.__name__: e.target for e in entries(kind).values() if e.built_in}
            if attribute == "__all__":
                return sorted(classes)
            if attribute in classes:
                return classes[attribute]
        raise AttributeError(f"module {package!r} has no attribute {attribute!r}")

    return __getattr__


class NameClashError(PpxError):
    """Two methods of one kind have the same name."""


def _is_redefinition(earlier: Entry, later: Entry) -> bool:
    """Whether the same declaration ran again, as it does in a notebook."""
    return all(
        getattr(earlier.target, key, None) == getattr(later.target, key, None)
        for key in ("__module__", "__qualname__")
    )


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise PpxError(f"There is no kind of method called {kind!r}. {suggest(str(kind), KINDS)}")


def _import_built_ins(kind: str) -> None:
    """Import every module of the kind's package, so that a new method is one new file."""
    package = KINDS[kind]
    if package in _imported or find_spec(package) is None:
        return
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        import_module(module.name)
    _imported.add(package)
