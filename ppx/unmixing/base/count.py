"""How many materials a scene is mixed from, by the error that each further one takes away."""

import numpy as np

LEAST_SHARE = 0.002
"""Of the variance. What explains less is taken for a variant of a material, such as a drier one."""
MOST_MATERIALS = 20  # beyond it, abundances of real spectra are too ill-conditioned to read
_CLEAR = 2.0  # times the edge of white noise, as real noise differs from band to band
_STEP = 4.0
"""Between neighbouring variances. Those of a real scene fall by far less where they fade."""


def least_errors(variances: np.ndarray, n_bands: int) -> np.ndarray:
    """For 1, 2, ... endmembers, the least root mean square error over bands that any could leave.

    Mixtures of `p` that sum to 1 lie in a flat of `p - 1` dimensions, and none fits better than
    that of the leading principal components, whose `variances` descend.
    """
    left = np.append(np.cumsum(variances[::-1])[::-1], 0.0)
    return np.sqrt(left / n_bands)


def material_count(
    variances: np.ndarray, n_samples: int, n_bands: int, least_share: float = LEAST_SHARE
) -> int:
    """One more than the principal components that stand for a material, and 2 at least.

    They must rise above the noise. If those that do end in a step, the data is an exact mixture
    and all of them count. In a real scene they fade into the noise, as each material varies, and
    only those with `least_share` of the variance count. `variances` end at the numerical rank.
    """
    if len(variances) < min(MOST_MATERIALS, n_bands - 1, n_samples - 1):  # there is no noise
        return len(variances) + 1
    # White noise spreads its eigenvalues up to this edge (Marchenko and Pastur).
    shape = min(n_bands, n_samples) / max(n_bands, n_samples)
    edge = np.median(variances) * (1 + np.sqrt(shape)) ** 2
    signal = int(np.count_nonzero(variances > _CLEAR * edge))
    is_exact = 0 < signal < MOST_MATERIALS and variances[signal - 1] > _STEP * variances[signal]
    if not is_exact:
        signal = int(np.count_nonzero(variances[:signal] >= least_share * variances.sum()))
    return int(np.clip(signal + 1, 2, MOST_MATERIALS))
