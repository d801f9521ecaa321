"""The wavelengths that travel with spectra from one estimator to the next.

scikit-learn hands an estimator only `X`. A `Dataset` holds its axis, a DataFrame has it in its
headings, and the array that a step makes of either carries it on to the next step.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.parts import Axis

_HEADING = re.compile(
    r"(?:[XR]|wave(?:length)?|wl|nm)?[ _]?(\d+(?:\.\d+)?)[ _]?(nm)?", re.IGNORECASE
)
_OPTICAL = (300, 2600)
"""In nm. Bare numbers outside this range are more likely band numbers or wavenumbers."""


class Spectra(np.ndarray):
    """An ordinary array of samples x bands that knows its `axis`. Nothing made from it does."""

    axis: Axis | None = None

    def __array_wrap__(
        self, array: np.ndarray, context: Any = None, return_scalar: bool = False
    ) -> Any:
        plain = np.asarray(array)
        return plain[()] if return_scalar else plain

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def carrying(values: np.ndarray, axis: Axis) -> Spectra:
    spectra = np.asarray(values).view(Spectra)
    spectra.axis = axis
    return spectra


def axis_of(X: Any) -> Axis | None:
    """The axis of a `Dataset`, of a step's output, or of a DataFrame that is headed by one."""
    if isinstance(X, Dataset | Spectra):
        return X.axis
    if hasattr(X, "iloc") and hasattr(X, "columns"):  # a DataFrame, told without importing pandas
        return headed_axis(X.columns)
    return None


def headed_axis(headings: Iterable[object]) -> Axis | None:
    """The wavelengths in feature names, if those can be nothing else.

    They are numbers in nm, or bare ones that lie where optical spectra do, in nm or in um.
    `ppx.read` knows many more kinds of heading.
    """
    found = [_HEADING.fullmatch(str(title).strip()) for title in headings]
    matches = [each for each in found if each]
    if not matches or len(matches) < len(found):
        return None
    numbers = np.array([float(each[1]) for each in matches])
    bands = np.arange(len(numbers))
    if all(each[2] for each in matches) or _is_optical(numbers):
        return Axis(bands, numbers)
    is_counter = np.all(numbers == numbers.round())
    if _is_optical(1000 * numbers) and not is_counter:
        return Axis(bands, 1000 * numbers)
    return None


def _is_optical(wavelengths: np.ndarray) -> bool:
    return bool(_OPTICAL[0] <= wavelengths.min() and wavelengths.max() <= _OPTICAL[1])
