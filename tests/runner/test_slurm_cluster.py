"""Sweeps on a real Slurm of one node. As root, with Debian's packages:

    apt-get install slurmctld slurmd slurm-client munge iproute2
    PPX_TEST_SLURM=1 pytest tests/runner/test_slurm_cluster.py

The daemons bind to 127.0.0.1. `srun` listens on every address whatever the settings, so the
cluster also lives in a network namespace that has only the loopback device.
"""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.commands import finish, run, scores, start, wait_for
from tests.runner.test_faults import SWEEP, counted

pytestmark = pytest.mark.skipif(
    not os.environ.get("PPX_TEST_SLURM"), reason="PPX_TEST_SLURM is not set"
)

ON_SLURM = [*SWEEP, "launcher=submitit_slurm"]
CONFIG = """
ClusterName=ppx
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MaxArraySize=4
KillWait=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=1
PartitionName=main Nodes=ALL Default=YES
"""


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def cluster():
    """Runs one task at a time, in arrays of up to 4. Yields the prefix that enters its network."""
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ppx-slurm-")))
        home.chmod(0o755)
        subprocess.run(["ip", "netns", "add", home.name], check=True)
        stack.callback(subprocess.run, ["ip", "netns", "delete", home.name])
        inside = ["nsenter", f"--net=/run/netns/{home.name}"]
        subprocess.run([*inside, "ip", "link", "set", "lo", "up"], check=True)
        # Slurm resolves no name on a machine whose only address is 127.0.0.1.
        subprocess.run([*inside, "ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)

        host = socket.gethostname().partition(".")[0]
        (home / "slurm.conf").write_text(CONFIG.format(host=host, home=home))
        (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # v2 needs systemd
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        for folder in ("state", "spool", "bin"):
            (home / folder).mkdir()
        for name in ("sbatch", "squeue", "scancel", "scontrol", "sinfo"):
            client = home / "bin" / name
            client.write_text(f'#!/bin/sh\nexec {" ".join(inside)} {shutil.which(name)} "$@"\n')
            client.chmod(0o755)
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(home / "slurm.conf"))
        patch.setenv("PATH", str(home / "bin"), prepend=os.pathsep)

        def serve(*command):
            daemon = stack.enter_context(subprocess.Popen([*inside, *command], cwd=home))
            stack.callback(daemon.terminate)

        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed")]
        serve("munged", "--foreground", f"--socket={home}/munge.socket", *files)
        wait_for((home / "munge.socket").exists, seconds=20)
        serve("slurmctld", "-D")
        serve("slurmd", "-D")
        wait_for(lambda: "idle" in output("sinfo"), seconds=40)
        yield inside
        output("scancel", "--partition=main")
        wait_for(lambda: not queue(), seconds=60)


def queue(states="pending,running,completing"):
    return output("squeue", "--noheader", "--array", "--format=%i", f"--states={states}").split()


def test_the_daemons_listen_on_loopback_only(cluster):
    listening = output(*cluster, "ss", "--listening", "--tcp", "--numeric", "--no-header")
    assert {line.split()[3].partition(":")[0] for line in listening.splitlines()} == {"127.0.0.1"}


def test_a_sweep_larger_than_an_array_gives_the_serial_numbers(cluster, tmp_path, ppx_here):
    axis = "reducer.n_components=1,2,3,4,5,6"
    ran = run(*ON_SLURM, axis, "--out", "far away", cwd=tmp_path)
    assert ran.status == 0, ran.err
    assert scores(ran.json) == scores(ppx_here(*SWEEP, axis).json)


def test_a_cancelled_task_fails_only_its_own_job(cluster, tmp_path):
    words = [*ON_SLURM, "classifier.mode=hang,second,third", "-j", "3"]
    process = start(*words, cwd=tmp_path, CALLS="calls")
    wait_for(lambda: counted(tmp_path)["hang"])
    output("scancel", *queue("running"))
    ran = finish(process)
    assert ran.status == 1
    assert [job["status"] for job in ran.json] == ["failed", "ok", "ok"]

    (tmp_path / "calm").touch()
    assert run(*words, "--resume", cwd=tmp_path, CALLS="calls").status == 0
    assert [counted(tmp_path)[mode] for mode in ("hang", "second", "third")] == [2, 1, 1]


def test_queued_tasks_outlive_ctrl_c_and_resume_collects_them(cluster, tmp_path):
    words = [*ON_SLURM, "classifier.mode=one,two", "-j", "2"]
    wait_for(lambda: not queue())
    output("scontrol", "update", "PartitionName=main", "State=DOWN")
    process = start(*words, cwd=tmp_path, CALLS="calls")
    wait_for(lambda: list(tmp_path.glob("outputs/*/*/submitit/tasks.json")))
    process.send_signal(signal.SIGINT)
    assert finish(process).status == 130
    queued = queue()
    assert len(queued) == 2

    process = start(*words, "--resume", cwd=tmp_path, CALLS="calls")
    assert any("earlier command submitted" in line for line in process.stderr)
    assert queue() == queued
    output("scontrol", "update", "PartitionName=main", "State=UP")
    assert [job["status"] for job in finish(process).json] == ["ok", "ok"]
    assert [counted(tmp_path)[mode] for mode in ("one", "two")] == [1, 1]


def test_a_preempted_task_does_its_job_again(cluster, tmp_path):
    process = start(*ON_SLURM, "classifier.mode=hang", cwd=tmp_path, CALLS="calls")
    wait_for(lambda: counted(tmp_path)["hang"])
    (tmp_path / "calm").touch()
    (task,) = queue("running")
    output("scancel", "--signal=USR2", task)
    wait_for(lambda: queue("pending"))
    # Slurm would wait two minutes. It refuses a start within the second that revoked the last one.
    output("scontrol", "update", f"JobId={task}", "StartTime=now+3")
    assert [job["status"] for job in finish(process).json] == ["ok"]
    assert counted(tmp_path)["hang"] == 2


def test_a_refused_submission_is_one_line(cluster, tmp_path):
    ran = run(*ON_SLURM, "launcher.partition=absent", cwd=tmp_path)
    assert ran.status == 2
    assert "nvalid partition" in ran.err.splitlines()[-1]
    assert not list(tmp_path.glob("outputs/*/*"))
