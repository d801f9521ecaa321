"""Open the store at an address, and make it first if it is a new SQLite file."""

import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from ppx.errors import PpxError
from ppx.runner.locations import cache_folder
from ppx.runner.tracking.address import shown, sqlite_file, sqlite_uri
from ppx.runner.tracking.sqlite_store import SqliteStore, now, open_sqlite
from ppx.runner.tracking.store import Store
from ppx.writing.atomic import WriteError, remove, whole_file, write_bytes


@contextmanager
def connected(uri: str) -> Iterator[Store]:
    """The store at `uri`. Any fault inside the block becomes a `PpxError` that names it."""
    with faults_named(uri):
        if file := sqlite_file(uri):
            _create_once(file)
        if file and "?" not in uri and "MLFLOW_WORKSPACE" not in os.environ:  # a plain store
            with closing(SqliteStore(file)) as direct:
                if direct.has_known_tables():
                    yield direct
                    return
        from ppx.runner.tracking.client_store import ClientStore

        yield ClientStore(uri)


@contextmanager
def faults_named(uri: str) -> Iterator[None]:
    try:
        yield
    except PpxError:
        raise
    except Exception as error:
        without_query = re.split(r"\[SQL:|\(Background on", str(error))[0]
        cause = " ".join(without_query.replace(uri, shown(uri)).split())[:300].rstrip(".")
        raise PpxError(f"The MLflow store {shown(uri)} failed: {cause}.") from error


def _create_once(file: Path) -> None:
    """Processes that create a store together crash, and one killed midway leaves it broken.

    So one of them builds it under another name, and then puts it in place.
    """
    if _has_content(file):
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(file.with_name(f".{file.name}.lock")):
        if _has_content(file):
            return
        # SQLite would play the journal of a lost store back into the new one.
        journals = [file.with_name(f"{file.name}-{end}") for end in ("journal", "wal", "shm")]
        remove([*journals, *file.parent.glob(".partial-*.db*")])
        empty_store = cache_folder() / f"mlflow-{version('mlflow')}.db"
        with whole_file(file) as unfinished:
            if not (is_copy := _copied(empty_store, unfinished)):
                _build(unfinished)
            content = unfinished.read_bytes()
    if not is_copy:
        with suppress(WriteError):  # a read-only home costs only time
            write_bytes(empty_store, content)


def _build(file: Path) -> None:
    """MLflow makes the tables, by running each of its migrations. That takes seconds."""
    from mlflow import MlflowClient
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    MlflowClient(sqlite_uri(file)).get_experiment("0")
    # Windows cannot rename a file that is still open.
    for uri, engine in getattr(SqlAlchemyStore, "_engine_map", {}).items():
        if file.name in uri:
            engine.dispose()


def _copied(empty_store: Path, file: Path) -> bool:
    """Copy the empty store that MLflow once made, and give the copy an identity of its own."""
    change = """UPDATE experiments SET creation_time = :now, last_update_time = :now,
        artifact_location = :place WHERE experiment_id = 0"""
    with suppress(OSError, sqlite3.Error):
        shutil.copyfile(empty_store, file)
        with closing(open_sqlite(file)) as store, store:
            own = {"now": now(), "place": str(Path("mlruns", "0").absolute())}
            is_sound = store.execute("PRAGMA quick_check").fetchall() == [("ok",)]
            if is_sound and store.execute(change, own).rowcount == 1:
                return True
    file.unlink(missing_ok=True)
    return False


def _has_content(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0
