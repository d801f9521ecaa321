"""A planned job, as plain data that can travel to any worker."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

_AFTER_THE_REDUCER = (
    "spatial",
    "classifier",
    "regressor",
    "transfer",
    "detector",
    "endmembers",
    "abundances",
)


@dataclass(frozen=True)
class JobSpec:
    label: str
    choices: dict[str, str]
    """The option that the user selected in each group."""
    axes: dict[str, Any]
    overrides: dict[str, Any]
    """The settings that do not come from a default, by dotted key."""
    config: dict[str, Any]
    is_trial: bool = False
    """Whether this is a trial of a search, which sees only the training samples."""
    folder: str = ""
    origin: dict[str, Any] = field(default_factory=dict)
    """The study and the sweep that it belongs to."""

    @property
    def data_key(self) -> str:
        return digest([self.config[key] for key in ("dataset", "signatures", "seed")])

    @property
    def reducer_key(self) -> str:
        """Equal for jobs that can share their fitted reducers, or the work on several budgets."""
        front = {key: node for key, node in self.config.items() if key not in _AFTER_THE_REDUCER}
        if "reducer" in front:
            front["reducer"] = {k: v for k, v in front["reducer"].items() if k != "n_bands"}
        return digest([front, self.is_trial])


def digest(value: Any) -> str:
    """A short hash of plain data."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=repr).encode()).hexdigest()[:16]
