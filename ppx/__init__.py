"""Projection pursuit, band selection, detection, unmixing and segmentation for spectra.

Public are the names in `__all__`, here and in the subpackages that it lists. Those that need
NumPy, JAX or scikit-learn load on first use, so `import ppx` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ppx.errors import PpxError
from ppx.registry import make, register
from ppx.version import __version__

if TYPE_CHECKING:
    from ppx import classifiers, detection, instruments, reducers, regressors, unmixing
    from ppx.data.dataset import Dataset
    from ppx.interactive.run import run
    from ppx.models.archive import load_model
    from ppx.models.model import Model
    from ppx.notes import Caveat
    from ppx.reading.base.contents import Contents
    from ppx.reading.reading import read
    from ppx.report.panel import Panel, job_view
    from ppx.roles.context import FitContext
    from ppx.stats.atgp import atgp
    from ppx.stats.dimensionality import virtual_dimensionality
    from ppx.tasks.base.facts import Facts
    from ppx.tasks.base.job import Job
    from ppx.tasks.base.result import Result
    from ppx.tasks.base.verdict import Table, Verdict
    from ppx.transfer.base.method import TransferMethod
    from ppx.transfer.base.samples import NewSamples

__all__ = [
    "Caveat",
    "Contents",
    "Dataset",
    "Facts",
    "FitContext",
    "Job",
    "Model",
    "NewSamples",
    "Panel",
    "PpxError",
    "Result",
    "Table",
    "TransferMethod",
    "Verdict",
    "__version__",
    "atgp",
    "classifiers",
    "detection",
    "instruments",
    "job_view",
    "load_model",
    "make",
    "read",
    "reducers",
    "register",
    "regressors",
    "run",
    "unmixing",
    "virtual_dimensionality",
]

_HOMES = {
    "Caveat": "ppx.notes",
    "Contents": "ppx.reading.base.contents",
    "Facts": "ppx.tasks.base.facts",
    "NewSamples": "ppx.transfer.base.samples",
    "TransferMethod": "ppx.transfer.base.method",
    "Table": "ppx.tasks.base.verdict",
    "Verdict": "ppx.tasks.base.verdict",
    "Dataset": "ppx.data.dataset",
    "FitContext": "ppx.roles.context",
    "Job": "ppx.tasks.base.job",
    "Model": "ppx.models.model",
    "Panel": "ppx.report.panel",
    "Result": "ppx.tasks.base.result",
    "job_view": "ppx.report.panel",
    "atgp": "ppx.stats.atgp",
    "load_model": "ppx.models.archive",
    "read": "ppx.reading.reading",
    "run": "ppx.interactive.run",
    "virtual_dimensionality": "ppx.stats.dimensionality",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in __all__:
        return import_module(f"ppx.{name}")
    raise AttributeError(f"module 'ppx' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
