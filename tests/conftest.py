import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import ppx
from ppx.registry import catalogue
from ppx.runner.process import tune_process

pytest_plugins = ["tests.commands", "tests.slow_list"]

# A test run in the background ignores SIGINT, and the commands that it starts would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
tune_process()
os.environ.pop("MLFLOW_TRACKING_URI", None)
if "PYTEST_XDIST_WORKER" in os.environ:  # the workers already fill the cores
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("ppx", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("ppx")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public spectra, scenes and instrument files."""
    if not os.environ.get("PPX_DATA"):
        pytest.skip("PPX_DATA does not name a folder of public data")
    return Path(os.environ["PPX_DATA"])


@pytest.fixture(scope="session")
def indian_pines():
    return ppx.make("dataset", "indian_pines")


@pytest.fixture(scope="session")
def corn_soybean():
    return ppx.make("dataset", "corn_soybean")


@pytest.fixture
def own_registry(monkeypatch):
    """Whatever a test registers is forgotten after it."""
    for kind in catalogue.KINDS:
        catalogue.entries(kind)
    monkeypatch.setattr(catalogue, "_entries", {k: dict(v) for k, v in catalogue._entries.items()})
    monkeypatch.setattr(sys, "path", list(sys.path))
    before = set(sys.modules)
    yield
    for name in set(sys.modules) - before:
        if name.startswith("ppx_plugin_"):
            del sys.modules[name]
