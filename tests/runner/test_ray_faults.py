"""The Ray launcher under faults, against a stand-in for Ray that opens no socket."""

import sys
import threading
from concurrent import futures
from pathlib import Path
from types import SimpleNamespace

import pytest

from ppx.runner.launch import ray_cluster, ray_worker
from ppx.runner.sweep import Sweep
from tests.labelled_data import as_frame, leaves, two_kinds

RUN = [
    *("run", "-m", "--json", "--data", "leaves.csv", "--labels", "species", "figures=none"),
    *("protocol.repeats=1", "reducer=pca", "reducer.n_components=2,3"),
    *("launcher=ray", "launcher.address=stand-in"),
]


class StandIn:
    """Ray's calls. As in Ray, one that is made while there is no connection runs `init()`."""

    exceptions = SimpleNamespace(RayError=futures.CancelledError)

    def __init__(self):
        self.cpus = self.free_cpus = 2
        self.addresses, self.connected = [], False
        self.is_node_dead = lambda method: False

    def init(self, address=None, **settings):
        self.addresses.append(address)
        self.connected = True

    def is_initialized(self):
        return self.connected

    def shutdown(self):
        self.connected = False

    def _connect(self):
        if not self.connected:
            self.init()

    def cluster_resources(self):
        self._connect()
        return {"CPU": self.cpus}

    def nodes(self):
        self._connect()
        return [{"Alive": True, "Resources": {"CPU": self.cpus}}]

    def remote(self, num_cpus):
        self._connect()
        return lambda kind: SimpleNamespace(remote=lambda *a: self._actor(kind(*a), num_cpus))

    def _actor(self, worker, cpus):
        is_placed = cpus <= self.free_cpus
        self.free_cpus -= cpus * is_placed

        def call(method, *arguments):
            answer = futures.Future()
            if is_placed and not self.is_node_dead(method):
                answer.set_result(getattr(worker, method)(*arguments))
            return answer

        methods = {
            name: SimpleNamespace(remote=lambda *a, name=name: call(name, *a))
            for name in ("host", "data", "run")
        }
        return SimpleNamespace(**methods)

    def wait(self, answers, timeout):
        self._connect()
        return futures.wait(answers, timeout)

    def get(self, answer):
        self._connect()
        return answer.result()

    def kill(self, actor):
        self._connect()


@pytest.fixture
def ray(ppx_here, monkeypatch):
    data = leaves(30, n_bands=20, seed=0)
    as_frame(data, species=two_kinds(data).y).to_csv("leaves.csv", index=False)
    monkeypatch.setitem(sys.modules, "ray", stand_in := StandIn())
    monkeypatch.setattr(ray_cluster, "_STOPPING_SECONDS", 60)
    stand_in.free_cpus = 1  # one job at a time, as the actors share this process
    return stand_in


def test_ctrl_c_while_a_node_is_dead_starts_no_cluster(ray, ppx_here, monkeypatch):
    is_stuck, threads = threading.Event(), set(threading.enumerate())
    ray.is_node_dead = lambda method: method == "run" and not is_stuck.set()

    def press_ctrl_c(sweep):
        assert is_stuck.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(Sweep, "_use_spare_time", press_ctrl_c)
    assert ppx_here(*RUN).status == 130
    assert set(threading.enumerate()) <= threads
    assert (ray.addresses, ray.connected) == (["stand-in"], False)


def test_a_worker_that_gets_no_node_holds_up_no_job(ray, ppx_here):
    ran = ppx_here(*RUN, "-j", "2", "launcher.wait_seconds=0.01")
    assert [job["status"] for job in ran.json] == ["ok", "ok"]


def test_the_callers_own_connection_is_used_and_kept(ray, ppx_here):
    ray.init("the caller's")
    assert ppx_here(*RUN).status == 0
    assert (ray.addresses, ray.connected) == (["the caller's"], True)


@pytest.mark.parametrize(("cpus", "obstacle"), [(8, "largest live node has 2"), (2, "in use")])
def test_a_wait_for_a_node_is_told_and_has_an_end(ray, ppx_here, cpus, obstacle):
    ran = ppx_here(*RUN, f"launcher.cpus_per_task={cpus}", "launcher.wait_seconds=0.5")
    assert ran.status == 1
    assert "gives up after 0.5 s" in ran.err
    assert all(obstacle in job["error"] and "for 0.5 s" in job["error"] for job in ran.json)


@pytest.mark.parametrize("fault", ["a value", "an id", "no file"])
def test_a_node_with_other_data_fails_its_job_by_name(ray, ppx_here, monkeypatch, fault):
    file, read = Path("leaves.csv"), ray_worker.RayWorker.data
    head, *rows = file.read_text().splitlines()
    lines = [f"id,{head}", *(f"leaf{number},{row}" for number, row in enumerate(rows))]
    file.write_text("\n".join(lines))
    changes = {"a value": ("0.", "1."), "an id": ("leaf0", "first")}

    def read_the_nodes_copy(worker, fields):
        if fault == "no file":
            file.unlink(missing_ok=True)
        else:
            file.write_text("\n".join([lines[0], lines[1].replace(*changes[fault], 1), *lines[2:]]))
        return "far-node", read(worker, fields)[1]

    monkeypatch.setattr(ray_worker.RayWorker, "data", read_the_nodes_copy)
    ran = ppx_here(*RUN)
    assert ran.status == 1
    assert all("far-node" in job["error"] and "leaves.csv" in job["error"] for job in ran.json)
