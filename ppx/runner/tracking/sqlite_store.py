"""A SQLite store, written without MLflow, whose import takes longer than most commands.

The rows are those that MLflow's client writes, which a test holds. A store of any other revision
than the one that was tested is left to the client.
"""

import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from ppx.runner.tracking.address import sqlite_uri
from ppx.runner.tracking.store import (
    EXPERIMENT_TAGS,
    Input,
    NewRun,
    Store,
    StoredRun,
    artifact_location,
)

_REVISION = "f4a9b2c7d1e6"
"""Of MLflow 3.18's tables. Change it along with MLflow's pin, once that test passes with it."""
_COLUMNS = {
    "experiments": "experiment_id name artifact_location lifecycle_stage creation_time "
    "last_update_time workspace",
    "experiment_tags": "key value experiment_id",
    "runs": "run_uuid name source_type source_name entry_point_name user_id status start_time "
    "end_time source_version lifecycle_stage artifact_uri experiment_id deleted_time",
    "tags": "key value run_uuid",
    "params": "key value run_uuid",
    "metrics": "key value timestamp step is_nan run_uuid",
    "latest_metrics": "key value timestamp step is_nan run_uuid",
    "datasets": "dataset_uuid experiment_id name digest dataset_source_type dataset_source "
    "dataset_schema dataset_profile",
    "inputs": "input_uuid source_type source_id destination_type destination_id step",
    "input_tags": "input_uuid name value",
}
_RUNS_OF_A_SWEEP = """
    SELECT runs.run_uuid, experiment_id, status, lifecycle_stage = 'deleted', job.value
    FROM tags AS sweep JOIN runs USING (run_uuid)
        LEFT JOIN tags AS job ON job.run_uuid = runs.run_uuid AND job.key = 'ppx.job'
    WHERE sweep.key = 'ppx.sweep' AND sweep.value = ?
"""
_LOCK_SECONDS = 30
"""How long to wait while another command writes. Its transactions take milliseconds."""


def open_sqlite(file: Path) -> sqlite3.Connection:
    """Open for writing, or what a killed writer left half done could not be rolled back."""
    return sqlite3.connect(f"{file.as_uri()}?mode=rw", uri=True, timeout=_LOCK_SECONDS)


def now() -> int:
    return int(time.time() * 1000)


class SqliteStore(Store):
    def __init__(self, file: Path) -> None:
        self._file, self._connection = file, open_sqlite(file)

    def close(self) -> None:
        self._connection.close()

    def has_known_tables(self) -> bool:
        with suppress(sqlite3.OperationalError):  # no such table: MLflow's client says what it is
            return self._rows("SELECT version_num FROM alembic_version") == [(_REVISION,)]
        return False

    @cached_property
    def identity(self) -> str | None:
        rows = self._rows("SELECT creation_time FROM experiments WHERE experiment_id = 0")
        return next((str(made) for (made,) in rows if made), None)

    def runs_of(self, sweep: str) -> list[StoredRun]:
        return [
            StoredRun(run_id, str(experiment), status, bool(is_deleted), job)
            for run_id, experiment, status, is_deleted, job in self._rows(_RUNS_OF_A_SWEEP, sweep)
        ]

    def start_run(self, experiment_id: str, run: NewRun) -> str:
        run_id, tags = uuid.uuid4().hex, {**run.tags, "mlflow.runName": run.name}
        latest = {each.key: each for each in sorted(run.metrics, key=lambda m: (m.step, m.value))}
        with self._transaction() as store:
            query = "SELECT artifact_location FROM experiments WHERE experiment_id = ?"
            (root,) = store.execute(query, [experiment_id]).fetchone()
            source = ("UNKNOWN", "", "", "unknown")
            state = ("RUNNING", run.start, None, "", "active")
            place = (f"{root.rstrip('/')}/{run_id}/artifacts", experiment_id, None)
            _insert(store, "runs", [(run_id, run.name, *source, *state, *place)])
            _insert(store, "tags", ((*pair, run_id) for pair in tags.items()))
            _insert(store, "params", ((*pair, run_id) for pair in run.params.items()))
            _insert(store, "metrics", ((*each, False, run_id) for each in set(run.metrics)))
            _insert(store, "latest_metrics", ((*each, False, run_id) for each in latest.values()))
            if run.data:
                _add_input(store, experiment_id, run_id, run.data)
        return run_id

    def add_files(self, run_id: str, files: Mapping[str, Path]) -> None:
        ((root,),) = self._rows("SELECT artifact_uri FROM runs WHERE run_uuid = ?", run_id)
        if not root.startswith("file:///"):  # an experiment that the user made, with its own place
            from ppx.runner.tracking.client_store import ClientStore

            ClientStore(sqlite_uri(self._file)).add_files(run_id, files)
            return
        for place, file in files.items():
            copy = Path(url2pathname(urlparse(root).path), place)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)

    def end_run(self, run_id: str, status: str, end: int | None = None) -> None:
        with self._transaction() as store:
            change = "UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?"
            store.execute(change, [status, end or now(), run_id])

    def delete_run(self, run_id: str) -> None:
        with self._transaction() as store:
            change = "UPDATE runs SET lifecycle_stage = ?, deleted_time = ? WHERE run_uuid = ?"
            store.execute(change, ["deleted", now(), run_id])

    def _experiment(self, name: str) -> tuple[str, bool]:
        query = """SELECT experiment_id, lifecycle_stage = 'deleted' FROM experiments
            WHERE name = ? AND workspace = 'default'"""
        with self._transaction() as store:
            if not (found := store.execute(query, [name]).fetchone()):
                made, location = now(), artifact_location(self._file)
                row = (None, name, location, "active", made, made, "default")
                _insert(store, "experiments", [row])
                found = store.execute(query, [name]).fetchone()
                tags = [(*pair, found[0]) for pair in EXPERIMENT_TAGS.items()]
                _insert(store, "experiment_tags", tags)
        return str(found[0]), bool(found[1])

    def _rows(self, query: str, *values: str) -> list[tuple]:
        return self._connection.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._connection as store:
            store.execute("BEGIN IMMEDIATE")  # two that both began by reading would deadlock
            yield store


def _add_input(store: sqlite3.Connection, experiment_id: str, run_id: str, data: Input) -> None:
    """The runs of one experiment share the row of their data."""
    query = "SELECT dataset_uuid FROM datasets WHERE experiment_id = ? AND name = ? AND digest = ?"
    key = (experiment_id, data.name, data.digest)
    if not (known := store.execute(query, key).fetchone()):
        known = (uuid.uuid4().hex,)
        _insert(store, "datasets", [(*known, *key, "local", data.source, None, data.profile)])
    input_id = uuid.uuid4().hex
    _insert(store, "inputs", [(input_id, "DATASET", *known, "RUN", run_id, 0)])
    _insert(store, "input_tags", [(input_id, "mlflow.data.context", data.context)])


def _insert(store: sqlite3.Connection, table: str, rows: Iterable[tuple[object, ...]]) -> None:
    """The values of a row come in the order of `_COLUMNS`."""
    columns = _COLUMNS[table].split()
    blanks = ", ".join("?" * len(columns))
    store.executemany(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({blanks})", rows)
