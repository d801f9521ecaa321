"""Independent component analysis."""

import warnings
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.indices.base.binding import shape_index
from ppx.notes import note
from ppx.reducers.base.counts import wanted_components, within_sphered
from ppx.reducers.base.linear import LinearReducer
from ppx.registry import register
from ppx.search.landscape import IndexLandscape
from ppx.stats.dimensionality import Count, resolve_count
from ppx.stats.sphering import Sphering


@register("reducer", "ica", cite="Hyvärinen and Oja (2000)")
class ICA(LinearReducer):
    """Independent components by FastICA (symmetric, log cosh), the least Gaussian first.

    Parameters
    ----------
    n_components : int, float, str or None, default=None
        How many components to give: a count, a share of the variance, "all", or "vd" or
        "vd_whitened" for the virtual dimensionality. None gives 10.
    n_sphered : int, float, str or None, default=None
        How many principal components to unmix, of which those of highest negentropy are kept. None
        is `n_components`.
    max_iter : int, default=200
        The most steps of scikit-learn's FastICA.
    tol : float, default=1e-4
        Its tolerance.
    random_state : int or None, default=0
        The seed of the random choices.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    index_values_ : ndarray of shape (n_components,)
        Each component's negentropy.
    n_iter_ : int
        The steps that FastICA took.

    References
    ----------
    Hyvärinen, A. and Oja, E. (2000). Independent component analysis: algorithms and applications.
    Neural Networks 13, 411-430.
    """

    def __init__(
        self,
        n_components: Count = None,
        n_sphered: Count = None,
        max_iter: int = 200,
        tol: float = 1e-4,
        random_state: int | None = 0,
    ) -> None:
        self.n_components = n_components
        self.n_sphered = n_sphered
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data = training_set(self, X)
        require_count("max_iter", self.max_iter)
        principal = Sphering.of_data(data)
        count = wanted_components(self.n_components, data, principal.variances)
        n_sphered = count if self.n_sphered is None else self.n_sphered
        kept = resolve_count(n_sphered, "n_sphered", data, principal.variances)
        sphering = principal.leading(kept)
        count = within_sphered(count, sphering.rank, self.n_components)
        landscape = IndexLandscape(shape_index("negentropy"), sphering.apply(data), n_climbs=0)
        directions = np.array([landscape.skewed_right(w) for w in self._unmixing(landscape.Z)])
        values = np.array([landscape.value(w) for w in directions])
        best = np.argsort(-values, kind="stable")[:count]
        self.mean_, self.components_ = sphering.mean, directions[best] @ sphering.matrix
        self.n_sphered_, self.index_values_ = sphering.rank, values[best]
        return self

    def _unmixing(self, Z: np.ndarray) -> np.ndarray:
        from sklearn.decomposition import FastICA

        ica = FastICA(
            whiten=False, max_iter=self.max_iter, tol=self.tol, random_state=self.random_state
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # said below, in ppx's terms
            fitted = ica.fit(Z)
        self.n_iter_ = int(fitted.n_iter_)
        if self.n_iter_ >= self.max_iter:
            note(
                f"ica did not converge in {self.max_iter} steps, as happens when some components "
                "are Gaussian. Ask for fewer, or raise reducer.max_iter."
            )
        return fitted.components_.astype(np.float64)
