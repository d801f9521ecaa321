"""Partial least squares discriminant analysis."""

from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.classifiers.base.linear import LinearClassifier
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set
from ppx.errors import PpxError
from ppx.registry import register
from ppx.stats.classes import ClassStats
from ppx.stats.folds import inner_folds
from ppx.stats.pls import pls_rotations
from ppx.stats.tuning import scalings, soft_errors, standardisation


@register("classifier", "plsda", cite="Barker and Rayens (2003)")
class PLSDA(LinearClassifier):
    """Partial least squares on class indicators, then a linear discriminant on the scores.

    The discriminant keeps a class that lies between two others from being masked by them.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        The number of latent variables. "auto" chooses it, and whether to standardise the bands,
        by cross-validation.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    coef_ : ndarray of shape (n_classes, n_features)
        The weights of each class's score.
    intercept_ : ndarray of shape (n_classes,)
        The offset of each class's score.
    n_components_ : int
        The number of latent variables that were used.

    References
    ----------
    Barker, M. and Rayens, W. (2003). Partial least squares for discrimination. Journal of
    Chemometrics 17(3), 166-173.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(self, n_components: int | Literal["auto"] = "auto") -> None:
        self.n_components = n_components

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        labels = np.asarray(data.labels)
        mean, scale = standardisation(data.X)
        if self.n_components == "auto":
            count, scale = _tuned(data.X - mean, labels, data.groups, scalings(scale))
        elif (count := self.n_components) < 1:
            raise PpxError(f"classifier.n_components must be 1 or more, not {count}.")
        Z = (data.X - mean) / scale
        rotations = pls_rotations(Z, np.eye(len(self.classes_))[labels], count)
        whitening, means, priors = _discriminant(Z @ rotations, labels)
        self.n_components_ = rotations.shape[1]
        self.coef_ = means @ whitening @ rotations.T / scale
        self.intercept_ = priors - (means**2).sum(axis=1) / 2 - self.coef_ @ mean
        return self


def _discriminant(scores: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, ...]:
    """The whitening of `scores` within classes, the whitened class means, and the log priors.

    The whitening is lower triangular, so its first `k` rows serve the first `k` components alone.
    """
    stats = ClassStats.of(scores, labels)
    floor = 1e-8 / len(labels) * np.eye(stats.n_features)  # the scores have unit length
    whitening = np.linalg.inv(np.linalg.cholesky(stats.pooled + floor))
    return whitening, stats.means @ whitening.T, np.log(stats.counts)


def _tuned(
    X: np.ndarray, labels: np.ndarray, groups: np.ndarray | None, scales: list[np.ndarray]
) -> tuple[int, np.ndarray]:
    most = min(30 + 4 * (labels.max() + 1), X.shape[1], len(X))
    folds = inner_folds(labels, 10 if len(X) <= 200 else 5, groups)
    truth = np.concatenate([labels[held] for _, held in folds])
    errors = []
    for Z in (X / scale for scale in scales):
        parts = [_nested_scores(Z[train], labels[train], Z[held], most) for train, held in folds]
        errors.append(soft_errors(np.concatenate(parts, axis=1), truth))
    count, scaling = divmod(int(np.round(errors, 9).T.argmin()), len(scales))
    return count + 1, scales[scaling]


def _nested_scores(X: np.ndarray, labels: np.ndarray, new: np.ndarray, most: int) -> np.ndarray:
    """The discriminant scores of `new` by 1, 2, ... `most` components: most x samples x classes."""
    mean = X.mean(axis=0)
    rotations = pls_rotations(X - mean, np.eye(labels.max() + 1)[labels], most)
    whitening, means, priors = _discriminant((X - mean) @ rotations, labels)
    whitened = (new - mean) @ rotations @ whitening.T
    terms = np.zeros((most, len(new), len(means)))
    terms[: means.shape[1]] = (whitened.T[:, :, None] - means.T[:, None] / 2) * means.T[:, None]
    return priors + terms.cumsum(axis=0)
