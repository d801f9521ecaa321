"""The bank: ways to weigh a group of adjacent bands into one feature.

A member takes the group's samples x bands and their classes as numbers from 0, and returns one
weight for each band.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ppx.errors import PpxError
from ppx.registry import make, register
from ppx.search.training import Training
from ppx.stats.classes import RIDGE, ClassStats
from ppx.stats.discriminant import fisher_directions, oriented

PUBLISHED = ("average", "gaussian", "pca", "fisher")

Member = Callable[[slice], np.ndarray]
"""A member that knows the training samples, and gives the weights of some of their bands."""


@register("bank")
def average(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Equal weights that sum to 1.

    Parameters
    ----------
    X : ndarray of shape (n_samples, n_bands)
        The group's bands.
    y : ndarray of shape (n_samples,)
        The classes, as numbers from 0.

    Returns
    -------
    ndarray of shape (n_bands,)
    """
    return np.full(X.shape[1], 1 / X.shape[1])


@register("bank")
def gaussian(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A Gaussian window that sums to 1, with a deviation of a fifth of the group's width.

    Parameters
    ----------
    X : ndarray of shape (n_samples, n_bands)
        The group's bands.
    y : ndarray of shape (n_samples,)
        The classes, as numbers from 0.

    Returns
    -------
    ndarray of shape (n_bands,)
    """
    width = X.shape[1]
    window = np.exp(-0.5 * ((np.arange(width) - (width - 1) / 2) / (width / 5)) ** 2)
    return window / window.sum()


@register("bank")
def pca(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The group's first principal component, of unit length.

    Parameters
    ----------
    X : ndarray of shape (n_samples, n_bands)
        The group's bands.
    y : ndarray of shape (n_samples,)
        The classes, as numbers from 0.

    Returns
    -------
    ndarray of shape (n_bands,)
    """
    centred = X - X.mean(axis=0)
    if X.shape[1] <= len(X):
        return unit_length(_leading_eigenvector(centred.T @ centred))
    return unit_length(_leading_eigenvector(centred @ centred.T) @ centred)


@register("bank")
def fisher(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The group's first Fisher discriminant, of unit length. `sppp` regularises it.

    Parameters
    ----------
    X : ndarray of shape (n_samples, n_bands)
        The group's bands.
    y : ndarray of shape (n_samples,)
        The classes, as numbers from 0.

    Returns
    -------
    ndarray of shape (n_bands,)
    """
    stats = ClassStats.of(X, y)
    penalty = RIDGE * stats.freedom
    return unit_length(fisher_directions(stats.standardised(), penalty)[0] / stats.spread)


def members(names: Sequence[str], training: Training) -> dict[str, Member]:
    """The registered members `names`, each bound to the training samples."""
    if isinstance(names, str) or len(names) == 0:
        raise PpxError(f"bank must list one member or more, as in [{','.join(PUBLISHED)}].")
    return {name: _bound(name, training) for name in names}


def unit_length(weights: np.ndarray) -> np.ndarray:
    length = np.linalg.norm(weights)
    return oriented(weights[None] / length)[0] if length > 0 else weights


def _bound(name: str, training: Training) -> Member:
    member = make("bank", name)

    def weigh(bands: slice) -> np.ndarray:
        group = training.X[:, bands]
        weights = np.asarray(member(group, training.stats.labels), dtype=float)
        if weights.shape != group.shape[1:] or not np.isfinite(weights).all():
            raise PpxError(
                f"The bank member '{name}' must return one finite weight for each of a group's "
                f"{group.shape[1]} bands, and returned the shape {weights.shape}."
            )
        return weights

    return weigh


def _leading_eigenvector(matrix: np.ndarray) -> np.ndarray:
    from scipy.linalg import eigh

    return eigh(matrix, subset_by_index=[len(matrix) - 1] * 2, check_finite=False)[1][:, 0]
