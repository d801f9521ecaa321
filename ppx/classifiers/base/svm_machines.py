"""Support vector machines that libsvm fits, held as plain arrays."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn import config_context


class Machines(NamedTuple):
    """The one-against-one machines, in libsvm's layout.

    `counts` are the support vectors of each class, which come in class order. Row `j - 1` of `dual`
    holds class `i`'s coefficients against a later class `j`, and row `i` those of `j` against `i`.
    """

    counts: np.ndarray
    dual: np.ndarray
    intercept: np.ndarray

    def margins(self, kernel: np.ndarray) -> np.ndarray:
        """From samples x support vectors, the margin of class `i` over `j`: samples x i x j."""
        edges, n = np.r_[0, np.cumsum(self.counts)], len(self.counts)
        parts = [slice(edges[code], edges[code + 1]) for code in range(n)]
        sums = np.stack([kernel[:, part] @ self.dual[:, part].T for part in parts], axis=1)
        i, j = np.triu_indices(n, 1)
        margins = np.zeros((len(kernel), n, n))
        margins[:, i, j] = sums[:, i, j - 1] + sums[:, j, i] + self.intercept
        return margins - margins.swapaxes(1, 2)

    def scores(self, kernel: np.ndarray) -> np.ndarray:
        """Each class's least margin. On top is the one that wins most, the first among equals."""
        margins = self.margins(kernel)
        winners = (margins > 0).sum(axis=2).argmax(axis=1)
        scores = (margins + np.diag(np.full(len(self.counts), np.inf))).min(axis=2)
        scores[np.arange(len(scores)), winners] = scores.max(axis=1) + 1e-9
        return scores


def solve(
    inputs: np.ndarray, labels: np.ndarray, **svc: float | str
) -> tuple[np.ndarray, Machines]:
    """The rows of the support vectors and their machines, by scikit-learn's `SVC(**svc)`."""
    from sklearn.svm import SVC

    quick = config_context(assume_finite=True, skip_parameter_validation=True)
    with quick, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The number of unique classes")  # in a small inner fold
        fitted = SVC(random_state=0, **svc).fit(inputs, labels)
    sign = -1 if len(fitted.classes_) == 2 else 1  # scikit-learn turns a lone machine round
    machines = Machines(fitted.n_support_, sign * fitted.dual_coef_, sign * fitted.intercept_)
    return fitted.support_, machines


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.maximum((a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T, 0)
