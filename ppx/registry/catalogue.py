"""Register methods, find them by name and make them."""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

from ppx.errors import PpxError, suggest
from ppx.registry.built_in import BuiltIn
from ppx.registry.declarations import declarations
from ppx.registry.entry import Bound, Entry
from ppx.registry.kinds import KINDS, check_traits
from ppx.registry.plugins import load_installed_plugins

T = TypeVar("T", bound=Callable[..., Any])

_entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
_binders: dict[str, Callable[..., Bound]] = {}
_searched: set[str] = set()


def register(kind: str, name: str | None = None, **traits: Any) -> Callable[[T], T]:
    """Declare a function or a class as a method, which the command line and `make` then know.

    Its typed signature is its config: a class's parameters, or a function's after `*`.

    Parameters
    ----------
    kind : str
        Such as "index", "reducer" or "classifier". `ppx list` shows every kind.
    name : str, optional
        The name to choose it by. By default, that of the function or the class.
    **traits
        What ppx must know to call it. Every kind takes `cite`, the source for the report's methods
        paragraph. An index of separation needs `supervised=True`, and an index that takes the
        scores as they are `standardise=False`. A format needs `suffixes`.

    Returns
    -------
    callable
        A decorator, which gives the function or the class back unchanged.

    Raises
    ------
    PpxError
        If the name is taken, or a trait is misspelt. Any other unknown trait gets a note.

    Examples
    --------
    >>> import ppx
    >>> @ppx.register("index")
    ... def farthest(z, *, power: float = 2.0):
    ...     "The largest score, to a power."
    ...     return abs(z).max() ** power
    >>> ppx.make("index", "farthest", power=1.0)([-1.0, 1.0])
    1.0
    """
    _check_kind(kind)

    def declare(target: T) -> T:
        entry = Entry(kind, name or target.__name__, target, traits)
        if not entry.name.isidentifier():
            raise PpxError(f"'{entry.name}' cannot name a {kind}: use letters, digits and '_'.")
        check_traits(kind, entry.name, traits)
        _find_built_ins(kind)
        earlier = _entries[kind].get(entry.name)
        if earlier is not None and not _is_redefinition(earlier, entry):
            raise NameClashError(
                f"The {kind} '{entry.name}' is declared twice: by {earlier.origin} and by "
                f"{entry.origin}. Rename one of them."
            )
        if isinstance(earlier, BuiltIn):
            earlier.define(target, traits)
        else:
            _entries[kind][entry.name] = entry
        return target

    return declare


def make(kind: str, name: str, /, **settings: Any) -> Any:
    """Make a built-in or registered method by its name.

    Parameters
    ----------
    kind, name : str
        As on the command line, where they are written `KIND=NAME`.
    **settings
        Values in place of the method's defaults. `ppx list NAME` shows them.

    Returns
    -------
    object
        For a class, a new instance, such as a scikit-learn estimator. For a data set, its
        `Dataset`. For any other function, a callable that takes the function's inputs.

    Raises
    ------
    PpxError
        If there is no such method or setting, or a value has the wrong type.

    Examples
    --------
    >>> import ppx
    >>> ppx.make("reducer", "pca", n_components=3)
    PCA(n_components=3)
    >>> ppx.make("index", "kurtosis")([-1.0, 1.0, -1.0, 1.0])
    1.0
    """
    entry = lookup(kind, name)
    target = entry.target
    import_module(KINDS[kind])  # for its binder
    entry.check(settings)
    if inspect.isclass(target) or kind == "dataset":
        return target(**settings)
    return _binders.get(kind, Bound.of)(entry, settings)


def binder(kind: str) -> Callable[[T], T]:
    """Declare, in the kind's own package, what `make` turns its functions into.

    The package's `__init__.py` must import the declaration.
    """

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
    _find_built_ins(kind)
    load_installed_plugins(fatal=NameClashError)
    return dict(sorted(_entries[kind].items()))


def names(kind: str) -> list[str]:
    return list(entries(kind))


def entry_of(instance: object) -> Entry | None:
    """The entry of an estimator's own class, if that is registered."""
    declared = (entry for known in _entries.values() for entry in known.values() if entry.is_loaded)
    return next((entry for entry in declared if entry.target is type(instance)), None)


def class_exports(kind: str, package: str) -> Callable[[str], Any]:
    """A module `__getattr__` that offers the built-in classes of `kind`, and `__all__`."""

    def __getattr__(attribute: str) -> Any:
        if attribute == "__all__" or attribute[0].isupper():
            classes = {entry.attribute: entry for entry in entries(kind).values() if entry.built_in}
            if attribute == "__all__":
                return sorted(classes)
            if attribute in classes:
                return classes[attribute].target
        raise AttributeError(f"module {package!r} has no attribute {attribute!r}")

    return __getattr__


class NameClashError(PpxError):
    """Two methods of one kind have the same name."""


def _is_redefinition(earlier: Entry, later: Entry) -> bool:
    """Whether the same declaration ran again, as it does in a notebook."""
    return (earlier.module, earlier.attribute) == (later.module, later.attribute)


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise PpxError(f"There is no kind of method called {kind!r}. {suggest(str(kind), KINDS)}")


def _find_built_ins(kind: str) -> None:
    """Search every module of the kind's package, so that a new method is one new file."""
    package = KINDS[kind]
    if package not in _searched:
        for each in declarations(package):
            _entries[each.kind].setdefault(each.name, BuiltIn(each))
        _searched.add(package)
