"""What a fit is given beside its samples, and the one way in which the framework fits a method."""

import inspect
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import get_tags

from ppx.data.carried_axis import axis_of
from ppx.data.dataset import Dataset
from ppx.data.parts import Axis
from ppx.errors import IncompatibleError
from ppx.roles.capabilities import takes_dataset
from ppx.roles.estimators import Estimator

if TYPE_CHECKING:
    from ppx.instruments.base.protocol import Instrument

Table = Mapping[str, tuple[ArrayLike, ArrayLike]]
"""Named channels, each as (centre, width) or as (wavelengths, responses)."""

E = TypeVar("E", bound=Estimator)


@dataclass(frozen=True, eq=False)
class FitContext:
    """What a fit may know beside `X` and `y`. None of it comes from test samples.

    A job passes it to every `fit` that has the parameter `context`. scikit-learn passes none, so
    begin with `FitContext.of(X, context)`, which also finds the wavelengths of a DataFrame.

    Attributes
    ----------
    axis : Axis or None
        The bands of `X`, with `wavelengths` and `has_wavelengths`. None for a plain array.
    groups : ndarray of shape (n_samples,) or None
        Samples of one group belong on one side of any split that the method makes.
    signatures : Dataset or None
        Known spectra, on the bands of `X` and treated as `X` was. A job gives them to a reducer
        that is registered with `signatures=True`.
    instrument : Instrument or None
        The sensor that is to measure new samples. None stands for an ideal one.
    other_domain : Dataset or None
        Spectra of the instrument, site or season on which the fit is to be used.
    tables : mapping
        For each setting that names a table's file, what the file holds.
    cache : mutable mapping
        Shared by the fits on these samples that differ only in `n_bands`.
    seed : int
        The job's seed.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame([[0.1, 0.4]], columns=["680 nm", "800 nm"])
    >>> FitContext.of(frame).wavelengths
    array([680., 800.])
    """

    axis: Axis | None = None
    groups: np.ndarray | None = None
    signatures: Dataset | None = None
    instrument: "Instrument | None" = None
    other_domain: Dataset | None = None
    tables: Mapping[str, Table] = field(default_factory=dict)
    cache: MutableMapping[str, Any] = field(default_factory=dict)
    seed: int = 0

    @classmethod
    def of(cls, X: object, context: "FitContext | None" = None) -> "FitContext":
        """Complete a context with what the samples themselves say.

        Parameters
        ----------
        X : Dataset, DataFrame or array
            The first argument of `fit`.
        context : FitContext, optional
            What `fit` was given, which takes precedence.

        Returns
        -------
        FitContext
        """
        context = context or cls()
        if context.axis is None:
            context = replace(context, axis=axis_of(X))
        if isinstance(X, Dataset) and context.groups is None:
            context = replace(context, groups=X.groups)
        if isinstance(X, Dataset) and context.signatures is None:
            context = replace(context, signatures=X.signatures)
        return context

    @property
    def wavelengths(self) -> np.ndarray:
        """The wavelength of each band of `X`, in nm. Raises `PpxError` where there are none."""
        if self.axis is None or not self.axis.has_wavelengths:
            raise IncompatibleError(
                "This method needs wavelengths, and the data has only band numbers. Give a file "
                "its wavelengths with dataset.wavelengths; in Python, pass a Dataset or a "
                "DataFrame with headings such as '552 nm'."
            )
        return self.axis.wavelengths


def fit_on(estimator: E, data: Dataset, context: FitContext | None = None) -> E:
    """Fit any estimator: on `data` itself if it takes a `Dataset`, and else on its arrays."""
    reads_blocks = takes_dataset(estimator)
    if not reads_blocks and _has_unlabelled(data) and get_tags(estimator).target_tags.required:
        data = data.subset(np.asarray(data.labels) >= 0)
    extra = {"context": FitContext.of(data, context)} if takes_context(type(estimator)) else {}
    if reads_blocks:
        return estimator.fit(data, **extra)
    return estimator.fit(data.X, data.y, **extra)


@cache
def takes_context(cls: type[Estimator]) -> bool:
    return "context" in inspect.signature(cls.fit).parameters


def _has_unlabelled(data: Dataset) -> bool:
    return data.trait is None and data.labels is not None and bool(np.any(data.labels < 0))
