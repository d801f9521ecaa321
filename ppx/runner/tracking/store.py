"""What ppx asks of an MLflow store, in plain values."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
"""This makes MLflow's UI show an experiment's runs, and not its pages for language models."""


class Metric(NamedTuple):
    key: str
    value: float
    timestamp: int
    step: int


@dataclass(frozen=True)
class Input:
    """The data of a run. `source` and `profile` are JSON."""

    name: str
    digest: str
    source: str
    profile: str
    context: str


@dataclass(frozen=True)
class NewRun:
    """Times are milliseconds since 1970, as MLflow has them."""

    name: str
    start: int
    tags: Mapping[str, str]
    params: Mapping[str, str] = field(default_factory=dict)
    metrics: Sequence[Metric] = ()
    data: Input | None = None


@dataclass(frozen=True)
class StoredRun:
    run_id: str
    experiment_id: str
    status: str
    is_deleted: bool = False
    job: str | None = None
    """The id of its job. A sweep's own run has none."""


class Store(ABC):
    """One store, reached through MLflow's client or as a SQLite file."""

    @property
    @abstractmethod
    def identity(self) -> str | None:
        """The time it was made, which tells it from a new store at the same address."""

    @abstractmethod
    def runs_of(self, sweep: str) -> list[StoredRun]:
        """The runs of the sweep with this id, in any experiment, deleted or not."""

    @abstractmethod
    def start_run(self, experiment_id: str, run: NewRun) -> str:
        """Add a run that counts as running, and return its id."""

    @abstractmethod
    def add_files(self, run_id: str, files: Mapping[str, Path]) -> None:
        """Copy files to the run's artifacts. The keys are their paths there, with their names."""

    @abstractmethod
    def end_run(self, run_id: str, status: str, end: int | None = None) -> None:
        """`end` is by default now."""

    @abstractmethod
    def delete_run(self, run_id: str) -> None: ...

    @abstractmethod
    def _experiment(self, name: str) -> tuple[str, bool]:
        """The id of the experiment, which is made if need be, and whether it is deleted."""

    def experiment_id(self, name: str) -> str:
        """The experiment of that name, made if need be.

        A deleted one keeps its name, and would bring back all its runs: `name (2)` follows it.
        """
        (found, is_deleted), number = self._experiment(name), 1
        while is_deleted:
            number += 1
            found, is_deleted = self._experiment(f"{name} ({number})")
        return found


def artifact_location(store: Path) -> str:
    """The artifacts of a SQLite store lie beside it."""
    return (store.parent / "mlartifacts").as_uri()
