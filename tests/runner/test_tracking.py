"""What MLflow holds after a sweep, in the embedded store and on a real server."""

import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

import ppx
from ppx.runner.tracking import connection, history
from ppx.runner.tracking.address import (
    prepare_environment,
    server_environment,
    shown,
    sqlite_uri,
    tracking_uri,
)
from ppx.runner.tracking.sqlite_store import SqliteStore
from tests.commands import free_port, is_listening, run, start, stored_runs, wait_for
from tests.labelled_data import as_frame, leaves, two_kinds
from tests.runner.test_faults import SWEEP

ODD_NAMES = "dataset.names=['${oc.env:HOME}','../<b>=1']"


@pytest.fixture
def mlflow(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    prepare_environment()
    import mlflow

    yield mlflow
    mlflow.set_tracking_uri(None)


def test_a_sweep_is_a_parent_with_a_complete_child_for_each_job(tmp_path, mlflow):
    words = [word for word in SWEEP if word != "figures=none"]
    jobs = run(*words, "reducer=pca,mnf", ODD_NAMES, "seed=7", cwd=tmp_path).json
    uri = tracking_uri(tmp_path / "outputs")
    client = mlflow.MlflowClient(uri)
    runs = client.search_runs([client.get_experiment_by_name("classify").experiment_id])
    (parent,) = [each for each in runs if "mlflow.parentRunId" not in each.data.tags]
    children = {each.info.run_name: each for each in runs if each is not parent}
    assert set(children) == {"pca", "mnf"}
    assert "report.html" in [file.path for file in client.list_artifacts(parent.info.run_id)]

    child, job = children["pca"], jobs[0]
    run_id = child.info.run_id
    assert child.data.tags["mlflow.parentRunId"] == parent.info.run_id
    assert child.data.params.items() >= {("seed", "7"), ("protocol.repeats", "1")}
    assert "${oc.env:HOME}" in child.data.params["dataset.names"]
    assert child.data.tags["version.numpy"] == np.__version__
    assert child.inputs.dataset_inputs[0].dataset.digest == job["data"]["hash"]
    for name in ("overall_accuracy", "ci_low", "kappa", "fit_seconds", "total_seconds"):
        assert child.data.metrics[name] == job["metrics"][name]
    assert sum(key.startswith("producers_accuracy/") for key in child.data.metrics) == 2
    curve = sorted((m.step, m.value) for m in client.get_metric_history(run_id, "bhattacharyya"))
    assert curve == list(zip(*job["curves"]["bhattacharyya"].values(), strict=True))
    assert any(file.path.endswith(".png") for file in client.list_artifacts(run_id, "figures"))

    records = [history.from_sqlite(tmp_path / "outputs/mlflow.db"), history.from_client(uri)]
    fast, slow = ({r.label: (name, r.content) for name, r in found} for found in records)
    assert fast == slow
    assert fast["pca"][1]["metrics"] == job["metrics"]

    ranked = run("compare", "classify", "--json", cwd=tmp_path).json
    assert [each["rank"] for each in ranked] == [1, 2]


def test_a_saved_model_loads_as_pyfunc(tmp_path, ppx_here, mlflow, corn_soybean):
    (job,) = ppx_here("run", "--json", "reducer=pca", "figures=none").json
    assert ppx_here("sync").status == 0
    mlflow.set_tracking_uri(uri := tracking_uri(tmp_path / "outputs"))
    (record,) = history.read_records(uri)
    loaded = mlflow.pyfunc.load_model(f"runs:/{record.content['run_id']}/model")
    expected = ppx.load_model(Path(job["dir"], "model.ppx")).predict(corn_soybean.X)
    np.testing.assert_array_equal(loaded.predict(corn_soybean.X), expected)
    frame = corn_soybean.to_frame()
    np.testing.assert_array_equal(loaded.predict(frame[sorted(frame)]), expected)
    assert not [file for file in tmp_path.rglob("*") if file.suffix in (".pkl", ".pickle")]


def test_a_half_sent_run_is_replaced(tmp_path, ppx_here, mlflow, monkeypatch):
    ppx_here(*SWEEP)
    with monkeypatch.context() as patch:
        patch.setattr(SqliteStore, "add_files", lambda *a: 1 / 0)
        assert ppx_here("sync").status == 2
    assert "Sent 1 job" in ppx_here("sync").out
    assert [run[1] for run in stored_runs(tmp_path / "outputs/mlflow.db")] == ["FINISHED"] * 2


def everything_in(store):
    """Each row of each table, and each artifact, without the ids and times that are drawn anew."""
    with closing(sqlite3.connect(store)) as database:
        names = dict(database.execute("SELECT run_uuid, name FROM runs"))
        ends = "SELECT end_time FROM runs WHERE name LIKE '% in %' OR name LIKE 'blobs%'"
        clock = (
            "SELECT creation_time FROM experiments UNION SELECT last_update_time FROM experiments"
        )
        times = {time for (time,) in database.execute(f"{clock} UNION {ends}")}
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()

        def plain(value):
            text = "TIME" if value in times else repr(value).replace(str(store.parent), "")
            return re.sub(r"\b[0-9a-f]{32}\b", lambda found: names.get(found[0], "ID"), text)

        rows = {
            table: sorted(
                [*map(plain, row)] for row in database.execute(f'SELECT * FROM "{table}"')
            )
            for (table,) in tables
        }
    files = (file for file in store.parent.glob("mlartifacts/**/*") if file.is_file())
    return rows, {plain(str(file)): file.read_bytes() for file in files}


def test_writing_the_file_directly_gives_what_mlflows_client_gives(tmp_path, ppx_here, mlflow):
    ppx_here(*SWEEP, "classifier.mode=one,raise", ODD_NAMES)
    stores = [tmp_path / name / "mlflow.db" for name in ("client", "direct")]
    for store, is_direct in zip(stores, (False, True), strict=True):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("MLFLOW_TRACKING_URI", sqlite_uri(store))
            if not is_direct:
                patch.setattr(SqliteStore, "has_known_tables", lambda self: False)
                patch.setattr(connection, "cache_folder", lambda: tmp_path / "empty cache")
            assert "Sent 2 jobs" in ppx_here("sync").out
            with connection.connected(sqlite_uri(store)) as opened:
                assert isinstance(opened, SqliteStore) == is_direct
    (slow_rows, slow_files), (rows, files) = map(everything_in, stores)
    assert rows == slow_rows
    assert files == slow_files
    assert len(rows["runs"]) == 3 and rows["metrics"] and rows["inputs"] and files


def test_a_store_of_another_revision_is_left_to_the_client(tmp_path, ppx_here, mlflow):
    store = tmp_path / "mlflow.db"
    with connection.connected(sqlite_uri(store)) as opened:
        assert isinstance(opened, SqliteStore)
    with closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = 'later'")
    with pytest.raises(ppx.PpxError, match=r"mlflow db upgrade|out-of-date"):
        connection.connected(sqlite_uri(store)).__enter__()


def test_a_damaged_empty_store_in_the_cache_is_not_copied(tmp_path):
    (tmp_path / "empty.db").write_bytes(b"SQLite format 3\0 cut short")
    assert not connection._copied(tmp_path / "empty.db", tmp_path / "new.db")
    assert not (tmp_path / "new.db").exists()


def test_a_windows_path_makes_an_address_that_leads_back_to_it():
    from sqlalchemy import make_url

    file = PureWindowsPath(r"C:\Users\Zoë\my results\.partial-1.db")
    assert PureWindowsPath(make_url(sqlite_uri(file)).database) == file


@pytest.fixture
def team_server(tmp_path):
    """`mlflow server` on 127.0.0.1: its address, and a function that starts it."""

    port, started = free_port(), []

    def launch():
        command = [
            sys.executable,
            "-m",
            "mlflow",
            "server",
            "--host",
            "127.0.0.1",
            "--workers",
            "1",
        ]
        command += ["--port", str(port), "--backend-store-uri", f"sqlite:///{tmp_path}/team.db"]
        environment = server_environment()
        started.append(subprocess.Popen(command, cwd=tmp_path, env=environment, process_group=0))
        wait_for(lambda: is_listening(port))

    yield f"http://127.0.0.1:{port}", launch
    for server in started:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def test_runs_wait_on_disk_for_an_absent_server_and_are_sent_once(tmp_path, team_server, ppx_here):
    uri, launch = team_server
    words, remote = [*SWEEP, "reducer=pca,mnf"], {"cwd": tmp_path, "MLFLOW_TRACKING_URI": uri}
    offline = run(*words, **remote)
    assert offline.status == 0
    assert "cannot be reached" in offline.err
    assert "ppx sync" in offline.err
    assert all(Path(job["dir"], "result.json").exists() for job in offline.json)

    launch()
    assert "Sent 2 jobs" in run("sync", **remote).out
    assert run(*SWEEP, **remote).status == 0
    assert "Sent 0 jobs" in run("sync", **remote).out
    assert [status for _, status, _ in stored_runs(tmp_path / "team.db")] == ["FINISHED"] * 5
    assert len(json.loads(run("compare", "--json", **remote).out)) == 3
    assert not (tmp_path / "outputs/mlflow.db").exists()


def test_a_silent_server_does_not_hold_up_the_command(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        uri = f"http://me:secret@127.0.0.1:{silent.getsockname()[1]}"
        ran = run(*SWEEP, "tracking.connect_seconds=0.5", cwd=tmp_path, MLFLOW_TRACKING_URI=uri)
    assert ran.status == 0
    assert shown(uri) in ran.err
    assert "secret" not in ran.err


def test_the_link_from_ui_opens_on_runs_that_name_their_data_and_target(tmp_path, ppx_here, mlflow):
    from playwright.sync_api import sync_playwright

    assert ppx_here("ui").status == 2
    data = leaves(30, n_bands=20, seed=0)
    as_frame(data, species=two_kinds(data).y, nitrogen=data.y).to_csv("leaves.csv", index=False)
    words = ["run", "--data", "leaves.csv", "reducer=none", "figures=none", "protocol.repeats=1"]
    ppx_here(*words, "--labels", "species", "tracking.experiment=mine")
    ppx_here(*words, "--trait", "nitrogen", "regressor=pls", "tracking.experiment=mine")
    ppx_here("sync")
    port = free_port()
    ui = start("ui", "--port", port, cwd=tmp_path)
    try:
        name, link = next(line for line in ui.stdout if "http://" in line).split()
        assert (name, link.split("/")[2]) == ("mine", f"127.0.0.1:{port}")
        assert len(history.read_records(f"http://127.0.0.1:{port}")) == 2
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        if chromium is None:
            pytest.skip("Chromium is not on the PATH")
        with sync_playwright() as playwright:
            only_here = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
            page = playwright.chromium.launch(executable_path=chromium, args=only_here).new_page()
            page.goto(link)
            for run_name in ("species in leaves.csv", "nitrogen in leaves.csv"):
                page.get_by_role("link", name=run_name).wait_for(timeout=120_000)
    finally:
        ui.send_signal(signal.SIGINT)
        ui.communicate(timeout=60)
    assert ui.returncode == 0
    assert not is_listening(port)
