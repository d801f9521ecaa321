"""The typed, versioned facts that a task hands to the report.

Each field is one key of `details` in `result.json`, and `details.facts` holds the version of each
class that a job stated.
"""

from collections.abc import Mapping, MutableMapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, Self

from ppx.errors import PpxError

VERSIONS = "facts"


@dataclass(frozen=True, kw_only=True)
class Facts:
    """The base of what a task states about a job, beyond its metrics.

    A subclass is a frozen dataclass of plain values: numbers, text, and lists and dicts of them.
    A job has these facts if it has every field that lacks a default, so a field that is added
    later needs one. A field whose default is None is not stored while it is None.

    Attributes
    ----------
    name : str
        What the version is stored under.
    version : int
        Raise it when a field changes its name or meaning, and override `upgraded`.

    Examples
    --------
    >>> @dataclass(frozen=True, kw_only=True)
    ... class PeakFacts(Facts):
    ...     name = "peak"
    ...     peak_nm: float
    >>> details = {}
    >>> PeakFacts(peak_nm=550.0).store(details)
    >>> PeakFacts.of(details)
    PeakFacts(peak_nm=550.0)
    """

    name: ClassVar[str]
    version: ClassVar[int] = 1

    @classmethod
    def upgraded(cls, details: Mapping[str, Any], version: int) -> Mapping[str, Any]:
        """The `details` of an older `version`, as today's would be."""
        return details

    @classmethod
    def are_in(cls, details: Mapping[str, Any]) -> bool:
        """Whether `details` hold facts of this class."""
        return not cls._missing(cls._current(details))

    @classmethod
    def of(cls, details: Mapping[str, Any]) -> Self:
        """Read the facts from a job's `details`."""
        current = cls._current(details)
        if missing := cls._missing(current):
            raise PpxError(f"This job's result lacks {', '.join(missing)}. Run the job again.")
        return cls(
            **{each.name: current[each.name] for each in fields(cls) if each.name in current}
        )

    def store(self, details: MutableMapping[str, Any]) -> None:
        """Write the facts and their version into a job's `details`."""
        for each in fields(self):
            value = getattr(self, each.name)
            if value is not None or each.default is not None:
                details[each.name] = value
        details[VERSIONS] = {**details.get(VERSIONS, {}), self.name: self.version}

    @classmethod
    def _current(cls, details: Mapping[str, Any]) -> Mapping[str, Any]:
        """ppx 0.1 and 0.2 stored no versions, and their facts count as version 1."""
        versions = details.get(VERSIONS)
        stored = versions.get(cls.name, 1) if isinstance(versions, Mapping) else 1
        if stored > cls.version:
            raise PpxError("A newer ppx wrote this result. Upgrade ppx to read it.")
        return details if stored == cls.version else cls.upgraded(details, stored)

    @classmethod
    def _missing(cls, details: Mapping[str, Any]) -> list[str]:
        required = (f for f in fields(cls) if f.default is MISSING and f.default_factory is MISSING)
        return [each.name for each in required if each.name not in details]
