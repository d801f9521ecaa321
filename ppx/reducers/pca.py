"""Principal component analysis."""

from typing import Self

from numpy.typing import ArrayLike
from sklearn import config_context

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.reducers.base.counts import wanted_components
from ppx.reducers.base.linear import LinearReducer
from ppx.registry import register
from ppx.stats.dimensionality import Count
from ppx.stats.sphering import Sphering


@register("reducer", "pca", cite="Pearson (1901)")
class PCA(LinearReducer):
    """Principal components: the directions of largest variance, from one pass in blocks.

    Parameters
    ----------
    n_components : int, float, str or None, default=None
        How many components to give: a count, a share of the variance, "all", or "vd" or
        "vd_whitened" for the virtual dimensionality. None gives 10.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    explained_variance_ : ndarray of shape (n_components,)
        Each component's variance.
    explained_variance_ratio_ : ndarray of shape (n_components,)
        Each component's share of the whole variance.

    References
    ----------
    Pearson, K. (1901). On lines and planes of closest fit to systems of points in space.
    Philosophical Magazine 2, 559-572.

    Examples
    --------
    >>> import ppx
    >>> data = ppx.make("dataset", "corn_soybean")
    >>> ppx.reducers.PCA(3).fit(data).components_.shape
    (3, 200)
    """

    def __init__(self, n_components: Count = None) -> None:
        self.n_components = n_components

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        with config_context(assume_finite=True):  # the one pass below refuses NaN itself
            data = training_set(self, X)
        principal = Sphering.of_data(data)
        count = wanted_components(self.n_components, data, principal.variances)
        self.mean_, self.components_ = principal.mean, principal.axes[:count]
        self.explained_variance_ = principal.variances[:count]
        self.explained_variance_ratio_ = self.explained_variance_ / principal.variances.sum()
        return self
