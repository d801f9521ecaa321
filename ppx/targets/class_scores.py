"""The score of each class, from whatever a classifier offers."""

import numpy as np

from ppx.classifiers.base.posterior import log_of
from ppx.roles.capabilities import (
    GivesDecisions,
    GivesProbabilities,
    NamesClasses,
    ScoresClasses,
    ScoresInKind,
    decides_by_scores,
)
from ppx.roles.estimators import Predictor

NEVER = -1e30
"""The score of a class that a classifier does not know."""
_LEAD = 1e-6
"""Relative. It puts a classifier's own answer ahead, and leaves the probabilities as they were."""


def class_scores(classifier: Predictor, features: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
    """Samples x `names`: logits but for a factor, of which the predicted class's is the highest.

    A classifier that must be asked for its answer gets one more column. That is the highest where
    the answer is none of the classes.
    """
    if not (isinstance(classifier, ScoresClasses) and decides_by_scores(classifier)):
        return _with_own_answer(classifier, features, names)
    if features.dtype == np.float32 and isinstance(classifier, ScoresInKind):
        return _among(names, classifier.scores_in_kind(features), classifier.classes_)
    return _among(names, classifier.class_scores(features), classifier.classes_)


def _among(names: tuple[str, ...], own: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Samples x `names`, from a classifier's `own` scores of the classes `known` to it."""
    known_names = [str(name) for name in known]
    if known_names == list(names):
        return own
    columns = [column for column, name in enumerate(known_names) if name in names]
    scores = np.full((len(own), len(names)), NEVER, np.result_type(own, np.float32))
    scores[:, [names.index(known_names[column]) for column in columns]] = own[:, columns]
    return scores


def _with_own_answer(
    classifier: Predictor, features: np.ndarray, names: tuple[str, ...]
) -> np.ndarray:
    known = np.asarray(classifier.classes_ if isinstance(classifier, NamesClasses) else names)
    own = _offered_scores(classifier, features)
    if own is None or own.shape != (len(features), len(known)):
        own = np.zeros((len(features), len(known)))
    scores = np.c_[_among(names, own, known), np.full(len(own), NEVER)]
    is_answer = np.ravel(classifier.predict(features)).astype(str)[:, None] == np.array(names)
    is_answer = np.c_[is_answer, ~is_answer.any(axis=1)]
    highest = scores.max(axis=1, keepdims=True)
    return np.where(is_answer, highest + _LEAD * (1 + np.abs(highest)), scores)


def _offered_scores(classifier: Predictor, features: np.ndarray) -> np.ndarray | None:
    if isinstance(classifier, ScoresClasses):
        return np.asarray(classifier.class_scores(features), dtype=float)
    if isinstance(classifier, GivesProbabilities):
        return log_of(classifier.predict_proba(features))
    if not isinstance(classifier, GivesDecisions):
        return None
    scores = np.asarray(classifier.decision_function(features), dtype=float)
    return np.c_[-scores, scores] if scores.ndim == 1 else scores
