"""The argument of a public function of spectra."""

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.errors import PpxError


def as_dataset(X: Dataset | ArrayLike) -> Dataset:
    """A `Dataset` as it is, or an array of samples x bands or rows x columns x bands as one."""
    if isinstance(X, Dataset):
        return X
    values = np.asarray(X)
    if values.dtype.kind not in "biuf" or values.size == 0:
        raise PpxError(f"Spectra must be numbers, not {values.size} values of type {values.dtype}.")
    return Dataset.from_array(values)


def require_finite(summary: np.ndarray) -> None:
    """Refuse data whose sums or norms, given as `summary`, show a NaN or an infinity."""
    if not np.isfinite(summary).all():
        raise PpxError(
            "The spectra hold NaN or infinite values. Drop those samples, or load the file with "
            "ppx.read, which masks them."
        )
