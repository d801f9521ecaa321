"""Virtual dimensionality, and the other ways to say how many components to keep."""

from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.stats.moments import Moments, moments_of
from ppx.stats.noise import regression_precision
from ppx.stats.spectra import as_dataset
from ppx.stats.sphering import principal_axes

FALSE_ALARM_RATE = 1e-4
"""The middle of the range that Chang and Du report, 1e-3 to 1e-5."""

Count = int | float | Literal["vd", "vd_whitened", "all"] | None
"""A number of components, a share of the variance below 1, the virtual dimensionality (plain or
noise-whitened), all within the rank, or None for the method's default."""


def virtual_dimensionality(
    X: Dataset | ArrayLike,
    false_alarm_rate: float = FALSE_ALARM_RATE,
    *,
    noise_whitened: bool = False,
) -> int:
    """The number of distinct signal sources, by the test of Harsanyi, Farrand and Chang (HFC).

    With `r` and `k` the sorted eigenvalues of `E[x x']` and of the covariance, it counts those
    with `r - k > Phi^-1(1 - false_alarm_rate) sqrt(2 (r^2 + k^2) / n)`.

    Parameters
    ----------
    X : Dataset or array-like
        Samples x bands, or a cube.
    false_alarm_rate : float, default=1e-4
        The chance that noise alone is counted as a source, for each eigenvalue.
    noise_whitened : bool, default=False
        Whether to divide each band by the deviation of its noise first.

    Returns
    -------
    int
        The number of sources.

    References
    ----------
    Chang, C.-I and Du, Q. (2004). Estimation of number of spectrally distinct signal sources in
    hyperspectral imagery. IEEE Transactions on Geoscience and Remote Sensing 42, 608-619.
    """
    if not 0 < false_alarm_rate < 1:
        raise PpxError(f"false_alarm_rate must lie between 0 and 1, not {false_alarm_rate}.")
    statistics = moments_of(as_dataset(X), "Counting signal sources")
    return hfc(statistics, false_alarm_rate, noise_whitened)


def hfc(statistics: Moments, false_alarm_rate: float, noise_whitened: bool) -> int:
    """The virtual dimensionality from moments. Eigenvalues that are rounding error never count."""
    scale = np.sqrt(regression_precision(statistics)) if noise_whitened else 1.0
    scales = np.outer(scale, scale)
    r, _ = principal_axes(statistics.second_moment * scales)
    k = np.linalg.eigvalsh(statistics.scatter / statistics.count * scales)[::-1][: len(r)]
    deviation = np.sqrt(2 * (r**2 + k**2) / statistics.count)
    return int(np.sum(r - k > -NormalDist().inv_cdf(false_alarm_rate) * deviation))


def resolve_count(count: Count, setting: str, data: Dataset, variances: np.ndarray) -> int:
    """`count` as a number, which may exceed the rank. `variances` descend, and end at the rank."""
    if count == "all":
        return len(variances)
    if count in ("vd", "vd_whitened"):
        return max(virtual_dimensionality(data, noise_whitened=count == "vd_whitened"), 1)
    if isinstance(count, int | float | np.number) and not isinstance(count, bool):
        if 0 < count < 1:
            return int(np.searchsorted(np.cumsum(variances), count * variances.sum())) + 1
        if count >= 1 and float(count).is_integer():
            return int(count)
    raise PpxError(
        f"{setting} must be a count of 1 or more, a share of the variance below 1, 'vd', "
        f"'vd_whitened' or 'all', not {count!r}."
    )
