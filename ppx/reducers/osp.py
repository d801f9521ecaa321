"""Orthogonal subspace projection as a reducer (Harsanyi and Chang 1994)."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.data.scales import signature_factor
from ppx.data.signatures import mean_spectrum, names_of, on_bands, row_named
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reducers.base.counts import DEFAULT_COMPONENTS
from ppx.reducers.base.linear import LinearReducer
from ppx.registry import register
from ppx.roles.context import FitContext
from ppx.stats.atgp import atgp
from ppx.stats.projector import abundance_filters, in_span

Named = tuple[list[str], np.ndarray]


@register("reducer", "osp", cite="Harsanyi and Chang (1994)", signatures=True)
class OSP(LinearReducer):
    """One image for each signature: its abundance, with all other signatures projected out.

    Parameters
    ----------
    n_components : int or None, default=None
        How many targets ATGP finds. None gives 10.
    source : {"auto", "library", "classes", "atgp"}, default="auto"
        Where the signatures come from: a library (`--signatures`, or the argument `signatures` of
        `fit`), the means of the classes, or the automatic target generation process (ATGP). "auto"
        takes ATGP if `n_components` is given, and else the first of these that the data has.
    targets : sequence of str or None, default=None
        The names of the library's signatures to use. None takes all.

    Attributes
    ----------
    components_ : ndarray of shape (n_signatures, n_bands)
        The filter that gives each signature's abundance.
    signatures_ : ndarray of shape (n_signatures, n_bands)
        The signatures, on the data's bands.
    signature_names_ : list of str
        Their names.
    source_ : str
        Where they came from.

    References
    ----------
    Harsanyi, J. C. and Chang, C.-I (1994). Hyperspectral image classification and dimensionality
    reduction: an orthogonal subspace projection approach. IEEE Transactions on Geoscience and
    Remote Sensing 32, 779-785.
    """

    def __init__(
        self,
        n_components: int | None = None,
        source: Literal["auto", "library", "classes", "atgp"] = "auto",
        targets: Sequence[str] | None = None,
    ) -> None:
        self.n_components = n_components
        self.source = source
        self.targets = targets

    def fit(
        self,
        X: Dataset | ArrayLike,
        y: ArrayLike | None = None,
        signatures: Dataset | ArrayLike | None = None,
        *,
        context: FitContext | None = None,
    ) -> Self:
        """Find the signatures, and the filter of each.

        Parameters
        ----------
        X : Dataset, DataFrame or array of shape (n_samples, n_bands)
        y : array of shape (n_samples,), optional
            Classes, whose means may be the signatures.
        signatures : Dataset or array of shape (n_signatures, n_bands), optional
            A library, in place of the context's or the data's own.
        context : FitContext, optional

        Returns
        -------
        self
        """
        data = training_set(self, X, min_samples=1)
        library = FitContext.of(X, context).signatures if signatures is None else signatures
        if library is not None and not isinstance(library, Dataset):
            library = Dataset.from_array(np.atleast_2d(library), name="the array")
        if y is not None and self.source in ("auto", "classes"):
            data = _with_labels(data, y)
        self.source_ = self._source(data, library)
        if self.source_ == "library":
            self.signature_names_, self.signatures_ = self._from_library(data, library)
        elif self.source_ == "classes":
            self.signature_names_, self.signatures_ = _class_means(data)
        else:
            self.signature_names_, self.signatures_ = self._from_atgp(data)
        self.components_ = abundance_filters(self.signatures_)
        self.mean_ = np.zeros(data.n_bands)
        return self

    def _source(self, data: Dataset, library: Dataset | None) -> str:
        if self.source != "auto":
            return self.source
        if self.targets is not None or (self.n_components is None and library is not None):
            return "library"
        return "classes" if self.n_components is None and len(data.class_names) > 1 else "atgp"

    def _from_library(self, data: Dataset, library: Dataset | None) -> Named:
        """A band that the library lacks is zero in every signature, and so gets no weight."""
        if library is None:
            raise PpxError("The reducer osp has no library to use: give one with --signatures.")
        wanted = self.targets or ()
        rows = [row_named(library, name) for name in wanted] or list(range(library.n_samples))
        spectra, covered = on_bands(library, data)
        if len(rows) > covered.sum():
            raise PpxError(
                f"{covered.sum()} bands cannot tell {len(rows)} signatures apart. "
                "Choose some with reducer.targets=[NAME,NAME]."
            )
        spectra = spectra[rows] * covered * signature_factor(spectra, data, scale_free=True)
        names = [names_of(library)[row] for row in rows]
        for row, name in enumerate(names):
            if in_span(spectra[row], spectra[:row]):
                raise PpxError(
                    f"The signature '{name}' is a mixture of the others, so no projection can "
                    "single it out. Leave it out with reducer.targets=[NAME,NAME]."
                )
        return names, spectra

    def _from_atgp(self, data: Dataset) -> Named:
        if self.n_components is not None:
            require_count("n_components", self.n_components)
        rows = atgp(data, self.n_components or min(DEFAULT_COMPONENTS, data.n_bands))
        if len(rows) == 0:
            raise PpxError(f"Every value of {data.name} is zero, so it has no signature.")
        return [f"ATGP target {k + 1}" for k in range(len(rows))], data.take(rows)


def _with_labels(data: Dataset, y: ArrayLike) -> Dataset:
    coded = Dataset.from_array(np.empty((data.n_samples, 1)), np.asarray(y))
    return data.changed(labels=coded.labels, class_names=coded.class_names)


def _class_means(data: Dataset) -> Named:
    if data.labels is None or data.labels.max() < 0:
        raise PpxError("reducer.source=classes needs labels: name them with --labels.")
    codes = np.unique(data.labels[data.labels >= 0])
    if len(codes) > data.n_bands:
        note(f"{data.n_bands} bands cannot annul {len(codes) - 1} classes: OSP's images overlap.")
    means = [mean_spectrum(data, data.labels == code) for code in codes]
    return [data.class_names[code] for code in codes], np.array(means)
