"""A saved model as MLflow's `pyfunc` flavour, with no pickle.

Stored `MLmodel` files name this module and `_load_pyfunc`, so neither may move.
"""

import platform
from dataclasses import dataclass
from typing import Any

import yaml

from ppx.version import __version__


def model_description() -> str:
    """The text of the file `MLmodel`, which lies beside a `model.ppx`."""
    flavour = {
        "loader_module": __name__,
        "data": "model.ppx",
        "python_version": platform.python_version(),
    }
    flavours = {"python_function": flavour, "ppx": {"ppx_version": __version__}}
    return yaml.safe_dump({"flavors": flavours})


@dataclass(frozen=True)
class Predictor:
    model: Any

    def predict(self, model_input: Any, params: Any = None) -> Any:
        """From an array or a data frame of samples x bands."""
        return self.model.predict(model_input)


def _load_pyfunc(path: str) -> Predictor:
    from ppx.models.archive import load_model

    return Predictor(load_model(path))
