"""The registry of methods. It needs only the standard library."""

from ppx.registry.catalogue import (
    KINDS,
    class_exports,
    entries,
    entry_of,
    lookup,
    make,
    names,
    register,
)
from ppx.registry.entry import Bound, Entry

__all__ = [
    "KINDS",
    "Bound",
    "Entry",
    "class_exports",
    "entries",
    "entry_of",
    "lookup",
    "make",
    "names",
    "register",
]
