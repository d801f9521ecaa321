"""Read the records of finished jobs back from an MLflow store."""

import re
import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path

from ppx.errors import PpxError, suggest
from ppx.runner.tracking.address import check_reachable, prepare_environment, shown, sqlite_file
from ppx.runner.tracking.connection import faults_named
from ppx.runner.tracking.sqlite_store import open_sqlite
from ppx.runner.tracking.summary import PREFIX, from_tags
from ppx.verdicts.record import Record

_QUERY = """
    SELECT experiments.name, runs.run_uuid, tags.key, tags.value
    FROM runs JOIN experiments USING (experiment_id) JOIN tags USING (run_uuid)
    WHERE runs.status = 'FINISHED' AND runs.lifecycle_stage = 'active'
        AND experiments.lifecycle_stage = 'active' AND tags.key LIKE ?
"""
_RECENT = """
    SELECT experiment_id, experiments.name FROM experiments JOIN runs USING (experiment_id)
    WHERE runs.lifecycle_stage = 'active' AND experiments.lifecycle_stage = 'active'
    GROUP BY experiment_id ORDER BY max(runs.start_time) DESC
"""


def read_records(uri: str, study: str | None = None) -> list[Record]:
    """The jobs that ended well, oldest first: those of one study or experiment, or all."""
    file = sqlite_file(uri)
    if file and not file.exists():
        raise PpxError(f"There is no MLflow store at {file}. Run a study first, or give --out.")
    found = from_sqlite(file) if file else from_client(uri)
    known = sorted({name for experiment, record in found for name in _names(experiment, record)})
    if not known:
        raise PpxError(f"The MLflow store {shown(uri)} has no finished ppx runs.")
    if study is not None and study not in known:
        raise PpxError(f"The store has no runs of a study '{study}'. {suggest(study, known)}")
    chosen = [r for experiment, r in found if study in (None, *_names(experiment, r))]
    return sorted(chosen, key=lambda record: record.content["started"])


def recent_experiments(uri: str) -> dict[str, str]:
    """The names by id of a SQLite store's experiments, that with the latest run first."""
    file = sqlite_file(uri)
    if file is None:
        return {}
    with faults_named(uri), closing(open_sqlite(file)) as store:
        return {str(number): name for number, name in store.execute(_RECENT)}


def _names(experiment: str, record: Record) -> set[str]:
    """What a job goes by. `name (2)` stands in for a deleted experiment `name`."""
    return {experiment, re.sub(r" \(\d+\)$", "", experiment), record.content["study"]}


def from_sqlite(file: Path) -> list[tuple[str, Record]]:
    """What `from_client` gives, by one query: the client loads every metric and parameter too."""
    tags: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    try:
        with closing(open_sqlite(file)) as store:
            for experiment, run_id, key, value in store.execute(_QUERY, [f"{PREFIX}%"]):
                tags[experiment, run_id][key] = value
    except sqlite3.Error as error:
        raise PpxError(
            f"{file} cannot be read as an MLflow store: {error}. If it is damaged, move it aside, "
            "and ppx sync builds a new one."
        ) from None
    return [(experiment, from_tags(own, run_id)) for (experiment, run_id), own in tags.items()]


def from_client(uri: str) -> list[tuple[str, Record]]:
    """Each finished job's experiment and record."""
    check_reachable(uri, seconds=5)
    prepare_environment()

    from ppx.runner.tracking.client_store import ClientStore

    with faults_named(uri):
        store = ClientStore(uri)
        names = store.experiments()
        condition = "attributes.status = 'FINISHED' and tags.`ppx.job` LIKE '%'"
        return [
            (names[run.info.experiment_id], from_tags(run.data.tags, run.info.run_id))
            for run in store.search(list(names), condition)
        ]
