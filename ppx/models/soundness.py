"""Check the parts of a loaded model against each other. Any error means that it is damaged."""

import numpy as np

from ppx.models.model import Model
from ppx.models.refusals import main_output
from ppx.notes import collect_notes
from ppx.registry import entry_of, names

_HEADS = {
    "classify": "classifier",
    "regress": "regressor",
    "detect": "detector",
    "unmix": "abundances",
    "segment": "segmenter",
}
_SIDE = 4
"""Of the scene that a model is tried on."""


def check_parts(model: Model) -> None:
    _check_axis(model)
    _check_kinds(model)
    _check_names(model)
    _try_out(model)


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _check_axis(model: Model) -> None:
    axis = model.axis
    _require(axis.bands.ndim == 1 and axis.bands.dtype.kind in "iu", "its bands are not numbers")
    _require(axis.wavelengths.shape == axis.bands.shape, "its bands and wavelengths differ")
    _require(np.isfinite(axis.wavelengths).all(), "its wavelengths are not all numbers")
    _require(isinstance(axis.has_wavelengths, bool), "has_wavelengths is not true or false")
    _require(axis.n_file_bands > axis.bands.max(), "it has more bands than its file had")
    _require(0 <= axis.level < np.inf, "the level of its data is not a size")


def _check_kinds(model: Model) -> None:
    _require(model.task in _HEADS or model.task in names("task"), f"no task is '{model.task}'")
    parts: list[tuple[str, object]] = [("transfer", each) for each in model.inputs.transfers]
    parts += [("preprocess", step) for step in model.features.steps]
    parts += [("reducer", model.features.reducer), ("spatial", model.spatial)]
    parts += [(_HEADS[model.task], model.head)] if model.task in _HEADS else []
    for kind, part in parts:
        is_optional = part is None and (kind == "spatial" or model.output_names)
        entry = entry_of(part)
        _require(is_optional or (entry and entry.kind == kind), f"its {kind} is not one")


def _check_names(model: Model) -> None:
    for texts in (model.class_names, model.output_names):
        is_text = isinstance(texts, tuple) and all(isinstance(text, str) for text in texts)
        _require(is_text, "its names are not text")
    if model.target is not None:
        target, head = model.predictor
        target.check(head)


def _try_out(model: Model) -> None:
    """Shapes that do not fit show when every part is used once."""
    n_bands, level = len(model.wavelengths), model.axis.level or 1.0
    cube = level * np.random.default_rng(0).uniform(0.5, 1.5, (_SIDE, _SIDE, n_bands))
    _require(model.probes is None or model.probes.shape[1:] == (n_bands,), "its probes differ")
    features = model.features.transform(cube[0])
    _require(np.isfinite(features).all(), "its features are not numbers")
    if model.target is not None or model.task in ("explore", "unmix"):
        with collect_notes():
            layers = model.layers(cube, force=True)
        for name, layer in layers.items():
            values = layer.values.reshape(_SIDE**2, -1)
            _require(values.shape[1] == len(layer.names), f"its {name} and their names differ")
            _require(np.isfinite(values).all(), f"its {name} are not numbers")
    else:
        main_output(model, cube[0])
