"""Partial least squares."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ppx.checks import require_count
from ppx.stats.folds import Fold, inner_folds

MOST_COMPONENTS = 25
"""Calibrations in practice use under 20 latent variables; more fit the noise."""


def pls_rotations(X: np.ndarray, targets: np.ndarray, count: int) -> np.ndarray:
    """Features x components `R`, so that `X R` are the PLS2 scores of centred `X`, of length 1.

    Each weight vector is the leading singular vector of the deflated `X'Y`. Deflating that alone
    gives the scores that NIPALS gets by deflating `X`. It stops early when nothing is left.
    """
    cross = X.T @ targets
    rotations, loadings = np.zeros((2, min(count, len(X) - 1, X.shape[1]), X.shape[1]))
    floor = 1e-22 * np.sum(cross**2)
    for k in range(len(rotations)):
        strengths, mixes = np.linalg.eigh(cross.T @ cross)
        if strengths[-1] <= floor:
            return rotations[:k].T
        weights = cross @ mixes[:, -1]
        rotation = weights - loadings[:k] @ weights @ rotations[:k]
        scores = X @ rotation
        length = np.linalg.norm(scores)
        rotations[k], loadings[k] = rotation / length, scores @ X / length
        cross -= np.outer(loadings[k], rotations[k] @ cross)
    return rotations.T


def nested_coefficients(X: np.ndarray, targets: np.ndarray, count: int) -> np.ndarray:
    """The fits by 1, 2, ... `count` components of centred `X`: count x features x targets."""
    rotations = pls_rotations(X, targets, count)
    terms = np.zeros((count, X.shape[1], targets.shape[1]))
    terms[: rotations.shape[1]] = rotations.T[:, :, None] * ((X @ rotations).T @ targets)[:, None]
    return terms.cumsum(axis=0)


def held_out_errors(
    X: np.ndarray, targets: np.ndarray, count: int, folds: Sequence[Fold]
) -> np.ndarray:
    """The mean squared error of cross-validation by 1, 2, ... `count` components."""
    squares = []
    for kept, held in folds:
        centred, aims = X - X[kept].mean(axis=0), targets - targets[kept].mean(axis=0)
        predicted = centred[held] @ nested_coefficients(centred[kept], aims[kept], count)
        squares.append(((predicted - aims[held]) ** 2).sum(axis=2))
    return np.hstack(squares).mean(axis=1)


def component_count(
    wanted: int | Literal["auto"],
    X: np.ndarray,
    targets: np.ndarray,
    labels: np.ndarray,
    groups: np.ndarray | None,
) -> tuple[int, np.ndarray]:
    """`wanted`, or for `auto` the count that five folds favour; and their errors, if any."""
    if wanted != "auto":
        require_count("n_components", wanted)
        return wanted, np.empty(0)
    most = max(min(MOST_COMPONENTS, X.shape[1], len(X) * 4 // 5 - 1), 1)
    errors = held_out_errors(X, targets, most, inner_folds(labels, 5, groups))
    return int(np.argmax(errors <= errors.min() * (1 + 1e-9))) + 1, errors


def importance(X: np.ndarray, targets: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """Each feature's variable importance in projection (VIP), whose squares average 1.

    It is the feature's squared weight in each component, weighted by what that explains. The
    weights are orthonormal and span what the rotations do, count by count.
    """
    weights = np.linalg.qr(rotations)[0]
    explained = (((X @ rotations).T @ targets) ** 2).sum(axis=1)
    return np.sqrt(X.shape[1] * weights**2 @ explained / (explained.sum() or 1.0))
