"""Let an estimator take a `Dataset` or a plain array through one door."""

from typing import Any

import numpy as np
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ppx.data.dataset import Dataset
from ppx.data.labels import require_trait
from ppx.errors import PpxError

_MOST_FLOAT_CLASSES = 20


def training_set(estimator: Any, X: Any, min_samples: int = 2) -> Dataset:
    """The argument of an unsupervised `fit` as a `Dataset`. Sets `n_features_in_`."""
    if not isinstance(X, Dataset):
        return Dataset.from_array(
            validate_data(estimator, X, dtype="numeric", ensure_min_samples=min_samples)
        )
    if X.n_samples < min_samples:
        raise PpxError(f"{X.name} has {X.n_samples} valid samples; {min_samples} are needed.")
    estimator.n_features_in_ = X.n_bands
    return X


def labelled_set(estimator: Any, X: Any, y: Any) -> tuple[Dataset, np.ndarray]:
    """The arguments of a supervised `fit` as labelled samples, and the classes among them.

    The `Dataset`'s `labels` index the classes, which are sorted as scikit-learn sorts them.
    """
    axis: dict[str, Any] = {}
    if isinstance(X, Dataset):
        if y is None and X.labels is None:
            raise PpxError(f"{type(estimator).__name__} needs labels: name them with --labels.")
        axis = {key: getattr(X, key) for key in ("name", "bands", "wavelengths", "has_wavelengths")}
        if y is None:
            X = X.subset(X.labels >= 0) if X.labels is not None and X.labels.min() < 0 else X
            y = X.y
        X, axis["groups"] = X.X, X.groups
    X, y = validate_data(estimator, X, y, dtype=np.float64, ensure_min_samples=2)
    check_classification_targets(y)
    classes, labels = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise PpxError(f"{type(estimator).__name__} needs two classes or more, and got 1 class.")
    names = tuple(str(each) for each in classes)
    return Dataset.from_array(X, labels=labels, class_names=names, **axis), classes


def new_samples(estimator: Any, X: Any) -> np.ndarray:
    """The argument of `transform` or `predict` as float64 samples x bands."""
    check_is_fitted(estimator)
    values = X.X if isinstance(X, Dataset) else X
    return validate_data(estimator, values, dtype=np.float64, reset=False)


def fit_on(estimator: Any, data: Dataset) -> Any:
    """Fit any estimator: on `data` itself if its class sets `takes_dataset`, else on arrays."""
    if getattr(estimator, "takes_dataset", False):
        return estimator.fit(data)
    if (
        data.trait is None
        and data.labels is not None
        and estimator.__sklearn_tags__().target_tags.required
    ):
        data = data.subset(data.labels >= 0)
    return estimator.fit(data.X, data.y)


def measured_set(estimator: Any, X: Any, y: Any) -> Dataset:
    """The arguments of a regression's `fit` as samples that all have their `trait`."""
    known: dict[str, Any] = {}
    if isinstance(X, Dataset):
        y = require_trait(X) if y is None else np.asarray(y, dtype=float)
        if np.isnan(y).any():
            X, y = X.subset(~np.isnan(y)), y[~np.isnan(y)]
        known = {"name": X.name, "groups": X.groups, "trait_name": X.trait_name}
        known |= {key: getattr(X, key) for key in ("bands", "wavelengths", "has_wavelengths")}
        X = X.X
    X, y = validate_data(estimator, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2)
    return Dataset.from_array(X, trait=y.astype(float), **known)


def is_trait(X: Any, y: Any) -> bool:
    """Whether `fit` was given a measured number: floats, unless they are a few whole numbers."""
    if y is None:
        return isinstance(X, Dataset) and X.trait is not None
    values = np.asarray(y)
    if values.dtype.kind != "f":
        return False
    most_classes = min(_MOST_FLOAT_CLASSES, values.size / 2)
    return bool(np.any(values != values.round()) or len(np.unique(values)) > most_classes)
