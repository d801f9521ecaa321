"""The registry of methods. It needs only the standard library."""

from ppx.registry.catalogue import (
    binder,
    class_exports,
    entries,
    entry_of,
    lookup,
    make,
    names,
    register,
)
from ppx.registry.entry import Bound, Entry
from ppx.registry.kinds import GROUPS, KINDS

__all__ = [
    "GROUPS",
    "KINDS",
    "Bound",
    "Entry",
    "binder",
    "class_exports",
    "entries",
    "entry_of",
    "lookup",
    "make",
    "names",
    "register",
]
