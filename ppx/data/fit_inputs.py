"""Let an estimator take a `Dataset`, a DataFrame or a plain array through one door."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ppx.data.carried_axis import axis_of
from ppx.data.dataset import Dataset
from ppx.data.labels import require_trait
from ppx.errors import PpxError

_MOST_FLOAT_CLASSES = 20
"""Whole numbers with more distinct values than this are counts or scores, and not classes."""


def training_set(estimator: BaseEstimator, X: Any, min_samples: int = 2) -> Dataset:
    """The argument of an unsupervised `fit` as a `Dataset`. Sets `n_features_in_`."""
    if not isinstance(X, Dataset):
        values = validate_data(estimator, X, dtype="numeric", ensure_min_samples=min_samples)
        return Dataset.from_array(values, **_carried(X))
    if X.n_samples < min_samples:
        raise PpxError(f"{X.name} has {X.n_samples} valid samples; {min_samples} are needed.")
    estimator.n_features_in_ = X.n_bands
    vars(estimator).pop("feature_names_in_", None)  # of an earlier fit on a DataFrame
    return X


def labelled_set(estimator: BaseEstimator, X: Any, y: Any) -> tuple[Dataset, np.ndarray]:
    """The arguments of a supervised `fit` as labelled samples, and the classes among them.

    The `Dataset`'s `labels` index the classes, which are sorted as scikit-learn sorts them.
    """
    if isinstance(X, Dataset) and y is None:
        if X.labels is None:
            raise PpxError(f"{type(estimator).__name__} needs labels: name them with --labels.")
        if X.labels.min() < 0:
            X = X.subset(X.labels >= 0)
        y = X.y
    values, y = validate_data(estimator, _values(X), y, dtype=np.float64, ensure_min_samples=2)
    check_classification_targets(y)
    classes, labels = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise PpxError(f"{type(estimator).__name__} needs two classes or more, and got 1 class.")
    names = tuple(str(each) for each in classes)
    return Dataset.from_array(values, labels=labels, class_names=names, **_carried(X)), classes


def measured_set(estimator: BaseEstimator, X: Any, y: Any) -> Dataset:
    """The arguments of a regression's `fit` as samples that all have their `trait`."""
    named = {}
    if isinstance(X, Dataset):
        y = require_trait(X) if y is None else np.asarray(y, dtype=float)
        if np.isnan(y).any():
            X, y = X.subset(~np.isnan(y)), y[~np.isnan(y)]
        named = {"trait_name": X.trait_name}
    values, y = validate_data(
        estimator, _values(X), y, dtype=np.float64, y_numeric=True, ensure_min_samples=2
    )
    return Dataset.from_array(values, trait=y.astype(float), **_carried(X) | named)


def new_samples(estimator: BaseEstimator, X: Any) -> np.ndarray:
    """The argument of `transform` or `predict` as float64 samples x bands."""
    if _is_ready(estimator, X):  # a job asks a hundred times, and the full checks are slow
        return X
    check_is_fitted(estimator)
    return validate_data(estimator, _values(X), dtype=np.float64, reset=False)


def is_trait(X: Any, y: Any) -> bool:
    """Whether `fit` was given a measured number: floats, unless they are a few whole numbers."""
    if y is None:
        return isinstance(X, Dataset) and X.trait is not None
    values = np.asarray(y)
    if values.dtype.kind != "f":
        return False
    most_classes = min(_MOST_FLOAT_CLASSES, values.size / 2)
    return bool(np.any(values != values.round()) or len(np.unique(values)) > most_classes)


def _is_ready(estimator: BaseEstimator, X: Any) -> bool:
    """Whether scikit-learn's checks would pass `X` as it is."""
    fitted = vars(estimator)
    if type(X) is not np.ndarray or X.dtype != np.float64 or "feature_names_in_" in fitted:
        return False
    has_shape = X.ndim == 2 and len(X) > 0 and X.shape[1] == fitted.get("n_features_in_")
    return has_shape and bool(np.isfinite(X.sum()))


def _values(X: Any) -> Any:
    return X.X if isinstance(X, Dataset) else X


def _carried(X: Any) -> dict[str, Any]:
    """What `X` knows beside its values, as arguments of `Dataset.from_array`."""
    axis = axis_of(X)
    known: dict[str, Any] = {} if axis is None else dict(vars(axis))
    if isinstance(X, Dataset):
        known |= {"name": X.name, "groups": X.groups, "quantity": X.origin.quantity}
    return known
