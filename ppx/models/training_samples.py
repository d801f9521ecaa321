"""Know a model's training samples again, so that a score on them is never taken for a test."""

import numpy as np

from ppx.data.dataset import Dataset

MOST_HASHED = 2**17
"""Their hashes take 1 MB. Of more samples, an even share is kept."""
_ODD = np.uint64(0x9E3779B97F4A7C15)
"""The multiplier of Fibonacci hashing. Its powers weigh the bands. It is a stored format."""


def training_hashes(train: Dataset) -> np.ndarray:
    some = train.subset(np.arange(0, train.n_samples, -(-train.n_samples // MOST_HASHED)))
    return np.unique(some.apply(_hashes))


def are_among(hashes: np.ndarray, matched: Dataset) -> np.ndarray:
    """Whether each sample, on the model's bands, has one of the `hashes`."""
    return matched.apply(lambda block: np.isin(_hashes(block), hashes))


def _hashes(spectra: np.ndarray) -> np.ndarray:
    """Of the values in float32, which a file that was saved again in another format keeps."""
    bits = (spectra + 0.0).astype(np.float32).view(np.uint32).astype(np.uint64)  # -0.0 becomes 0.0
    return bits @ np.cumprod(np.full(spectra.shape[1], _ODD))
