"""A sweep folder's runs in MLflow: one parent, and one child a job, each sent once."""

import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from filelock import FileLock

from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.job_run import LONGEST_NAME, input_of, log_files, log_job
from ppx.runner.tracking.store import NewRun, Store, StoredRun
from ppx.verdicts.record import FORMAT_VERSION, Record
from ppx.wording import listed
from ppx.writing.atomic import WriteError, write_text

_STATUS = {"finished": "FINISHED", "failed": "FAILED"}


class SweepRuns(AbstractContextManager["SweepRuns"]):
    """The store itself says what it has, by the ids of the sweep and its jobs in the runs' tags.

    So sending can stop at any point and start again, to this store or to another. Runs count
    wherever they are now, in a renamed or a deleted experiment too. `mlflow gc` leaves no trace of
    them, so the folder also keeps a receipt of the jobs that each store was sent.
    """

    def __init__(self, store: Store, path: Path) -> None:
        self._store, self._path = store, path
        self._lock = FileLock(path / ".tracking.lock")
        self._parent: StoredRun | None = None
        self._children: dict[str, str] = {}
        self._is_deleted = False
        self._deleted_runs: set[str] = set()
        self.sent = 0

    def __enter__(self) -> Self:
        with ExitStack() as on_failure:
            on_failure.enter_context(self._lock)
            self._info = SweepFolder(self._path).info
            for run in self._store.runs_of(self._info["id"]):
                self._take_stock(run)
            self._received = self._read_receipt()
            on_failure.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def send(self, record: Record) -> None:
        job = record.content["id"]
        was_sent = job in self._children or job in self._received
        if record.status == "skipped" or was_sent or self._is_deleted:
            return
        if self._parent is None:
            self._parent = self._create_parent(record)
        self._children[job] = log_job(self._store, record, self._parent)
        self.sent += 1

    def send_figures(self, record: Record) -> None:
        run_id = self._children.get(record.content["id"])
        if run_id and run_id not in self._deleted_runs:
            log_files(self._store, run_id, record.folder, record.folder.glob("figures/*"))

    def close(self) -> None:
        """Send what is left, and end the parent as its folder says: killed, if it says nothing."""
        if not (self._path / "sweep.json").exists():
            return
        folder = SweepFolder(self._path)
        for record in folder.records():
            if not record.content.get("unreadable_input"):
                self.send(record)
        status = _STATUS.get(folder.info["status"], "KILLED")
        if self._parent and not self._is_deleted and (self.sent or self._parent.status != status):
            files = [*self._path.glob("*.*"), *self._path.glob("figures/*")]
            log_files(self._store, self._parent.run_id, self._path, files)
            self._store.end_run(self._parent.run_id, status)
        self._write_receipt()

    @property
    def _receipt(self) -> Path:
        return self._path / f".sent-{self._store.identity}"

    def _read_receipt(self) -> set[str]:
        if not self._receipt.exists():
            return set()
        return set(self._receipt.read_text(encoding="utf-8", errors="replace").split())

    def _write_receipt(self) -> None:
        if self._store.identity and self._children.keys() - self._received:
            with suppress(WriteError):  # the store has the runs, and the next sync tries again
                write_text(self._receipt, "\n".join(sorted({*self._children, *self._received})))

    def _take_stock(self, run: StoredRun) -> None:
        if run.job is None:
            self._parent, self._is_deleted = run, run.is_deleted
        elif run.status in ("FINISHED", "FAILED"):
            self._children[run.job] = run.run_id
            if run.is_deleted:
                self._deleted_runs.add(run.run_id)
        elif not run.is_deleted:  # half sent
            self._store.end_run(run.run_id, "KILLED")
            self._store.delete_run(run.run_id)

    def _create_parent(self, first: Record) -> StoredRun:
        info = self._info
        tags = {
            "ppx.sweep": info["id"],
            "ppx.format_version": str(FORMAT_VERSION),
            "ppx.dir": str(self._path),
        }
        subject = info.get("subject", {})  # ppx 0.2 kept none
        params = {key: listed(names, most=3) for key, names in subject.items() if names}
        data = input_of(first) if len(subject.get("data", ())) == 1 else None
        run = NewRun(_name(info, params), int(info["started"] * 1000), tags, params, data=data)
        experiment = self._store.experiment_id(info["experiment"])
        return StoredRun(self._store.start_run(experiment, run), experiment, "RUNNING")


def _name(info: Mapping[str, Any], subject: Mapping[str, str]) -> str:
    """Such as "species in leaves.csv, bands 2026-03-14 10:15". MLflow's table cuts off the end."""
    about = " in ".join(subject[key] for key in ("target", "data") if key in subject)
    started = time.strftime("%Y-%m-%d %H:%M", time.localtime(info["started"]))
    return ", ".join(filter(None, [about, f"{info['study']} {started}"]))[:LONGEST_NAME]


def send_folder(store: Store, folder: SweepFolder) -> int:
    """Send a sweep that no command is working on, and return the number of jobs newly sent."""
    if not folder.claim():
        return 0
    try:
        with SweepRuns(store, folder.path) as runs:
            runs.close()
        if SweepFolder(folder.path).info["status"] == "running":
            folder.set_status("interrupted")
        return runs.sent
    finally:
        folder.release()


def close_abandoned(store: Store, own: Path) -> None:
    """Close the runs of sweeps in the same `--out` that were killed along with their tracker."""
    for folder in SweepFolder.all_in(own.parents[1]):
        if folder.path != own and folder.info["status"] == "running":
            send_folder(store, folder)
