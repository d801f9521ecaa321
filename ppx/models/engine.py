"""The engine that predicts, at any size.

A model's evidence on some samples is its head's outputs and their novelty. Small data goes through
each part in turn to get it. On a large scene the parts are folded, and the file is read once.
Either way the target alone turns the evidence into outcomes.
"""

from collections.abc import Callable
from threading import Lock

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.data.layer import Layer
from ppx.models import single_precision
from ppx.models.folded_evidence import FoldedEvidence, can_fold
from ppx.models.pipeline import Pipeline
from ppx.roles.capabilities import is_thread_safe
from ppx.roles.estimators import LayerHead, SceneHead
from ppx.stats.folding import Folded, Function, is_large
from ppx.stats.pieces import in_pieces

MOST_IN_DOUBLE = 2**24
"""Values of a result that is kept as float64: 128 MB."""


def layers(model: Pipeline, matched: Dataset) -> dict[str, Layer]:
    """Every output by name, the main one first, of data on the model's bands."""
    if isinstance(model.head, SceneHead):
        return model.head.layers(model.head_input(matched), _treated(model, matched))
    if model.head is None:
        return {"components": _components(model, matched)}
    if model.target is None and isinstance(model.head, LayerHead):
        return model.head.layers(model.head_input(matched))
    table = outcomes(model, matched)
    found = model.predictor[0].layers(matched, table)
    if model.domain is not None:
        found["unfamiliar"] = Layer(matched, converted(table[:, -1], np.uint8), ("unfamiliar",))
    return found


def outcomes(model: Pipeline, matched: Dataset) -> np.ndarray:
    """Samples x (the target's outcomes, then whether the sample is unfamiliar)."""
    if is_large(matched) and can_fold(model):
        return in_one_pass(model, matched)
    return part_by_part(model, matched)


def part_by_part(model: Pipeline, matched: Dataset) -> np.ndarray:
    target = model.predictor[0]

    def of_block(spectra: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        novelty = model.novelty_of(spectra)
        return np.array([*target.outcomes(outputs, novelty), novelty > 1]).T

    return with_outputs(model, matched, of_block, "Predicting")


def with_outputs(
    model: Pipeline,
    matched: Dataset,
    function: Callable[[np.ndarray, np.ndarray], np.ndarray],
    progress: str | None = None,
) -> np.ndarray:
    """`function(spectra, outputs)` of every block, joined."""
    if model.spatial is None:
        return matched.apply(lambda block: function(block, model.outputs(block)), progress=progress)
    done = 0

    def of_features(features: np.ndarray) -> np.ndarray:
        nonlocal done
        spectra = matched.take(np.arange(done, done + len(features)))
        done += len(features)
        return function(spectra, model.outputs(spectra, features))

    return model.head_input(matched).apply(of_features, progress=progress)


def in_one_pass(model: Pipeline, matched: Dataset) -> np.ndarray:
    evidence = FoldedEvidence.of(model, Folded.of(_treated(model, matched), np.float64))
    of_piece: Function = single_precision.tried(evidence) or evidence.outcomes
    is_safe = is_thread_safe(model.head) and is_thread_safe(model.features.reducer)
    if not (is_safe or evidence.is_all_folded):
        of_piece = _one_at_a_time(of_piece)
    return in_pieces(of_piece, evidence.folded.stored, "Predicting")


def _one_at_a_time(function: Function) -> Function:
    lock = Lock()

    def locked(samples: np.ndarray) -> np.ndarray:
        with lock:
            return function(samples)

    return locked


def _treated(model: Pipeline, matched: Dataset) -> Dataset:
    return model.features.preprocessed(model.inputs.transferred(matched))


def _components(model: Pipeline, matched: Dataset) -> Layer:
    features = model.head_input(matched)
    is_small = features.n_samples * features.n_bands <= MOST_IN_DOUBLE
    dtype = np.float64 if is_small else np.float32
    if is_large(features):
        folded = Folded.of(features, np.float64)
        product = folded.affine()
        values = folded.apply(lambda piece: product(piece).astype(dtype), "Projecting")
    else:
        values = in_pieces(lambda piece: piece.astype(dtype), features, "Projecting")
    numbered = tuple(f"component {k + 1}" for k in range(features.n_bands))
    return Layer(matched, values, model.output_names or numbered)
