"""Any MLflow store, through MLflow's own client."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from mlflow import MlflowClient, entities
from mlflow.exceptions import MlflowException

from ppx.runner.tracking.address import sqlite_file
from ppx.runner.tracking.store import EXPERIMENT_TAGS, NewRun, Store, StoredRun, artifact_location

_EXPERIMENTS_AT_ONCE = 100
"""A search names its experiments, and a server refuses too long a list."""


class ClientStore(Store):
    def __init__(self, uri: str) -> None:
        self._client, self._file = MlflowClient(uri), sqlite_file(uri)

    @cached_property
    def identity(self) -> str | None:
        try:
            made = self._client.get_experiment("0").creation_time
        except MlflowException:  # a server need not show its default experiment
            return None
        return str(made) if made else None

    def experiments(self, view: int = entities.ViewType.ACTIVE_ONLY) -> dict[str, str]:
        """Their names, by id."""
        found = _pages(partial(self._client.search_experiments, view))
        return {each.experiment_id: each.name for each in found}

    def search(self, experiment_ids: list[str], condition: str, **more: Any) -> Iterator[Any]:
        for first in range(0, len(experiment_ids), _EXPERIMENTS_AT_ONCE):
            some = experiment_ids[first : first + _EXPERIMENTS_AT_ONCE]
            yield from _pages(partial(self._client.search_runs, some, condition, **more))

    def runs_of(self, sweep: str) -> list[StoredRun]:
        everywhere, ours = self.experiments(entities.ViewType.ALL), f"tags.`ppx.sweep` = '{sweep}'"
        return [
            StoredRun(
                run.info.run_id,
                run.info.experiment_id,
                run.info.status,
                is_deleted=run.info.lifecycle_stage == "deleted",
                job=run.data.tags.get("ppx.job"),
            )
            for run in self.search(list(everywhere), ours, run_view_type=entities.ViewType.ALL)
        ]

    def start_run(self, experiment_id: str, run: NewRun) -> str:
        made = self._client.create_run(experiment_id, run.start, dict(run.tags), run.name)
        metrics = [entities.Metric(*metric) for metric in run.metrics]
        params = [entities.Param(key, value) for key, value in run.params.items()]
        if metrics or params:
            self._client.log_batch(made.info.run_id, metrics, params)
        if data := run.data:
            dataset = entities.Dataset(
                data.name, data.digest, "local", data.source, profile=data.profile
            )
            tags = [entities.InputTag("mlflow.data.context", data.context)]
            self._client.log_inputs(made.info.run_id, [entities.DatasetInput(dataset, tags)])
        return made.info.run_id

    def add_files(self, run_id: str, files: Mapping[str, Path]) -> None:
        for place, file in files.items():
            self._client.log_artifact(run_id, str(file), place.rpartition("/")[0] or None)

    def end_run(self, run_id: str, status: str, end: int | None = None) -> None:
        self._client.set_terminated(run_id, status, end)

    def delete_run(self, run_id: str) -> None:
        self._client.delete_run(run_id)

    def _experiment(self, name: str) -> tuple[str, bool]:
        if self._client.get_experiment_by_name(name) is None:
            location = self._file and artifact_location(self._file)  # a server chooses for itself
            try:
                self._client.create_experiment(name, location, EXPERIMENT_TAGS)
            except MlflowException:
                if self._client.get_experiment_by_name(name) is None:  # else another was first
                    raise
        found = self._client.get_experiment_by_name(name)
        return found.experiment_id, found.lifecycle_stage == "deleted"


def _pages(search: Callable[..., Any]) -> Iterator[Any]:
    token = None
    while True:
        page = search(page_token=token)
        yield from page
        if not (token := page.token):
            return
