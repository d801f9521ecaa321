"""Sweeps under faults, with real processes."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from unittest.mock import Mock

import pytest

from ppx.runner.launch import crashes, local, task_list
from ppx.runner.spec import JobSpec
from tests.commands import finish, run, scores, start, stored_runs, wait_for
from tests.labelled_data import as_frame, leaves, two_kinds

PLUGIN = Path(__file__).with_name("unruly.py")
SWEEP = [
    *("run", "-m", "--json", "--plugin", PLUGIN, "figures=none", "protocol.repeats=1"),
    *("dataset=blobs", "reducer=logged_pca", "classifier=unruly"),
]


def calls(folder):
    file = folder / "calls"
    return [line.split() for line in file.read_text().splitlines()] if file.exists() else []


def counted(folder):
    return Counter(what for what, _ in calls(folder))


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except FileNotFoundError:
        return False


def test_failed_jobs_and_killed_workers_harm_no_other_and_resume_retries_them(tmp_path):
    words = [*SWEEP, "classifier.mode=first,raise,die,crash,last"]
    ran = run(*words, cwd=tmp_path, CALLS="calls")
    assert ran.status == 1
    assert [job["status"] for job in ran.json] == ["ok", *["failed"] * 3, "ok"]
    assert ran.json[1]["error"] == "RuntimeError: out of luck"
    assert "unruly.py" in Path(ran.json[1]["dir"], "error.log").read_text()
    assert "SIGKILL" in ran.json[2]["error"]
    assert "crashed (SIGSEGV)" in ran.json[3]["error"]
    assert "unruly.py, line" in ran.json[3]["error"]
    assert "memory" not in ran.json[3]["error"]
    statuses = Counter(status for _, status, _ in stored_runs(tmp_path / "outputs/mlflow.db"))
    assert statuses == {"FINISHED": 2, "FAILED": 4}

    (tmp_path / "calm").touch()
    again = run(*words, "--resume", cwd=tmp_path, CALLS="calls")
    assert again.status == 0
    assert [counted(tmp_path)[mode] for mode in ("first", "raise", "die", "last")] == [1, 2, 2, 1]
    assert again.json[0] == ran.json[0]


@pytest.mark.parametrize("how", ["ctrl_c", "killed_parent", "killed_with_tracker"])
def test_an_interrupted_sweep_resumes_and_leaves_nothing_running(tmp_path, how):
    words, store = [*SWEEP, "classifier.mode=first,hang,last"], tmp_path / "outputs/mlflow.db"
    process = start(*words, cwd=tmp_path, CALLS="calls")
    wait_for(lambda: counted(tmp_path)["hang"])
    wait_for(lambda: ("mode=first", "FINISHED", 1) in stored_runs(store))
    if how == "killed_with_tracker":
        process.send_signal(signal.SIGSTOP)
        for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            os.kill(int(child), signal.SIGKILL)
    process.send_signal(signal.SIGINT if how == "ctrl_c" else signal.SIGKILL)
    ran = finish(process)
    if how == "ctrl_c":
        assert ran.status == 130
        assert "--resume" in ran.err
    wait_for(lambda: not is_alive(calls(tmp_path)[-1][1]), seconds=20)
    left = "RUNNING" if how == "killed_with_tracker" else "KILLED"
    assert [status for _, status, _ in stored_runs(store)] == [left, "FINISHED"]

    (tmp_path / "calm").touch()
    again = run(*words, "--resume", cwd=tmp_path, CALLS="calls")
    assert [job["status"] for job in again.json] == ["ok"] * 3
    assert [counted(tmp_path)[mode] for mode in ("first", "hang", "last")] == [1, 2, 1]
    assert [status for _, status, _ in stored_runs(store)] == ["FINISHED"] * 4


def test_ctrl_c_ends_a_job_that_is_deep_in_compiled_code(tmp_path):
    process = start(*SWEEP, "classifier.mode=compute", cwd=tmp_path, CALLS="calls")
    wait_for(lambda: counted(tmp_path)["compute"])
    time.sleep(0.3)
    process.send_signal(signal.SIGINT)
    ran = finish(process)  # the call itself would outlast its patience
    assert ran.status == 130
    assert ran.err.count("Interrupted") == 1


@pytest.mark.parametrize(("before", "blames_memory"), [(7, False), (6, True)])
def test_memory_is_blamed_only_if_the_system_says_so(monkeypatch, before, blames_memory):
    monkeypatch.setattr(crashes, "memory_kills", lambda: 7)
    assert ("memory" in crashes.cause_of_end(-signal.SIGKILL, [], before)) == blames_memory


def test_a_local_task_is_found_on_a_system_without_proc(tmp_path, monkeypatch):
    if not shutil.which("ps"):
        pytest.skip("there is no ps")
    monkeypatch.setattr(task_list, "_PROCESSES", tmp_path / "absent")
    command = [sys.executable, "-c", "input()", "submitit"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as task:
        tasks = task_list.TaskList(tmp_path)
        tasks.add({str(task.pid): ["001"], "1": ["002"]}, launcher="submitit_local", cluster=None)
        assert tasks.alive() == {str(task.pid)}
        task.communicate(b"\n")
    assert tasks.alive() == set()


def test_commands_share_a_new_out_and_workers_share_work(tmp_path, ppx_here):
    words = [*SWEEP, "reducer.n_components=2,3", "classifier.mode=one,two"]
    out = tmp_path / "new, [odd] 100% föld=er?"
    processes = [
        start(*words, "--out", out, "-j", "2", cwd=tmp_path, CALLS="calls"),
        *(start(*SWEEP, "--out", out, cwd=tmp_path) for _ in range(2)),
    ]
    parallel, *others = [finish(process) for process in processes]
    assert [ran.status for ran in (parallel, *others)] == [0, 0, 0]
    assert [status for _, status, _ in stored_runs(out / "mlflow.db")] == ["FINISHED"] * 9

    workers = {pid for _, pid in calls(tmp_path)}
    assert len(workers) == min(2, len(os.sched_getaffinity(0)))
    assert counted(tmp_path)["load"] == len(workers)
    assert counted(tmp_path)["reduce"] == 2
    assert scores(parallel.json) == scores(ppx_here(*words).json)


def test_changed_data_config_or_code_is_not_taken_for_done(tmp_path, ppx_here, monkeypatch):
    plugin = tmp_path / "mine.py"
    plugin.write_text("import beside_mine\n" + PLUGIN.read_text())
    (tmp_path / "beside_mine.py").write_text("CUT = 1\n")
    words = [plugin if word == PLUGIN else word for word in SWEEP]

    def job_id(*more):
        return ppx_here(*words, "--resume", *more).json[0]["id"]

    seen = [job_id()]
    assert job_id() == seen[0]
    seen.append(job_id("reducer.n_components=2"))
    monkeypatch.setenv("SHIFT", "1")
    seen.append(job_id())
    plugin.write_text(plugin.read_text() + "# changed\n")
    seen.append(job_id())
    (tmp_path / "beside_mine.py").write_text("CUT = 2\n")
    seen.append(job_id())
    assert len(set(seen)) == 5
    assert len(list(tmp_path.glob("outputs/*/*/*/result.json"))) == 5


def test_changed_sample_ids_or_a_changed_table_of_responses_are_noticed(tmp_path, ppx_here):
    data = leaves(30, n_bands=20, seed=0)
    frame = as_frame(data, species=two_kinds(data).y)
    words = ["run", "--json", "--resume", "--data", "leaves.csv", "--labels", "species"]
    words += ["reducer=none", "figures=none", "protocol.repeats=1"]
    words += ["preprocess=sensor", "preprocess.responses=sensor.csv"]

    def job_id(prefix, width):
        ids = [f"{prefix}{number}" for number in range(len(frame))]
        frame.assign(id=ids).to_csv("leaves.csv", index=False)
        centres = data.wavelengths[[5, 10, 14]]
        Path("sensor.csv").write_text("centre,fwhm\n" + "".join(f"{c},{width}\n" for c in centres))
        (job,) = ppx_here(*words).json
        assert job["status"] == "ok"
        return job["id"]

    first = job_id("leaf", 150)
    assert job_id("leaf", 150) == first
    assert len({first, job_id("plant", 150), job_id("plant", 160)}) == 3


@pytest.mark.parametrize(
    ("asked", "jobs", "data", "workers"),
    [(None, 12, "a.csv", 4), (1, 12, "a.csv", 1), (None, 11, "a.csv", 1), (None, 12, "a.hdr", 1)],
)
def test_only_many_small_jobs_get_workers_unasked(
    tmp_path, monkeypatch, asked, jobs, data, workers
):
    (tmp_path / data).touch()
    monkeypatch.setattr(local, "usable_cores", lambda: list(range(8)))
    monkeypatch.setattr(local, "Child", Mock())
    monkeypatch.setattr(local.Pool, "run", lambda self, specs: iter([self.size()]))
    config = {"dataset": {"name": "file", "path": str(tmp_path / data)}, "signatures": None}
    specs = [JobSpec("", {}, {}, {}, config | {"seed": seed}) for seed in range(jobs)]
    with local.Workers({}, asked, [], print) as launcher:
        assert list(launcher.run(specs)) == [workers]


@pytest.mark.slow
def test_workers_that_join_unasked_give_the_serial_numbers(tmp_path, ppx_here):
    data = leaves(30, n_bands=20, seed=0)
    as_frame(data, species=two_kinds(data).y).to_csv("leaves.csv", index=False)
    words = ["run", "-m", "--json", "--data", "leaves.csv", "--labels", "species", "figures=none"]
    words += ["protocol.repeats=1", "reducer=pca", "reducer.n_components=range(1,13)"]
    side_by_side, serial = scores(run(*words, cwd=tmp_path).json), scores(ppx_here(*words).json)
    assert len(serial) == 12
    assert all(side_by_side[job] == pytest.approx(serial[job]) for job in serial)
