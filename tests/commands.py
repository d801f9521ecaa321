"""Fixtures that run the `ppx` command: as real processes, or quickly in the test's own."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)


def start(*words, cwd, **environment):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **environment}
    command = [sys.executable, "-m", "ppx", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=cwd, env=environment, **pipes)


def finish(process):
    """Returns when the command and every process that holds its output have ended."""
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    assert "Traceback" not in err, err
    return Ran(process.returncode, out, err)


def run(*words, cwd, **environment):
    return finish(start(*words, cwd=cwd, **environment))


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def stored_runs(store):
    """Name, status and whether it has a parent, for each live run of a SQLite store."""
    query = """
        SELECT name, status,
            run_uuid IN (SELECT run_uuid FROM tags WHERE key = 'mlflow.parentRunId')
        FROM runs WHERE lifecycle_stage = 'active' ORDER BY start_time
    """
    if not store.exists():
        return []
    with closing(sqlite3.connect(store, timeout=30)) as connection:
        return connection.execute(query).fetchall()


def scores(jobs):
    """Each job's metrics but for its times, by label."""
    return {
        job["label"]: {k: v for k, v in job["metrics"].items() if not k.endswith("_seconds")}
        for job in jobs
    }


@pytest.fixture
def ppx_here(tmp_path, monkeypatch, capfd, own_registry):
    """Run a command in this process, in an empty folder, with no workers and no MLflow."""
    from ppx.cli.main import main
    from ppx.runner.launch.local import InProcess
    from ppx.runner.tracking.tracker import Tracker

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ppx.runner.command.Workers", InProcess)
    monkeypatch.setattr("ppx.cli.run._gains_by_a_head_start", lambda args: False)
    for method in ("open", "finish"):
        monkeypatch.setattr(Tracker, method, lambda *arguments: None)
    handler = signal.getsignal(signal.SIGTERM)

    def command(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capfd.readouterr())

    yield command
    signal.signal(signal.SIGTERM, handler)
