"""The mean and covariance of samples that arrive in blocks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ppx.errors import PpxError
from ppx.stats.spectra import require_finite


@dataclass(frozen=True)
class Moments:
    """`count` samples with `mean` (bands) and `scatter` about it (bands x bands)."""

    count: int
    mean: np.ndarray
    scatter: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        """The unbiased covariance."""
        return self.scatter / max(self.count - 1, 1)

    @property
    def second_moment(self) -> np.ndarray:
        """`E[x x']`, about the origin."""
        return self.scatter / self.count + np.outer(self.mean, self.mean)


def moments(blocks: Iterable[np.ndarray]) -> Moments:
    """One pass over blocks of samples x bands, in float64.

    The sums are taken about the first block's mean `c`, and moved to the true mean `m` by
    `S_m = S_c - n (m - c)(m - c)'`. As `c` lies among the data, little cancels.
    """
    count, centre, total, scatter = 0, np.empty(0), np.empty(0), np.empty(0)
    for block in blocks:
        if len(block) == 0:
            continue
        if count == 0:
            centre = block.mean(axis=0, dtype=np.float64)
            total, scatter = np.zeros_like(centre), np.zeros((len(centre), len(centre)))
        shifted = block - centre
        count += len(block)
        total += shifted.sum(axis=0)
        scatter += shifted.T @ shifted
    if count == 0:
        raise PpxError("There are no valid samples to take statistics of.")
    require_finite(total)
    offset = total / count
    return Moments(count, centre + offset, scatter - count * np.outer(offset, offset))
