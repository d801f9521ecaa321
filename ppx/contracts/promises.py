"""What a fitted model's parts promise the engine, tried on usual and on strange spectra."""

from collections.abc import Callable, Iterator

import numpy as np

from ppx.contracts.finding import Finding, require
from ppx.contracts.trial_scene import trial_scene
from ppx.models.model import Model
from ppx.roles.capabilities import is_affine
from ppx.targets import Classes
from ppx.wording import listed


def check_promises(model: Model, kind: str) -> Iterator[Finding]:
    """Of the part of `model` that is of `kind`."""
    if model.spatial is not None:
        return
    spectra = _usual_and_strange()
    features = model.features.transform(spectra)
    if kind == "preprocess" and is_affine(step := model.features.steps[0]):
        yield _affine(step.transform, spectra)
    if kind == "reducer" and is_affine(model.features.reducer):
        yield _affine(model.features.reduce, spectra)
    if model.target is None or kind != model.target.head_kind:
        return
    target, head = model.predictor
    if target.is_affine(head):
        yield _affine(lambda X: target.outputs(head, X), features)
    if isinstance(target, Classes):
        answers = np.ravel(head.predict(features)).astype(str)
        yield from _last_word(target, answers, model.predict(spectra, force=True))


def _usual_and_strange() -> np.ndarray:
    usual = trial_scene().X[::7]
    return np.vstack([usual, (usual + usual[::-1]) / 2, 3 * usual[:, ::-1]])


def _affine(function: Callable[[np.ndarray], np.ndarray], X: np.ndarray) -> Finding:
    """An affine map takes a mixture of two inputs to the same mixture of their outputs."""
    outputs, of_mixtures = np.asarray(function(X)), function(0.3 * X + 0.7 * X[::-1])
    mixtures = 0.3 * outputs + 0.7 * outputs[::-1]
    return require(
        np.allclose(of_mixtures, mixtures, atol=1e-7 * np.abs(outputs).max()),
        "is affine, so large scenes take one pass",
        "It sets is_affine, and is not a matrix product plus a constant. Remove that attribute.",
    )


def _last_word(target: Classes, answers: np.ndarray, predicted: np.ndarray) -> Iterator[Finding]:
    is_class = np.isin(answers, target.names)
    yield require(
        np.array_equal(predicted, np.where(is_class, answers, target.unknown_name)),
        "has the last word: the model's classes are those of its predict",
        "Its predict does not name the class of the highest score, as is_affine promises.",
    )
    if others := sorted(set(answers[~is_class])):
        reported = f"is none of the classes, and is reported as '{target.unknown_name}'"
        yield Finding("note", f"answers {listed(others)} for some spectra. That {reported}")
