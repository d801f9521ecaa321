"""Records: the dataclasses that a saved model may hold beside its registered estimators.

A file names a record as it names a method, and never by an import path. The module that declares it
is imported with the model's own code, or with the estimator that holds it.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T", bound=type)

RECORDS: dict[str, type] = {}


def stored(name: str) -> Callable[[T], T]:
    """Let models hold a dataclass. `name` and the names of its fields are then a stored format."""

    def declare(cls: T) -> T:
        RECORDS[name] = cls
        return cls

    return declare


def record_name(value: object) -> str | None:
    return next((name for name, cls in RECORDS.items() if type(value) is cls), None)
