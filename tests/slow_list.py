"""Mark the tests in `slow.txt` as slow, and write that list anew with `pytest --record-slow`.

A test can also carry `@pytest.mark.slow` itself. One that is in neither place runs in the quick
loop, so a list that is out of date costs only time.
"""

import os
from collections import defaultdict
from pathlib import Path

import pytest

LIST = Path(__file__).with_name("slow.txt")
QUICK_SECONDS = 180
"""The CPU time of the tests that stay: about two minutes on two cores, with their imports."""


def pytest_addoption(parser):
    about = "after a run of all tests, list the slowest in tests/slow.txt"
    parser.addoption("--record-slow", action="store_true", help=about)


def pytest_configure(config):
    if config.getoption("record_slow"):
        config.pluginmanager.register(Recorder(is_worker=hasattr(config, "workerinput")))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    listed = set(LIST.read_text().split()) if LIST.exists() else set()
    for item in items:
        item.is_marked_slow = item.get_closest_marker("slow") is not None
        if function_of(item.nodeid) in listed:
            item.add_marker(pytest.mark.slow)


def function_of(test):
    return test.partition("[")[0]


def slowest(seconds, budget):
    """The functions to leave out so that the rest fit `budget`, from each one's times by case."""
    left, left_out = sum(map(sum, seconds.values())), []
    for name in sorted(seconds, key=lambda name: -sum(seconds[name]) / len(seconds[name])):
        if left <= budget:
            break
        left -= sum(seconds[name])
        left_out.append(name)
    return sorted(left_out)


class Recorder:
    """Goes by CPU time, that of child processes included, so a busy machine gives the same list."""

    def __init__(self, is_worker):
        self.is_worker, self.seconds = is_worker, defaultdict(list)

    def pytest_runtest_logstart(self):
        self.start = sum(os.times()[:4])

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        if call.when == "teardown" and not item.is_marked_slow:
            item.user_properties.append(("cpu", sum(os.times()[:4]) - self.start))

    def pytest_runtest_logreport(self, report):
        if report.when == "teardown" and "cpu" in dict(report.user_properties):
            self.seconds[function_of(report.nodeid)].append(dict(report.user_properties)["cpu"])

    def pytest_sessionfinish(self):
        if not self.is_worker:
            LIST.write_text("".join(f"{name}\n" for name in slowest(self.seconds, QUICK_SECONDS)))
