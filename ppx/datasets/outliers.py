"""The simulation of Ifarraguerri and Chang (2000): ten outliers that PCA ranks third."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.registry import register

N_FEATURES = 10


@register("dataset")
def outliers(
    *, n_samples: int = 1000, n_outliers: int = 10, shift: float = 10.0, random_state: int = 0
) -> Dataset:
    """Simulated Gaussian samples of 10 features, a few of them moved far out in two weak ones.

    The features' standard deviations are 1, 1/2, 1/4 and so on. All samples are rotated at random
    in the end.

    The paper's text halves the variances. Only halved deviations put the outliers in PCA's third
    component, where its table has them.

    Parameters
    ----------
    n_samples : int, default=1000
        The number of samples, outliers included.
    n_outliers : int, default=10
        How many of them are moved.
    shift : float, default=10
        How far, in standard deviations of the third and the fourth feature.
    random_state : int, default=0
        The seed of the simulation.

    Returns
    -------
    Dataset

    References
    ----------
    Ifarraguerri and Chang (2000).
    """
    if not 0 < n_outliers < n_samples:
        raise PpxError(f"dataset.n_outliers must be from 1 to {n_samples - 1}, not {n_outliers}.")
    generator = np.random.default_rng(random_state)
    standard = generator.standard_normal((n_samples, N_FEATURES))
    labels = np.zeros(n_samples, np.int32)
    labels[generator.choice(n_samples, n_outliers, replace=False)] = 1
    standard[labels == 1, 2:4] += shift
    q, r = np.linalg.qr(generator.standard_normal((N_FEATURES, N_FEATURES)))
    rotation = q * np.sign(np.diag(r))  # the signs make every rotation equally likely
    return Dataset.from_array(
        standard * 0.5 ** np.arange(N_FEATURES) @ rotation,
        name="outliers",
        labels=labels,
        class_names=("background", "outlier"),
    )
