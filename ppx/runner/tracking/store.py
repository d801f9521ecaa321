"""A connection to an MLflow store."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException

from ppx.errors import PpxError
from ppx.runner.tracking.address import shown, sqlite_file


@dataclass(frozen=True)
class Store:
    client: MlflowClient
    uri: str

    def experiment_id(self, name: str) -> str:
        """The experiment of that name, made or restored as needed."""
        experiment = self.client.get_experiment_by_name(name)
        if experiment is None:
            try:
                # The tag makes MLflow's UI open on the runs, not on its pages for language models.
                tags = {"mlflow.experimentKind": "custom_model_development"}
                return self.client.create_experiment(name, self._artifact_location(), tags)
            except MlflowException:
                experiment = self.client.get_experiment_by_name(name)  # another command was first
                if experiment is None:
                    raise
        if experiment.lifecycle_stage == "deleted":
            self.client.restore_experiment(experiment.experiment_id)
        return experiment.experiment_id

    def search(self, experiment_ids: list[str], condition: str, **more: Any) -> Iterator[Any]:
        token = None
        while True:
            page = self.client.search_runs(experiment_ids, condition, page_token=token, **more)
            yield from page
            if not (token := page.token):
                return

    def _artifact_location(self) -> str | None:
        """Beside a SQLite file. A server chooses for itself."""
        file = sqlite_file(self.uri)
        return file and (file.parent / "mlartifacts").as_uri()  # type: ignore[return-value]


@contextmanager
def connected(uri: str) -> Iterator[Store]:
    """The store at `uri`. Any fault inside the block becomes a `PpxError` that names it."""
    try:
        if file := sqlite_file(uri):
            _create_once(file, uri)
        yield Store(MlflowClient(uri), uri)
    except PpxError:
        raise
    except Exception as error:
        cause = " ".join(str(error).replace(uri, shown(uri)).split())[:300]
        raise PpxError(f"The MLflow store {shown(uri)} failed: {cause}") from error


def _create_once(file: Path, uri: str) -> None:
    """Processes that create a store together crash, and one killed midway leaves it broken.

    So one of them builds it under another name, and then puts it in place.
    """
    if file.exists():
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(file.with_name(f".{file.name}.lock")):
        if file.exists():
            return
        for stale in file.parent.glob(".partial-*.db*"):
            stale.unlink()
        partial = file.with_name(f".partial-{uuid.uuid4().hex[:8]}.db")
        MlflowClient(f"{uri.partition('?')[0].rpartition('/')[0]}/{partial.name}").get_experiment(
            "0"
        )
        partial.replace(file)
