"""The minimum noise fraction transform."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.checks import require_choice
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.notes import note
from ppx.reducers.base.counts import wanted_components
from ppx.reducers.base.linear import LinearReducer
from ppx.registry import register
from ppx.stats.dimensionality import Count
from ppx.stats.moments import Moments, moments_of
from ppx.stats.noise import difference_covariance, neighbour_pairs, regression_precision
from ppx.stats.sphering import Sphering, oriented, principal_axes

_NEIGHBOURS = {"lower_right": (1, 1), "right": (0, 1), "below": (1, 0)}
_PAIRS_A_BAND = 2  # with fewer, the weakest directions of the noise are far underestimated
_LEAST_NOISE = 1e-10  # as a share of the signal, so that a direction free of noise is kept


@register("reducer", "mnf", cite="Green et al. (1988)")
class MNF(LinearReducer):
    """Minimum noise fraction: components in order of signal to noise, with noise of variance 1.

    Parameters
    ----------
    n_components : int, float, str or None, default=None
        How many components to give: a count, a share of the variance, "all", or "vd" or
        "vd_whitened" for the virtual dimensionality. None gives 10.
    noise : {"lower_right", "right", "below", "regression"}, default="lower_right"
        The neighbour whose difference from each pixel estimates the noise, or "regression" for each
        band's residual on the others. A table of spectra, or pixels with too few neighbours among
        them, always gets "regression".

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    noise_ : str
        The estimate of the noise that was used.
    signal_to_noise_ : ndarray of shape (n_components,)
        Each component's variance less 1.

    References
    ----------
    Green, A. A., Berman, M., Switzer, P. and Craig, M. D. (1988). A transformation for ordering
    multispectral data in terms of image quality with implications for noise removal. IEEE
    Transactions on Geoscience and Remote Sensing 26, 65-74.
    """

    def __init__(
        self,
        n_components: Count = None,
        noise: Literal["lower_right", "right", "below", "regression"] = "lower_right",
    ) -> None:
        self.n_components = n_components
        self.noise = noise

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data = training_set(self, X)
        require_choice("noise", self.noise, (*_NEIGHBOURS, "regression"))
        statistics = moments_of(data)
        self.noise_, whitening = self._noise_whitening(data, statistics)
        principal = _whitened_components(data, statistics, whitening)
        count = wanted_components(self.n_components, data, principal.variances)
        self.mean_, self.components_ = statistics.mean, oriented(principal.axes[:count] @ whitening)
        self.signal_to_noise_ = principal.variances[:count] - 1
        return self

    def _noise_whitening(self, data: Dataset, statistics: Moments) -> tuple[str, np.ndarray]:
        """The estimate used, and a matrix (axes x bands) that gives the noise unit covariance."""
        if self.noise in _NEIGHBOURS and data.scene_shape is not None:
            first, second = neighbour_pairs(data, *_NEIGHBOURS[self.noise])
            if len(first) > _PAIRS_A_BAND * data.n_bands:
                noise = difference_covariance(data, first, second)
                variances, axes = principal_axes(noise + _LEAST_NOISE * statistics.covariance)
                return self.noise, axes / np.sqrt(variances)[:, None]
            note(
                f"mnf found too few neighbouring pixels for {data.n_bands} bands, and estimated "
                "the noise by regression."
            )
        return "regression", np.diag(np.sqrt(regression_precision(statistics)))


def _whitened_components(data: Dataset, statistics: Moments, whitening: np.ndarray) -> Sphering:
    if data.n_samples < len(whitening):  # the samples are then the smaller thing to transform
        return Sphering.of_data(Dataset.from_array(data.apply(lambda block: block @ whitening.T)))
    scatter = whitening @ statistics.scatter @ whitening.T
    return Sphering.of(Moments(statistics.count, whitening @ statistics.mean, scatter))
