"""Principal component analysis."""

from typing import Any, Self

from sklearn import config_context

from ppx.data.fit_inputs import training_set
from ppx.reducers.base.counts import wanted_components
from ppx.reducers.base.linear import LinearReducer
from ppx.registry import register
from ppx.stats.dimensionality import Count
from ppx.stats.sphering import Sphering


@register("reducer", "pca", cite="Pearson (1901)")
class PCA(LinearReducer):
    """Principal components: the directions of largest variance, from one pass in blocks.

    `n_components` is a count, a share of the variance, "vd", "vd_whitened" or "all"; 10 by default.
    Once fitted, `explained_variance_` and `explained_variance_ratio_` are as in scikit-learn.
    """

    def __init__(self, n_components: Count = None) -> None:
        self.n_components = n_components

    def fit(self, X: Any, y: Any = None) -> Self:
        with config_context(assume_finite=True):  # the one pass below refuses NaN itself
            data = training_set(self, X)
        principal = Sphering.of_data(data)
        count = wanted_components(self.n_components, data, principal.variances)
        self.mean_, self.components_ = principal.mean, principal.axes[:count]
        self.explained_variance_ = principal.variances[:count]
        self.explained_variance_ratio_ = self.explained_variance_ / principal.variances.sum()
        return self
