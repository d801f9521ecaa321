"""Whether a target is in the data at all. A detector always has its highest scores somewhere."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.detection.base.background import Background, squared_lengths
from ppx.stats.extremes import largest

_CANDIDATES = 200  # the best-scoring samples: a target that is there is among them
_BACKGROUND, _SAMPLES_A_BAND = 10_000, 3
"""The most samples that the covariance is taken from, and the fewest that it can be."""
_LEVEL = 0.01  # the chance that any sample of a Gaussian scene passes for the target
_HEAVY_TAILS = 2.0
"""Real scenes pass that level by so much. In a town, nine in ten spectra of a mineral library stay
under it, while a mineral that fills 2% of five pixels exceeds it."""
_MOSTLY, _PARTLY = 0.5, 0.1
"""Shares of a pixel. A target that is common has shaped the covariance, so that no angle shows it,
and few features leave no angle that chance does not reach."""


def resembles_any(data: Dataset, scores: np.ndarray, targets: np.ndarray) -> bool:
    """Whether one of the best-scoring samples points to a target, or is mostly made of one.

    Once the scene is whitened, a false alarm lies far out in some other direction, and a true one
    in the target's: the squared cosine tells them apart (Kraut and Scharf 1999). Data too small to
    tell is given the benefit of the doubt.
    """
    from scipy.special import betainccinv

    if data.n_samples < _SAMPLES_A_BAND * data.n_bands:
        return True
    background = Background.of(data.subset(even_rows(data, _BACKGROUND)))
    candidates, targets = (
        (each - background.mean) @ background.whitening.T
        for each in (data.take(largest(scores, _CANDIDATES)), targets)
    )
    along, rank = np.maximum(candidates @ targets.T, 0), max(len(background.whitening), 2)
    share = np.max(along / np.maximum(squared_lengths(targets), 1e-12))
    lengths = np.outer(squared_lengths(candidates), squared_lengths(targets))
    squared_cosine = np.max(along**2 / np.maximum(lengths, 1e-12))
    one_sided = 2 * _LEVEL / data.n_samples / len(targets)
    limit = _HEAVY_TAILS * betainccinv(0.5, (rank - 1) / 2, one_sided)
    return bool(squared_cosine > limit or share > (_MOSTLY if limit < _MOSTLY else _PARTLY))
