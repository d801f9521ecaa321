"""A sweep on a Ray cluster of two hosts, which are network namespaces with no route out.

It needs root on Linux, and a minute: `PPX_TEST_NAMESPACES=1 pytest tests/runner/test_ray_hosts.py`.
"""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from ppx.runner.locations import cache_folder
from tests.commands import ROOT, finish, scores, wait_for
from tests.labelled_data import as_frame, leaves, two_kinds
from tests.runner.ray_head import NO_LOOK_UPS
from tests.runner.test_faults import PLUGIN, calls

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("PPX_TEST_NAMESPACES"), reason="PPX_TEST_NAMESPACES is not set"
    ),
]

ADDRESSES = {"near": "10.77.0.1", "far": "10.77.0.2"}
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
SWEEP = [
    *("run", "-m", "--json", "--plugin", PLUGIN, "--data", "leaves.csv", "--labels", "species"),
    *("figures=none", "protocol.repeats=1", "reducer=pca", "reducer.n_components=2,3"),
    "classifier=unruly",
]


class Host:
    """Namespaces of its own for the network, the host's name, mounts and processes."""

    def __init__(self, name, folder):
        self.folder = folder
        (folder / "hosts").write_text(
            "127.0.0.1 localhost\n" + "".join(f"{ip} {each}\n" for each, ip in ADDRESSES.items())
        )
        script = f"""hostname {name} && ip link set lo up && mount --bind hosts /etc/hosts &&
            mount --bind /dev/null /etc/resolv.conf && echo && exec cat"""
        namespaces = ["--net", "--uts", "--mount", "--pid", "--kill-child", "--mount-proc"]
        self._keeper = subprocess.Popen(
            ["unshare", *namespaces, "sh", "-c", script], cwd=folder, **PIPES
        )
        assert self._keeper.stdout.readline()
        self.pid = child_of(self._keeper.pid)

    def start(self, *words, **pipes):
        places = {"HOME": str(self.folder), "XDG_CACHE_HOME": str(cache_folder().parent)}
        paths = {"PATH": os.environ["PATH"], "PYTHONPATH": str(ROOT), "CALLS": "calls"}
        environment = NO_LOOK_UPS | places | paths
        inside = ["nsenter", "--target", self.pid, "--net", "--uts", "--mount", "--pid"]
        command = [*inside, f"--wd={self.folder}", "env", "-C", self.folder, *words]
        return subprocess.Popen(list(map(str, command)), env=environment, **PIPES, **pipes)

    def run(self, line):
        process = self.start(*line.split())
        out, _ = process.communicate()
        assert process.returncode == 0, line
        return out

    def ppx(self, *words):
        return self.start(sys.executable, "-m", "ppx", *words, stderr=subprocess.PIPE)

    def switch_off(self):
        """With its first process, every other in the namespace ends."""
        self._keeper.kill()
        self._keeper.wait()


def child_of(pid):
    return int(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[0])


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        ray_folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ray"))
        hosts = near, far = [Host(name, tmp_path) for name in ADDRESSES]
        for host in hosts:
            stack.callback(host.switch_off)
        link = f"ip link add wire netns {near.pid} type veth peer name wire netns {far.pid}"
        subprocess.run(link.split(), check=True)
        head = []
        for host, ip in zip(hosts, ADDRESSES.values(), strict=True):
            host.run(f"ip address add {ip}/30 dev wire")
            host.run("ip link set wire up")
            assert [line.split()[0] for line in host.run("ip route").splitlines()] == [
                "10.77.0.0/30"
            ]
        for host, ip in zip(hosts, ADDRESSES.values(), strict=True):
            node = host.start(
                sys.executable, "-m", "tests.runner.ray_head", ray_folder, 1, ip, *head
            )
            stack.callback(node.stdin.close)
            head = [node.stdout.readline().strip()]
            assert head[0].startswith(ADDRESSES["near"])
        yield near, far, ["launcher=ray", f"launcher.address={head[0]}"]


def test_two_hosts(tmp_path, cluster, ppx_here):
    near, far, on_ray = cluster
    for name, seed in (("leaves.csv", 0), ("other.csv", 1)):
        data = leaves(40, n_bands=20, seed=seed)
        as_frame(data, species=two_kinds(data).y).to_csv(tmp_path / name, index=False)
    ran = finish(near.ppx(*SWEEP, *on_ray))
    assert ran.status == 0, ran.err
    assert scores(ran.json) == scores(ppx_here(*SWEEP).json)

    far.run("mount --bind other.csv leaves.csv")
    ran = finish(near.ppx(*SWEEP, *on_ray))
    assert sorted(job["status"] for job in ran.json) == ["failed", "ok"]
    assert "The node far has another copy of leaves.csv" in ran.err
    far.run("umount leaves.csv")

    ran = finish(near.ppx(*SWEEP, *on_ray, "launcher.cpus_per_task=2", "launcher.wait_seconds=2"))
    assert ran.status == 1
    assert "the largest live node has 1" in ran.err

    (tmp_path / "calls").unlink()
    command = near.ppx(*SWEEP, *on_ray, "classifier.mode=hang")
    wait_for(lambda: len(calls(tmp_path)) == 2)
    far.switch_off()
    os.kill(child_of(command.pid), signal.SIGINT)
    assert finish(command).status == 130
    assert near.run("ps -e -o comm=").split().count("gcs_server") == 1
