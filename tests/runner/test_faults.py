"""Sweeps under faults, with real processes."""

import os
import signal
from collections import Counter
from pathlib import Path

import pytest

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
    words = [*SWEEP, "classifier.mode=first,raise,die,last"]
    ran = run(*words, cwd=tmp_path, CALLS="calls")
    assert ran.status == 1
    assert [job["status"] for job in ran.json] == ["ok", "failed", "failed", "ok"]
    assert ran.json[1]["error"] == "RuntimeError: out of luck"
    assert "unruly.py" in Path(ran.json[1]["dir"], "error.log").read_text()
    assert "SIGKILL" in ran.json[2]["error"]
    statuses = Counter(status for _, status, _ in stored_runs(tmp_path / "outputs/mlflow.db"))
    assert statuses == {"FINISHED": 2, "FAILED": 3}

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
