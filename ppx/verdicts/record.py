"""A finished job, as its folder holds it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ppx.errors import PpxError
from ppx.notes import Caveat
from ppx.tasks.base.facts import Facts
from ppx.tasks.base.supervised.facts import AssessmentFacts, ClassFacts, GuessFacts
from ppx.tasks.base.verdict import Statement, stored_cautions

FORMAT_VERSION = 1
_RESULT_KEYS = ("id", "status", "label", "config", "metrics")
_RANKED_BY = (AssessmentFacts, ClassFacts, GuessFacts)
_BRIEF_DETAILS = (
    *("facts", "verdict", "answer", "cautions", "caveats", "scale"),
    *(each.name for kind in _RANKED_BY for each in fields(kind)),
)
F = TypeVar("F", bound=Facts)


class DamagedFileError(PpxError):
    """A file that ppx wrote is empty, cut short or overwritten."""


def read_stored(file: Path, keys: Iterable[str]) -> dict[str, Any]:
    """A JSON object of ppx's, which has `keys` unless a later format wrote it."""
    try:
        content = json.loads(file.read_bytes())
        if content["format_version"] > FORMAT_VERSION or content.keys() >= set(keys):
            return content
    except (ValueError, TypeError, KeyError):
        pass
    raise DamagedFileError(f"{file} is {'damaged' if file.stat().st_size else 'empty'}.")


@dataclass(frozen=True, eq=False)
class Record:
    """The contents of `result.json`, and the folder with the job's other files."""

    content: Mapping[str, Any]
    folder: Path

    @classmethod
    def load(cls, folder: Path) -> "Record":
        return cls.of(read_stored(folder / "result.json", _RESULT_KEYS), folder)

    @classmethod
    def of(cls, content: Mapping[str, Any], folder: Path) -> "Record":
        """The one door for stored records, and so the place to migrate an older format."""
        if content["format_version"] > FORMAT_VERSION:
            raise PpxError(f"A newer ppx wrote {folder}. Upgrade ppx to read it.")
        return cls(content, folder)

    @property
    def status(self) -> str:
        return self.content["status"]

    @property
    def label(self) -> str:
        """What sets this job apart in its sweep, such as "sppp lda group_size=60"."""
        return self.content["label"]

    @property
    def choices(self) -> Mapping[str, str]:
        """The option of each group."""
        return self.content["choices"]

    @property
    def axes(self) -> Mapping[str, Any]:
        """This job's value of each swept key, such as `{"reducer": "pca", "seed": 3}`."""
        return self.content["axes"]

    @property
    def config(self) -> Mapping[str, Any]:
        """`seed`, and each group's `name` and settings: `config["reducer"]["n_components"]`."""
        return self.content["config"]

    @cached_property
    def flat_config(self) -> dict[str, Any]:
        """The config by dotted keys, where a group's own key has the chosen option."""
        flat = {key: self.config[key] for key in ("seed", "signatures")}
        steps = {f"preprocess.{step['name']}": step for step in self.config["preprocess"]}
        for group, node in {**self.config, **steps}.items():
            if group in self.choices:
                flat[group] = self.choices[group]
            if isinstance(node, dict):
                flat |= {f"{group}.{key}": value for key, value in node.items() if key != "name"}
        return flat

    @cached_property
    def metrics(self) -> dict[str, float]:
        """NaN stands where JSON has null."""
        return {key: np.nan if x is None else x for key, x in self.content["metrics"].items()}

    @property
    def details(self) -> Mapping[str, Any]:
        return self.content["details"]

    @property
    def brief_details(self) -> dict[str, Any]:
        """The details that ranking needs, which are small enough for MLflow's tags."""
        return {key: self.details[key] for key in _BRIEF_DETAILS if key in self.details}

    @property
    def split(self) -> str | None:
        """A hash of the job's splits, where its task has any."""
        return self.details.get("split")

    @property
    def scale(self) -> str | None:
        """What the job's metrics are in, where that differs between the jobs of one task."""
        return self.details.get("scale")

    def has(self, kind: type[Facts]) -> bool:
        """Whether the job's task stated facts of this `kind`."""
        return kind.are_in(self.details)

    def facts(self, kind: type[F]) -> F:
        """The facts of this `kind`, which the job must have."""
        return kind.of(self.details)

    @property
    def statement(self) -> Statement | None:
        """The answer that the task gave for this job, if it gave one."""
        return Statement.of(self.details)

    @property
    def findings(self) -> list[Statement]:
        """What the task found beside its main answer."""
        return Statement.findings_of(self.details)

    @property
    def cautions(self) -> list[Caveat]:
        return stored_cautions(self.details)

    @property
    def notes(self) -> list[str]:
        return self.content["notes"]

    def curve(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Steps and values, both empty if the job has no such curve."""
        curve = self.content["curves"].get(name, {"steps": [], "values": []})
        return np.array(curve["steps"], dtype=int), np.array(curve["values"], dtype=float)

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        path = self.folder / "arrays.npz"
        if not path.exists():
            return {}
        with np.load(path, allow_pickle=False) as stored:
            return dict(stored)
